"""`npistan download`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .console import show, working
from .options import Json, Quiet, option


def download(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The data set.")] = "paper",
    list_all: Annotated[bool, typer.Option("--list", help="List the data sets.")] = False,
    out: Annotated[Path | None, option("DIR", "Save in this folder instead of the cache.")] = None,
    mirror: Annotated[
        str | None,
        option("URL", "Fetch from another server with the same paths."),
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Fetch the paper's data, or another public set."""
    from npistan.cases import download as library
    from npistan.storage import header

    if list_all:
        sets = library.catalogue().values()
        text = "\n".join(f"{entry.name:<13}{entry.description}" for entry in sets)
        document = header("catalogue") | {"data_sets": [asdict(entry) for entry in sets]}
        show(text, document, as_json=as_json)
        return
    with working(quiet):
        result = library.download(name, out=out, mirror=mirror)
    entry = result.data_set
    arguments = entry.example.format(*(shlex.quote(str(path)) for path in result.paths))
    lines = [
        f"{entry.description}.",
        *(f"File     {path}" for path in result.paths),
        f"Credit   {entry.credit}",
        f"Licence  {entry.licence}",
        "",
        f"Try:  npistan fit {arguments}",
    ]
    show("\n".join(lines), result.summary(), as_json=as_json)
