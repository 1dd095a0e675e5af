"""The warnings that any model's fit may get, and the reasons not to quote its date."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from npistan.analysis.fit.alone import DISAGREE
from npistan.analysis.fit.estimates import ChangeDate
from npistan.cautions import CLEAR_LEAD, Caution, coded
from npistan.dates import in_words
from npistan.models.posterior import Posterior
from npistan.models.protocol import Evidence, Model

SURE = 0.95
"""The probability from which the reproduction number is said to have clearly moved."""

NEAR_THE_TOP = (
    "far from official",
    "unused series",
    "not from person to person",
    "rough Bayes factor",
)
"""The codes of the warnings that raise no doubt, but belong beside the finding."""

# A measure seldom takes longer than so many days to act, or is anticipated by more.
_FAR_DAYS = 14

# A sampler that fails its checks tends to understate the evidence for no change. Only a log Bayes
# factor of this size is taken to show a change all the same.
_SAFE_LEAD = 15.0

# The doubt that each code raises, the gravest first.
_DOUBTS = {
    "several waves": "several waves",
    "may be one source": "may be one source",
    "model does not fit": "model does not fit",
    "no clear date": "no clear date",
    "too sure": "too sure",
    "may be immunity": "may be immunity",
    "no change fits": "no clear change",
    "change not shown": "no clear change",
    "before the counts": "no clear change",
    "mostly reporting": "no clear change",
    "R did not move": "no clear change",
    DISAGREE: DISAGREE,
    "may be testing": "may be testing",
}

ABOUT_THE_CHANGE = tuple(code for code, doubt in _DOUBTS.items() if doubt == "no clear change")


def warnings_of(
    model: Model, posterior: Posterior, official: Sequence[date]
) -> tuple[Caution, ...]:
    """Everything that the reader of a fit should know."""
    return (
        *coded(model.series.warnings, "data"),
        *coded(posterior.notes, "sampler"),
        *_not_converged(model, posterior),
        *model.cautions(posterior, official),
        *_no_change_fits(posterior),
        *_evidence_failed(posterior),
        *_unmoved(model, posterior),
        *_official_outside(model, official),
        *_far_from_official(model, posterior, official),
    )


def doubt_among(warnings: Iterable[str], *, inferred: bool) -> str | None:
    """The gravest doubt. Only a change that is `inferred` can be unclear."""
    codes = {one.code for one in coded(warnings)} - set(() if inferred else ABOUT_THE_CHANGE)
    return next((doubt for code, doubt in _DOUBTS.items() if code in codes), None)


def wider_likelihood(model: Model) -> str | None:
    """The likelihood to take if the counts scatter more than the model's own allows."""
    return "negbin" if model.likelihood != "negbin" and "negbin" in model.likelihoods else None


def _not_converged(model: Model, posterior: Posterior) -> Iterator[Caution]:
    if shortfalls := posterior.diagnostics.shortfalls:
        wider = f"--likelihood {other}, " if (other := wider_likelihood(model)) else ""
        yield Caution(
            "not converged",
            f"The fit has not converged, so do not trust it: {'; '.join(shortfalls)}. Try "
            f"{wider}more --draws, another --backend, or a shorter series (--start, --end).",
        )


def _no_change_fits(posterior: Posterior) -> Iterator[Caution]:
    if (lead := posterior.log_bayes_factor) is not None and lead < CLEAR_LEAD:
        how = "about as well" if lead > -CLEAR_LEAD else "better"
        yield Caution(
            "no change fits",
            f"The same model with no change explains the counts {how}: "
            f"the log Bayes factor for a change is {lead:.1f}.",
        )


def _evidence_failed(posterior: Posterior) -> Iterator[Caution]:
    none = posterior.log_evidence_no_change
    if isinstance(none, Evidence) and none.objections:
        lead = posterior.log_evidence - none
        yield Caution(
            "change not shown" if lead < _SAFE_LEAD else "rough Bayes factor",
            f"The log Bayes factor for a change, {lead:.1f}, is not reliable and may be too high, "
            f"as the fit with no change failed its checks: {'; '.join(none.objections)}. Run "
            "`compare`, which fits that model in full, or try another --seed.",
        )


def _unmoved(model: Model, posterior: Posterior) -> Iterator[Caution]:
    draws = model.named(posterior.theta)
    for k in range(1, model.changes + 1 if model.change == "free" else 0):
        fell = float((draws[f"R{k + 1}"] < draws[f"R{k}"]).mean())
        if fell < SURE and not (model.may_rise(k) and 1 - fell >= SURE):
            verb = "move" if model.may_rise(k) else "fall"
            yield Caution(
                "R did not move",
                f"The reproduction number does not clearly {verb}"
                f"{f' at change {k}' * (model.changes > 1)}: the probability that it fell is "
                f"{100 * fell:.0f} %.",
                change=k,
            )


def _official_outside(model: Model, official_dates: Sequence[date]) -> Iterator[Caution]:
    first, last = (model.series.date_of(model.candidate_days[k]) for k in (0, -1))
    for official in official_dates if model.change == "free" else ():
        if not model.can_change_on(official):
            yield Caution(
                "official date outside",
                f"The official date, {official}, is not among the days on which a change can be "
                f"found ({first} to {last}), so any change in these counts may have another cause.",
            )


def _far_from_official(
    model: Model, posterior: Posterior, official_dates: Sequence[date]
) -> Iterator[Caution]:
    marginals = posterior.marginals(model.timing_size) if model.change == "free" else []
    for k, (days, official) in enumerate(zip(marginals, official_dates, strict=False), start=1):
        change = ChangeDate.of({model.series.date_of(t): p for t, p in days.items()}, official)
        (first, last), lag = change.interval(0.95), (change.map - official).days
        if abs(lag) > _FAR_DAYS and not first <= official <= last:
            yield Caution(
                "far from official",
                f"The date found is {abs(lag)} days {'after' if lag > 0 else 'before'} the "
                f"official one, {in_words(official)}. That is too far to credit the measure with "
                "it: look for another cause, and check the official date and the delay.",
                change=k,
            )
