"""The reader's argument and options, declared once for every command that reads cases."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Cases = Annotated[
    str,
    typer.Argument(
        metavar="CASES", help="A CSV, TSV, Excel or Parquet file of cases; - for standard input."
    ),
]
Region = Annotated[
    str | None, typer.Option("--region", metavar="NAME", help="The region's name or key.")
]

# For each key of `Reading`: its type, its flags, its placeholder and its help.
_OPTIONS: dict[str, tuple[Any, str, str | None, str]] = {
    "population": (int, "--population", "N", "The number of people.  [default: from the file]"),
    "populations": (Path, "--populations", "FILE", "A table of regions and their populations."),
    "start": (str, "--start", "DATE", "The first day to keep, or the day of the first bare count."),
    "end": (str, "--end", "DATE", "The last day to keep."),
    "date_column": (str, "--date-column", "NAME", "The column of dates."),
    "cases_column": (str, "--cases-column", "NAME", "The column of cases."),
    "region_column": (str, "--region-column", "NAME", "The column of regions."),
    "where": (list[str], "--where", "COLUMN=VALUE", "Keep only such rows. May be repeated."),
    "sum_over": (list[str], "--sum-over", "COLUMN", "Add up this column's rows. May be repeated."),
    "cumulative": (bool, "--cumulative/--daily", None, "Counts are running totals, or new cases."),
    "line_list": (bool, "--line-list", None, "Count each row as one case."),
    "dayfirst": (bool, "--day-first/--month-first", None, "How to read 03/04/2020."),
    "decimal": (str, "--decimal", "MARK", "The decimal mark: . or ,"),
    "encoding": (str, "--encoding", "NAME", "The text encoding, such as cp1250."),
    "sheet": (str, "--sheet", "NAME", "The sheet of a workbook."),
    "crop": (bool, "--crop/--no-crop", None, "Drop the days before the outbreak.  [default: crop]"),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put the reading options in place of a command's `reading` parameter.

    The command then gets those that the user gave as one dictionary, to pass on as `**reading`.
    """
    signature = inspect.signature(command, eval_str=True)
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = []
    for parameter in signature.parameters.values():
        if parameter.name != "reading":
            parameters.append(parameter.replace(kind=keyword))
    for key, (kind, flags, metavar, text) in _OPTIONS.items():
        option = typer.Option(flags, metavar=metavar, help=text, show_default=False)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(key, keyword, default=None, annotation=annotation))

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {key: arguments.pop(key, None) for key in _OPTIONS}
        command(**arguments, reading={k: v for k, v in given.items() if v not in (None, [])})

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
