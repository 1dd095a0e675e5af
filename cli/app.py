"""The `npistan` program. Commands import the library only when they run, to keep --help quick."""

from typing import Annotated

import typer

from npistan import __version__

from .assess import assess
from .calibrate import calibrate
from .check import check
from .compare import compare
from .crosscheck import crosscheck
from .doctor import doctor
from .download import download
from .fit import fit
from .forecast import forecast
from .groups import InSections
from .simulate import simulate
from .study import study
from .timeline import timeline
from .track import track

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"npistan {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the day on which an intervention really changed transmission."""
    from npistan.process import tune_memory

    tune_memory()


for command in (
    fit,
    compare,
    assess,
    forecast,
    study,
    timeline,
    crosscheck,
    simulate,
    calibrate,
    doctor,
    check,
    download,
    track,
):
    app.command(cls=InSections)(command)
