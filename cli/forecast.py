"""`npistan forecast`."""

from typing import Annotated, Any

import typer

from npistan.cases.options import Reading
from npistan.cases.signals.kinds import Signals
from npistan.models.keywords import Modelling

from .console import show, working
from .groups import SAMPLING
from .model_options import Draws, reworded, with_model_options
from .options import Json, Out, Quiet, Seed, option
from .reading import Region, with_reading_options
from .weekly import with_weekly_options


@with_reading_options
@with_weekly_options
@with_model_options(
    *Signals.__optional_keys__,
    "deaths_delay",
    "admissions_delay",
    model=reworded("model", "The model to fit to a file of cases.  [default: renewal]"),
    change=reworded(
        "change",
        "Infer the date, allow no change, or fix the date.  [default: one change if the counts "
        "clearly show it]",
    ),
    direction=reworded("direction", "Which way transmission changes.  [default: any]"),
)
def forecast(
    fit: Annotated[
        str,
        typer.Argument(metavar="CASES|FIT_DIR", help="A file of cases, or the folder of a fit."),
    ],
    *,
    days: Annotated[
        int | None,
        option("N", "How many days to predict.  [default: 14; with --weekly, four weeks]"),
    ] = None,
    against: Annotated[
        str | None,
        option("FILE", "Score the forecast on these later cases. The reading options apply."),
    ] = None,
    region: Region = None,
    backend: Annotated[
        str | None,
        option(
            "stan|smc|laplace|emcee",
            "The sampler for a file of cases.  [default: the model's quickest]",
            SAMPLING,
        ),
    ] = None,
    draws: Draws = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    weeks: dict[str, Any],
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Forecast one region's cases for the coming days or weeks."""
    import npistan
    from npistan.report.text import forecast as words
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.forecast(
            fit,
            days=days,
            against=against,
            region=region,
            backend=backend,
            draws=draws,
            seed=seed,
            out=out,
            progress=progress,
            **weeks,
            **modelling,
            **reading,
        )
    text = as_text(
        *words.forecast_findings(result),
        words.main_table(result),
        words.score_table(result),
        words.SCORES_LEGEND if result.scores else "",
        f"Saved in {out}." if out else "Give --out DIR for the fan chart and the CSV files.",
    )
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
