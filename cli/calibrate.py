"""`npistan calibrate`."""

from typing import Annotated, Any, Literal

import typer

from npistan.cases.signals.kinds import SIGNAL_SOURCES
from npistan.models.keywords import Modelling

from .console import show, working
from .model_options import with_model_options, with_sampling_options
from .options import Json, Out, Quiet, option
from .simulate import CENTRES, Days, Population, Values, parse_values


@with_model_options(*SIGNAL_SOURCES, official_date=CENTRES)
@with_sampling_options()
def calibrate(
    *,
    datasets: Annotated[int, option("N", "How many series to fit.")] = 100,
    days: Days = None,
    population: Population = 10_000_000,
    simulate_with: Annotated[
        Literal["poisson", "negbin"] | None,
        typer.Option(help="Draw the counts from another likelihood than the one that is fitted."),
    ] = None,
    values: Values = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    sampling: dict[str, Any],
    modelling: Modelling,
) -> None:
    """Test on simulations how often intervals hold the truth."""
    import npistan
    from npistan.report.text.calibration import describe_calibration

    with working(quiet) as progress:
        result = npistan.calibrate(
            datasets=datasets,
            days=days,
            population=population,
            simulate_with=simulate_with,
            parameters=parse_values(values),
            out=out,
            progress=progress,
            **sampling,
            **modelling,
        )
    closing = f"Saved in {out}." if out else "Give --out DIR for the rank plots."
    text = f"{describe_calibration(result)}\n{closing}"
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.calibrated)
