"""`npistan assess`."""

from typing import Annotated

from .console import show, working
from .groups import MODEL, option_group
from .model_options import OFFICIAL_DATE
from .options import FitDir, Json, Out, Quiet, Seed, option

Days = Annotated[
    int,
    option(
        "N", "Measure the error of assuming the official date on the day that comes N days later."
    ),
]


@option_group("dates", {MODEL: {"official_date": OFFICIAL_DATE}})
def assess(
    fit: FitDir,
    *,
    days: Days = 7,
    shift: Annotated[
        list[int] | None,
        option(
            "DAYS",
            "Count the cases with the change this many days earlier and later. May be "
            "repeated.  [default: 7]",
        ),
    ] = None,
    until: Annotated[
        str | None,
        option("DATE", "Count cases up to this day.  [default: the last day fitted]"),
    ] = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    dates: dict[str, list[str]],
) -> None:
    """Estimate the cases that a change averted.

    It also gives the error in the daily cases that comes of assuming the official date.
    """
    import npistan
    from npistan.report.text.assessment import assessment_findings, counterfactual_table, legend
    from npistan.report.text.terminal import as_text

    with working(quiet):
        result = npistan.assess(
            fit,
            official_date=dates.get("official_date"),
            days=days,
            shift=shift or 7,
            until=until,
            seed=seed,
            out=out,
        )
    closing = f"Saved in {out}." if out else "Give --out DIR for the figure."
    text = as_text(
        *assessment_findings(result), counterfactual_table(result), legend(result), closing
    )
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
