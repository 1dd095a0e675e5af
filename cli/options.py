"""The single options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .groups import OUTPUT, SAMPLING


def option(metavar: str, text: str, section: str | None = None) -> Any:
    """An option that takes a value and is named after its parameter, in a section of the help."""
    return typer.Option(metavar=metavar, help=text, rich_help_panel=section)


FitDir = Annotated[Path, typer.Argument(metavar="FIT_DIR", help="The --out folder of a fit.")]
Seed = Annotated[int, option("N", "The same seed gives the same result.", SAMPLING)]
Jobs = Annotated[int | None, option("N", "Cores to use.  [default: all]", SAMPLING)]
Scheduler = Annotated[
    str | None, option("ADDRESS", "Run on the Dask cluster at this address.", SAMPLING)
]
Out = Annotated[Path | None, option("DIR", "Save the result in this folder.", OUTPUT)]
Json = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON document instead of text.", rich_help_panel=OUTPUT),
]
Quiet = Annotated[
    bool, typer.Option("--quiet", help="Show no progress bars.", rich_help_panel=OUTPUT)
]
