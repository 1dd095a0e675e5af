"""`npistan doctor`."""

from typing import Annotated

import typer

from .console import show, working
from .options import Jobs, Json, Quiet


def doctor(
    install_cmdstan: Annotated[
        bool,
        typer.Option(
            "--install-cmdstan",
            help="Download and build CmdStan first. It needs a C++ compiler and some minutes.",
        ),
    ] = False,
    jobs: Jobs = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show which Stan engines work here, and how to get the others."""
    with working(quiet) as progress:
        import npistan

        checkup = npistan.doctor(install_cmdstan=install_cmdstan, jobs=jobs, progress=progress)
    lines = [
        f"npistan {npistan.__version__} on Python {checkup.python}, {checkup.cores} cores",
        f"Cache: {checkup.cache}",
        "",
        *(
            f"  {name:9}{'works' if part.works else 'unavailable':13}{part.detail}"
            for name, part in checkup.parts.items()
        ),
        "",
        f"`npistan fit` will use {checkup.default_engine}."
        if checkup.default_engine
        else "No Stan engine works. Fit with --backend laplace, or under seir with --backend smc.",
    ]
    show("\n".join(lines), checkup.summary(), as_json=as_json)
