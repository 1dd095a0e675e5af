"""`npistan track`."""

from typing import Annotated, Any

import typer

from npistan.cases.options import Reading
from npistan.models.keywords import Modelling

from .console import show, working
from .model_options import with_model_options
from .options import Jobs, Json, Out, Quiet, Seed, option
from .reading import Cases, with_reading_options
from .weekly import with_weekly_options

Texts = list[str] | None


@with_reading_options
@with_weekly_options
@with_model_options(*(Modelling.__optional_keys__ - {"disease", "generation", "delay", "dated_by"}))
def track(
    cases: Cases,
    *,
    region: Annotated[Texts, option("NAME", "Only this region. May be repeated.")] = None,
    group: Annotated[str | None, option("COLUMN", "Sum forecasts by this column.")] = None,
    pre: Annotated[
        str | None, option("FROM:TO", "Days before a change, to compare with --post.")
    ] = None,
    post: Annotated[
        str | None, option("FROM:TO", "Days after the change, to compare with --pre.")
    ] = None,
    forecast: Annotated[int | None, option("DAYS", "Forecast this many days.")] = None,
    against: Annotated[str | None, option("FILE", "Score the forecast on later data.")] = None,
    scenario: Annotated[
        Texts,
        option(
            "BETA|FROM:TO",
            "Forecast with the contact rate β held at a value, or at its mean over these days. "
            "May be repeated.",
        ),
    ] = None,
    free_run: Annotated[
        Texts,
        option(
            "start|DATE",
            "Simulate from this day with the daily estimates of β, and no correction by the "
            "counts. May be repeated.",
        ),
    ] = None,
    method: Annotated[
        str, option("drift|published", "Forecast with a drifting β, or as Engbert et al. did.")
    ] = "drift",
    incomplete: Annotated[
        int | None,
        option(
            "DAYS",
            "Leave this many last days out of the drifting β, as incomplete.  [default: estimated]",
        ),
    ] = None,
    pool: Annotated[
        bool, typer.Option(help="Let each region's β follow that of all regions together.")
    ] = True,
    growth_half_life: Annotated[
        float, option("DAYS", "While R is above 1, a forecast halves log R in this many days.")
    ] = 7.0,
    paths: Annotated[
        int, option("N", "The paths to simulate for each forecast or scenario.")
    ] = 500,
    drift_members: Annotated[
        int, option("N", "The ensemble size of the filter for the drifting β.")
    ] = 200,
    latent_days: Annotated[float, option("DAYS", "The mean latent period.")] = 5.2,
    infectious_days: Annotated[float, option("DAYS", "The mean infectious period.")] = 3.0,
    leap_above: Annotated[
        float, option("EVENTS", "Approximate a day with more events than this in one step.")
    ] = 20.0,
    exact: Annotated[
        bool, typer.Option("--exact", help="Simulate every event. This is slow for large counts.")
    ] = False,
    beta_min: Annotated[float, option("BETA", "The lowest contact rate to try, per day.")] = 0.0,
    beta_max: Annotated[float, option("BETA", "The highest contact rate to try, per day.")] = 2.0,
    beta_step: Annotated[float, option("BETA", "The step between the contact rates tried.")] = 0.05,
    members: Annotated[int, option("N", "The ensemble size for each contact rate tried.")] = 100,
    start_cases: Annotated[
        int, option("N", "Start to track a region once it has this many cases in all.")
    ] = 30,
    rho: Annotated[
        float, option("VARIANCE", "The variance of the error in the cumulative count.")
    ] = 10.0,
    square_root: Annotated[
        bool, typer.Option("--square-root", help="Use the exact square-root Kalman update.")
    ] = False,
    early_days: Annotated[
        int, option("DAYS", "Flag the estimates of this many first days as early.")
    ] = 5,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    weeks: dict[str, Any],
    modelling: dict[str, Any],
    reading: Reading,
) -> None:
    """Follow each region's daily contact rate, and forecast."""
    import npistan
    from npistan.report.text.terminal import as_text
    from npistan.report.text.tracking import tracking_findings, widest_weeks

    with working(quiet) as progress:
        model = npistan.Seir(latent_days, infectious_days, None if exact else leap_above)
        grid = npistan.Grid(
            beta_min, beta_max, beta_step, members, start_cases, rho, square_root, early_days
        )
        forecaster = npistan.Forecaster(
            method, paths, drift_members, pool, incomplete, growth_half_life
        )
        result = npistan.track(
            cases,
            region=region,
            group=group,
            pre=pre,
            post=post,
            forecast=forecast,
            against=against,
            scenarios=scenario or (),
            free_runs=free_run or (),
            model=model,
            grid=grid,
            forecaster=forecaster,
            seed=seed,
            jobs=jobs,
            out=out,
            progress=progress,
            **weeks,
            **modelling,
            **reading,
        )
    closing = f"Saved in {out}." if out else "Give --out DIR for the report, tables and figures."
    text = as_text(*tracking_findings(result), *widest_weeks(result), closing)
    document = result.summary() if as_json else {}
    show(text, document, result.warnings, as_json=as_json, trusted=result.trusted)
