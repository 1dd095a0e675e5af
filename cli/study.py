"""`npistan study`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from npistan.cases.options import Reading
from npistan.models.keywords import Modelling

from .assess import Days
from .console import show, working
from .groups import SAMPLING
from .model_options import with_model_options, with_sampling_options
from .options import Json, Out, Quiet, Scheduler, option
from .reading import with_reading_options

_LIKELIHOODS = (
    list[str],
    "--likelihood",
    "poisson|tempered|negbin",
    "How counts scatter under seir. Repeat it to see how the date moves. The report's findings "
    "are those of the first.  [default: poisson]",
)


@with_reading_options
@with_model_options("change", "changes", "official_date", likelihood=_LIKELIHOODS)
@with_sampling_options()
def study(
    cases: Annotated[list[str], typer.Argument(metavar="CASES...", help="Files of cases.")],
    *,
    region: Annotated[
        list[str] | None, option("NAME", "Take this region. May be repeated.")
    ] = None,
    all_regions: Annotated[bool, typer.Option("--all", help="Take every region.")] = False,
    official_dates: Annotated[
        Path | None,
        option("FILE", "A table of regions and dates.  [default: 12 built in]"),
    ] = None,
    official_column: Annotated[
        str | None, option("NAME", "The column of dates in --official-dates.")
    ] = None,
    pool: Annotated[
        bool, typer.Option("--pool", help="Estimate one distribution of lags across the regions.")
    ] = False,
    days: Days = 7,
    timeout: Annotated[
        float, option("SECONDS", "Give up on a region after this long.", SAMPLING)
    ] = 1800,
    scheduler: Scheduler = None,
    out: Out = None,
    all_figures: Annotated[
        bool,
        typer.Option(
            "--all-figures", help="Draw each region's figures even for over 30 on laplace."
        ),
    ] = False,
    as_json: Json = False,
    quiet: Quiet = False,
    sampling: dict[str, Any],
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Fit, compare and assess many regions, and write a report.

    Without --region or --all it takes the regions that have an official date. A rerun with the
    same --out skips the regions that are finished, unless their data or settings have changed.
    """
    import npistan
    from npistan.report.text import study as words
    from npistan.report.text.pooling import pooled_table
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.study(
            cases,
            region=region,
            all_regions=all_regions,
            official_dates=official_dates,
            official_column=official_column,
            pool=pool,
            days=days,
            timeout=timeout,
            scheduler=scheduler,
            out=out,
            all_figures=all_figures,
            progress=progress,
            **sampling,
            **modelling,
            **reading,
        )
    reused = f" Results reused from an earlier run: {result.reused}." if result.reused else ""
    text = as_text(
        *words.study_findings(result),
        words.dates_table(result),
        pooled_table(result) if result.pooled else "",
        words.likelihoods_table(result) if len(result.results) > 1 else "",
        f"Saved in {out}. Open report.html there.{reused}"
        if out
        else "Give --out DIR for the report, the figures and each region's fit.",
    )
    reasons = [f"No result for {name}: {why}" for name, why in words.failures_table(result).rows]
    warnings = [*reasons, *words.study_warnings(result)]
    # The summary of hundreds of regions takes a second.
    summary = result.summary() if as_json else {}
    show(text, summary, warnings, as_json=as_json, trusted=result.trusted)
