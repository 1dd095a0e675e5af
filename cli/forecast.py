"""`npistan forecast`."""

from typing import Annotated

import typer

from npistan.cases.options import Reading

from .console import show, working
from .options import FitDir, Json, Out, Quiet, Seed
from .reading import Region, with_reading_options


@with_reading_options
def forecast(
    fit: FitDir,
    *,
    days: Annotated[int, typer.Option(metavar="N", help="How many days to predict.")] = 14,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Later cases, to score it on. The reading options apply."
        ),
    ] = None,
    region: Region = None,
    seed: Seed = 1,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Predict the coming days, and score that on later cases."""
    import npistan
    from npistan.report.text import forecast as words
    from npistan.report.text.terminal import as_text

    with working(quiet):
        result = npistan.forecast(
            fit, days=days, against=against, region=region, seed=seed, out=out, **reading
        )
    text = as_text(
        *words.forecast_findings(result),
        words.quantile_table(result),
        words.score_table(result),
        words.SCORES_LEGEND if result.scores else "",
        f"Saved in {out}." if out else "Give --out DIR for the fan chart and the CSV.",
    )
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
