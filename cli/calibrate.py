"""`npistan calibrate`."""

from typing import Annotated, Literal

import typer

from .console import show, working
from .model_options import (
    Backend,
    Change,
    Changes,
    Direction,
    Draws,
    Engine,
    Gradual,
    Likelihood,
    PriorsFile,
    Weekday,
)
from .options import Jobs, Json, Out, Quiet, Seed
from .simulate import Centres, Days, Population, Values, parse_values


def calibrate(
    *,
    datasets: Annotated[int, typer.Option(metavar="N", help="How many series to fit.")] = 100,
    days: Days = 20,
    population: Population = 10_000_000,
    likelihood: Likelihood = "poisson",
    simulate_with: Annotated[
        Literal["poisson", "negbin"] | None,
        typer.Option(help="Draw the counts from another likelihood than the one that is fitted."),
    ] = None,
    change: Change = "free",
    values: Values = None,
    changes: Changes = 1,
    direction: Direction = None,
    gradual: Gradual = False,
    weekday: Weekday = False,
    official_date: Centres = None,
    priors: PriorsFile = None,
    backend: Backend = "smc",
    engine: Engine = "auto",
    draws: Draws = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Test on simulations whether intervals hold the truth."""
    import npistan
    from npistan.report.text.calibration import describe_calibration

    with working(quiet) as progress:
        result = npistan.calibrate(
            datasets=datasets,
            days=days,
            population=population,
            likelihood=likelihood,
            simulate_with=simulate_with,
            change=change,
            parameters=parse_values(values),
            changes=changes,
            direction=direction,
            gradual=gradual,
            weekday=weekday,
            official_date=official_date,
            priors=priors,
            backend=backend,
            engine=engine,
            seed=seed,
            draws=draws,
            jobs=jobs,
            out=out,
            progress=progress,
        )
    closing = f"Saved in {out}." if out else "Give --out DIR for the rank plots."
    text = f"{describe_calibration(result)}\n{closing}"
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.calibrated)
