"""`npistan effects`."""

from pathlib import Path
from typing import Annotated

from npistan.cases.options import Reading
from npistan.models.keywords import OF_ONE_FIT, Modelling

from .console import show, working
from .groups import SAMPLING
from .model_options import Draws, Engine, with_model_options
from .options import Jobs, Json, Out, Quiet, Scheduler, Seed, option
from .reading import Cases, with_reading_options


@with_reading_options
@with_model_options(*OF_ONE_FIT)
def effects(
    cases: Cases,
    *,
    measures: Annotated[
        Path,
        option("FILE", "Each region's measures: a table of dates and names, or of daily levels."),
    ],
    measure_column: Annotated[
        list[str] | None,
        option("NAME", "The column of names in --measures, or a column of levels. Repeat it."),
    ] = None,
    region: Annotated[
        list[str] | None, option("NAME", "A region to take. Repeat it.  [default: all]")
    ] = None,
    windows: Annotated[
        Path | None,
        option("FILE", "Each region's own days: a table such as region,start,end."),
    ] = None,
    covariates: Annotated[
        Path | None,
        option("FILE", "Continuous covariates, such as mobility, by date and perhaps by region."),
    ] = None,
    covariate_column: Annotated[
        list[str] | None,
        option(
            "NAME",
            "A column of --covariates, or else of --measures, to take as a covariate. Repeat it.  "
            "[default: all that are continuous]",
        ),
    ] = None,
    lag: Annotated[
        float | None,
        option(
            "DAYS",
            "Fix the days from a declaration to its effect; 0 is the official dates.  "
            "[default: inferred]",
        ),
    ] = None,
    combine: Annotated[
        list[str] | None,
        option("NAME=A+B", "Also report these measures together. Repeat it."),
    ] = None,
    backend: Annotated[
        str | None,
        option(
            "laplace|stan",
            "The sampler. stan checks the quick one, on at most 10 regions.  [default: laplace]",
            SAMPLING,
        ),
    ] = None,
    engine: Engine = "auto",
    draws: Draws = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    timeout: Annotated[
        float | None,
        option("SECONDS", "Leave out a region whose fit takes longer.  [default: 1800]", SAMPLING),
    ] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Estimate what each measure did, over many regions.

    The days from a declaration to its effect are inferred too. It uses the renewal model, so give
    --disease, or --generation and --delay.
    """
    import npistan
    from npistan.report.text.effects import describe_effects
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.effects(
            cases,
            measures=measures,
            measure_column=measure_column,
            region=region,
            windows=windows,
            covariates=covariates,
            covariate_column=covariate_column,
            lag=lag,
            combine=combine,
            backend=backend,
            engine=engine,
            draws=draws,
            seed=seed,
            jobs=jobs,
            timeout=timeout,
            scheduler=scheduler,
            out=out,
            progress=progress,
            **modelling,
            **reading,
        )
    closing = "Give --out DIR for the report, with its figures and the reason for every doubt."
    closing = as_text(f"Saved in {out}. Open report.html there." if out else closing)
    text = f"{describe_effects(result)}\n\n{closing}"
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.trusted)
