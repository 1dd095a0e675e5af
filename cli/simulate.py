"""`npistan simulate`."""

from typing import Annotated

import typer

from npistan.cases.signals.kinds import SIGNAL_SOURCES
from npistan.errors import InputError
from npistan.models.keywords import Modelling

from .console import show, working
from .model_options import reworded, with_model_options
from .options import Json, Out, Quiet, Seed, option

Days = Annotated[
    int | None,
    option("N", "The days in a series.  [default: 60 under renewal; else 30, or 20 in calibrate]"),
]
Population = Annotated[int, option("N", "The number of people.")]
CENTRES = reworded("official_date", "The centre of a date's prior, if --priors makes it normal.")
_MODEL = reworded(
    "model",
    "The model to draw from. Give stochastic for the model of `npistan track`.  [default: renewal "
    "if a disease or delays are given, and else seir]",
)
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Fix a parameter instead of drawing it. May be repeated.",
    ),
]


def parse_values(values: list[str] | None) -> dict[str, float]:
    """The `--set` options by name."""
    parsed: dict[str, float] = {}
    for text in values or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if name in parsed:
            raise InputError(f"--set gives {name} twice. Keep one.")
        try:
            parsed[name] = float(value)
        except ValueError:
            raise InputError(f"--set is {text!r}. Give NAME=VALUE, such as beta=1.1.") from None
    return parsed


@with_model_options(*SIGNAL_SOURCES, model=_MODEL, official_date=CENTRES)
def simulate(
    *,
    days: Days = None,
    population: Population = 10_000_000,
    start: Annotated[str, option("DATE", "The first day.")] = "2020-03-01",
    values: Values = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    modelling: Modelling,
) -> None:
    """Draw daily cases whose truth is known. Without --out, print them as CSV."""
    import npistan
    from npistan.report.text.simulation import describe_simulation

    with working(quiet):
        result = npistan.simulate(
            days=days,
            population=population,
            start=start,
            parameters=parse_values(values),
            seed=seed,
            out=out,
            **modelling,
        )
    text = result.to_csv().rstrip()
    if out is not None:
        place = f"The cases are in {out / 'cases.csv'}, and the truth in summary.json beside them."
        text = f"{describe_simulation(result)}\n\n{place}"
    show(text, result.summary(), result.warnings, as_json=as_json)
