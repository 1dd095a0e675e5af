"""`npistan nowcast`."""

from typing import Annotated

import typer

from npistan.cases.options import Reading

from .console import show, working
from .options import Json, Out, Quiet, Seed, option
from .reading import Region, with_plain_reading_options


@with_plain_reading_options
def nowcast(
    cases: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Cases with two dates, a triangle by delay, or snapshots: in one table, or as "
            "files with dates in their names.",
        ),
    ],
    *,
    region: Region = None,
    all_regions: Annotated[
        bool, typer.Option("--all", help="Take every region, as is the default.")
    ] = False,
    report_column: Annotated[
        str | None, option("NAME", "The column that dates the reports or the snapshots.")
    ] = None,
    max_delay: Annotated[
        int | None, option("DAYS", "Count only the reports that come within this time.")
    ] = None,
    holidays: Annotated[
        str | None,
        option(
            "CODE|DATES|none",
            "Public holidays: a code such as DE or DE-BY, or dates with commas.  [default: those "
            "of regions with such codes]",
        ),
    ] = None,
    disease: Annotated[
        str | None, option("NAME", "A preset such as covid19, whose generation interval gives R.")
    ] = None,
    generation: Annotated[
        str | None, option("MEAN,SD", "The generation interval, in days.")
    ] = None,
    against: Annotated[
        str | None,
        option(
            "FILE", "Score the nowcast on these later counts. With --as-of, FILE itself will do."
        ),
    ] = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Estimate what the recent counts will come to, and whether they are growing."""
    import npistan
    from npistan.report.text import nowcast as words
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.nowcast(
            cases,
            region=region,
            all_regions=all_regions,
            report_column=report_column,
            max_delay=max_delay,
            holidays=holidays,
            disease=disease,
            generation=generation,
            against=against,
            seed=seed,
            out=out,
            progress=progress,
            **reading,
        )
    text = as_text(
        *words.nowcast_findings(result),
        words.main_table(result),
        *words.score_blocks(result),
        words.assumptions(result),
        f"Saved in {out}." if out else "Give --out DIR for the figure, the report and a CSV file.",
    )
    show(text, result.summary(), result.warnings, as_json=as_json)
