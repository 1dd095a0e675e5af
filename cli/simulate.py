"""`npistan simulate`."""

from typing import Annotated, Literal

import typer

from npistan.errors import InputError

from .console import show, working
from .model_options import Changes, Direction, Gradual, PriorsFile, Weekday
from .options import Json, Out, Quiet, Seed

Days = Annotated[int, typer.Option(metavar="N", help="The length of a series.")]
Population = Annotated[int, typer.Option(metavar="N", help="The number of people.")]
Centres = Annotated[
    list[str] | None,
    typer.Option(metavar="DATE", help="The centre of a date's prior, if --priors makes it normal."),
]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Simulate with this value, not a draw. May be repeated."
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


def simulate(
    *,
    model: Annotated[
        Literal["changepoint", "stochastic"], typer.Option(help="The model of fit, or of track.")
    ] = "changepoint",
    days: Days = 30,
    population: Population = 10_000_000,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day.")] = "2020-03-01",
    likelihood: Annotated[
        Literal["poisson", "negbin"], typer.Option(help="How the counts scatter.")
    ] = "poisson",
    change: Annotated[
        str, typer.Option(metavar="free|none|DATE", help="Draw the dates, have none, or give them.")
    ] = "free",
    values: Values = None,
    changes: Changes = 1,
    direction: Direction = None,
    gradual: Gradual = False,
    weekday: Weekday = False,
    official_date: Centres = None,
    priors: PriorsFile = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Draw daily cases whose truth is known. Without --out, print them as CSV."""
    import npistan
    from npistan.report.text.simulation import describe_simulation

    with working(quiet):
        result = npistan.simulate(
            model=model,
            days=days,
            population=population,
            start=start,
            likelihood=likelihood,
            change=change,
            parameters=parse_values(values),
            changes=changes,
            direction=direction,
            gradual=gradual,
            weekday=weekday,
            official_date=official_date,
            priors=priors,
            seed=seed,
            out=out,
        )
    text = result.to_csv().rstrip()
    if out is not None:
        place = f"The cases are in {out / 'cases.csv'}, and the truth in summary.json beside them."
        text = f"{describe_simulation(result)}\n\n{place}"
    show(text, result.summary(), result.warnings, as_json=as_json)
