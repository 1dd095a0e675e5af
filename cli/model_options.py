"""The options that describe a change-point model and how to sample it."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Likelihood = Annotated[
    Literal["poisson", "tempered", "negbin"],
    typer.Option(help="How counts scatter. Real counts usually need negbin for honest intervals."),
]
Change = Annotated[
    str, typer.Option(metavar="free|none|DATE", help="Infer the date, allow no change, or fix it.")
]
OfficialDate = Annotated[
    str | None,
    typer.Option(
        metavar="DATE", help="When the intervention was declared. Built in for 12 regions in 2020."
    ),
]
PriorsFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="Other prior bounds or confirmation delays."),
]
Backend = Annotated[
    Literal["stan", "smc", "emcee"],
    typer.Option(help="The sampler. smc is faster, and scouts for Stan. emcee is the reference."),
]
Engine = Annotated[
    Literal["auto", "cmdstan", "stanli"],
    typer.Option(help="What runs Stan. auto takes CmdStan if it is installed."),
]
Draws = Annotated[
    int | None,
    typer.Option(metavar="N", help="Keep at least so many draws, for more precise estimates."),
]
