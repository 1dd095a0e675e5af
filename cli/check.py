"""`npistan check`."""

from pathlib import Path
from typing import Annotated

from npistan.cases.options import Reading

from .console import show, working
from .options import Json, Quiet, option
from .reading import Cases, Region, with_checking_options

Plot = Annotated[Path | None, option("FILE", "Draw the series, as .png, .svg or .pdf.")]


@with_checking_options
def check(
    cases: Cases,
    *,
    region: Region = None,
    plot: Plot = None,
    as_json: Json = False,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Show how a file is read, and fit nothing. With no region, list the regions."""
    import npistan
    from npistan.report.text.check import describe_check

    with working(quiet):
        result = npistan.check(cases, region=region, **reading)
        if plot is not None:
            from npistan.report.figures.check import save_check_plot

            save_check_plot(result, plot)
    show(describe_check(result), result.summary(), result.warnings, as_json=as_json)
