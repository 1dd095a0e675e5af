"""`npistan timeline`."""

from pathlib import Path
from typing import Annotated

import typer

from npistan.cases.options import Reading
from npistan.models.keywords import OF_ONE_FIT, Modelling

from .console import show, working
from .groups import SAMPLING
from .model_options import with_model_options
from .options import Jobs, Json, Out, Quiet, Scheduler, Seed, option
from .reading import Cases, with_reading_options


@with_reading_options
@with_model_options(*OF_ONE_FIT)
def timeline(
    cases: Cases,
    *,
    region: Annotated[
        list[str] | None, option("NAME", "The region. Repeat it for several.")
    ] = None,
    all_regions: Annotated[bool, typer.Option("--all", help="Take every region.")] = False,
    measures: Annotated[
        Path | None,
        option("FILE", "The measures declared: a table of dates and names, or of daily levels."),
    ] = None,
    measure_column: Annotated[
        list[str] | None,
        option(
            "NAME",
            "The column of names in --measures, or a column of levels. Repeat it for several "
            "columns of levels.",
        ),
    ] = None,
    measures_region: Annotated[
        str | None,
        option("NAME", "The region's name in --measures, if it differs."),
    ] = None,
    within: Annotated[
        int, option("DAYS", "Match a measure to a change within this many days.")
    ] = 7,
    effort: Annotated[
        int,
        option("N", "Multiply the sampler's moves by N.", SAMPLING),
    ] = 1,
    seed: Seed = 1,
    jobs: Jobs = None,
    timeout: Annotated[
        float | None,
        option(
            "SECONDS",
            "Give up on a region after this long.  [default: 1800 with several regions]",
            SAMPLING,
        ),
    ] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Find every change in a long series, and match it to measures.

    It uses the renewal model, so give --disease, or --generation and --delay. A rerun of several
    regions with the same --out skips those that are finished and unchanged.
    """
    import npistan
    from npistan.report.text import timeline as words
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.timeline(
            cases,
            region=region[0] if region and len(region) == 1 else region or None,
            all_regions=all_regions,
            measures=measures,
            measure_column=measure_column,
            measures_region=measures_region,
            within=within,
            effort=effort,
            seed=seed,
            jobs=jobs,
            timeout=timeout,
            scheduler=scheduler,
            out=out,
            progress=progress,
            **modelling,
            **reading,
        )
    if isinstance(result, npistan.Timeline):
        text = words.describe_timeline(result)
    else:
        reused = f"Results reused from an earlier run: {result.reused}." if result.reused else ""
        text = as_text(*words.timelines_findings(result), words.regions_table(result), reused)
    closing = "Give --out DIR for the figure, the tables and a report that you can zoom."
    text += "\n\n" + as_text(f"Saved in {out}. Open report.html there." if out else closing)
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.trusted)
