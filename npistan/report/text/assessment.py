"""An assessment in plain words."""

from collections.abc import Callable

from npistan.analysis.assessment.result import UNCHECKED, Assessment, Quantity
from npistan.cautions import coded
from npistan.dates import all_in_words, in_words
from npistan.report.text.doubts import opening_of
from npistan.report.text.tables import Table
from npistan.report.text.words import days_in_words, number, opening, signed_percent

_SCENARIOS = {
    "fitted": "As fitted",
    "no_change": "No change at all",
    "reporting_only": "Reporting changes, transmission does not",
}


def legend(assessment: Assessment) -> str:
    """What the figures of the table are."""
    words = (
        f"Figures are expected {assessment.full_noun} at the best-fitting (MAP) parameters, and "
        "intervals are over the posterior."
    )
    both = "reporting_only" in assessment.counterfactuals
    return words + " Moving the change moves both transmission and reporting." * both


def assessment_findings(assessment: Assessment) -> list[str]:
    """The error of assuming the official date, if there is one, and the cases averted."""
    first, *others = *_error(assessment), _averted(assessment)
    return [*opening_of(assessment.doubt), opening(assessment.region) + first, *others]


def counterfactual_table(assessment: Assessment) -> Table:
    """The cases in each scenario, and how many more they are than as fitted."""
    rows = []
    for name, scenario in assessment.counterfactuals.items():
        extra = (_signed(scenario.extra.map), interval(scenario.extra, _signed))
        label = _SCENARIOS.get(name) or _shifted(int(name), len(assessment.dates["effective"]))
        rows.append((label, _count(scenario.cases.map), *(("", "") if name == "fitted" else extra)))
    cases = f"{assessment.noun.capitalize()} to {in_words(assessment.until, year=False)}"
    return Table(("Scenario", cases, "Difference", "95 % interval"), rows)


def interval(quantity: Quantity, shown: Callable[[float], str]) -> str:
    """The 95 % interval of a quantity."""
    return f"{shown(quantity.posterior.low)} to {shown(quantity.posterior.high)}"


def _error(assessment: Assessment) -> list[str]:
    error, when = assessment.error, assessment.date
    if error is None or when is None:
        return []
    effective, official = assessment.dates["effective"], assessment.dates["official"]
    day, s = (when - assessment.start).days, "s" * (len(effective) > 1)
    true, assumed = (assessment.predictions[k].expected[day] for k in ("effective", "official"))
    if official == effective:
        claim = (
            f"The most probable date{s} {'are' if s else 'is'} the official one{s}, "
            f"{all_in_words(official)}, so assuming {'them' if s else 'it'} makes no error in the "
            f"daily {assessment.noun} on {in_words(when)}."
        )
    else:
        claim = (
            f"Assuming that the change{s} came on the official date{s}, {all_in_words(official)}, "
            f"rather than on {all_in_words(effective)}, "
            f"{'under' if error.map < 0 else 'over'}estimates the daily {assessment.noun} on "
            f"{in_words(when)} by {100 * abs(error.map):,.0f} %: {_count(assumed)} instead of "
            f"{_count(true)}."
        )
    return [
        f"{claim} Over the posterior the error is {signed_percent(error.posterior.median)} "
        f"({interval(error, signed_percent)})."
    ]


def _averted(assessment: Assessment) -> str:
    averted, s = assessment.cases_averted, "s" * bool(assessment.later_effective_dates)
    if any(one.code == UNCHECKED for one in coded(assessment.warnings)):
        return (
            f"The {assessment.noun} that the change{s} averted up to {in_words(assessment.until)} "
            "cannot be estimated: with no change, immunity would have slowed the epidemic by then, "
            "and the fit leaves that out."
        )
    whole = (
        f"Up to {in_words(assessment.until)}, the change{s} averted {_count(averted.map)} "
        f"{assessment.full_noun} ({interval(averted, _count)})."
    )
    if "reporting_only" not in assessment.counterfactuals:
        return whole
    slowed = assessment.counterfactuals["reporting_only"].extra
    return (
        f"{whole} That figure is net of the change in reporting, and is negative if more cases "
        "were found than prevented. The change in transmission alone averted "
        f"{_count(slowed.map)} ({interval(slowed, _count)})."
    )


def _shifted(days: int, changes: int) -> str:
    subject = "Every change" if changes > 1 else "The change"
    return f"{subject} {days_in_words(abs(days))} {'later' if days > 0 else 'earlier'}"


def _count(cases: float) -> str:
    return number(cases) if abs(cases) >= 100 else str(round(cases))


def _signed(cases: float) -> str:
    return "+" * (round(cases) > 0) + _count(cases)
