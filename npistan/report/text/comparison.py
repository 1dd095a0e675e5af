"""A comparison of models in plain words."""

from npistan.analysis.comparison.result import MODELS, Comparison, free_model
from npistan.cautions import CLEAR_LEAD
from npistan.dates import all_in_words, in_words
from npistan.report.text.doubts import doubts_of
from npistan.report.text.fit import afterword
from npistan.report.text.tables import Table

# The grades of Kass and Raftery (1995), by the lead in log evidence.
_GRADES = ((5.0, "very strongly"), (3.0, "strongly"), (CLEAR_LEAD, "moderately"))

LEGEND = (
    "The models are ranked by evidence: how well each predicted the counts. Higher is better, "
    "except for DIC. A figure marked * fails its own check."
)


def legend(comparison: Comparison) -> str:
    """How to read the table."""
    return " ".join(filter(None, [LEGEND, comparison.loo_note]))


def comparison_findings(comparison: Comparison) -> list[str]:
    """Any doubt about the leading fit, and then the verdict."""
    doubts = doubts_of(comparison.fits[comparison.leading], comparison.doubt)
    rest = afterword(comparison.fits[comparison.leading], comparison.doubt)
    return [*doubts, comparison_verdict(comparison), *rest]


def comparison_verdict(comparison: Comparison) -> str:
    """Whether there was a change, and whether it came on the official date."""
    free = comparison.free
    assert free.tau is not None
    found = f"a change (most likely on {in_words(free.tau.map)})"
    sentences = [_weighed(comparison.lead("free", "none"), found, "no change")]
    most = max(comparison.evidence_by_changes)
    for k in range(2, most + 1):
        dates = all_in_words([change.map for change in comparison.fits[free_model(k)].changes])
        lead = comparison.lead(free_model(k), free_model(k - 1))
        sentences.append(_weighed(lead, f"{k} changes ({dates})", str(k - 1)))
    if most > 1:
        sentences.append(
            f"The number of changes that they support is {comparison.supported_changes}."
        )
    if "fixed" in comparison.models:
        fixed = comparison.fits.get("fixed", free).official_dates
        free_dates, s = ("free dates", "s") if len(fixed) > 1 else ("a free date", "")
        lead = comparison.lead(free_model(len(fixed)), "fixed")
        sentences.append(
            _weighed(lead, free_dates, f"the official date{s} ({all_in_words(fixed)})")
        )
    return " ".join([f"Highest evidence: {MODELS[comparison.best]}.", *sentences])


def comparison_table(comparison: Comparison) -> Table:
    """Each model's criteria."""
    rows = [
        (
            MODELS[name],
            f"{model.log_evidence:,.1f}",
            f"{comparison.lead(comparison.best, name):,.1f}",
            flagged(model.dic, not model.dic_valid),
            flagged(model.waic, model.waic_doubtful > 0),
            flagged(model.loo, model.loo_doubtful > 0),
        )
        for name, model in comparison.models.items()
    ]
    return Table(("Model", "Log evidence", "Behind the best", "DIC", "WAIC", "LOO"), rows)


def flagged(value: float, doubtful: bool) -> str:
    """A criterion, marked if it fails its own check. Digits line up either way."""
    return f"{value:,.1f}{'*' if doubtful else ' '}"


def _weighed(lead: float, one: str, other: str) -> str:
    by = f"{abs(lead):,.1f} in log evidence"
    for least, grade in _GRADES:
        if abs(lead) >= least:
            winner, loser = (one, other) if lead > 0 else (other, one)
            return f"The counts {grade} favour {winner} over {loser}, by {by}."
    return f"The counts cannot tell {one} from {other}: they differ by {by}."
