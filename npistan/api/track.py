"""`track`: from a case file to every region's daily contact rate."""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from typing import Any, Unpack

import pandas as pd

from npistan.analysis.forecast.codes import Locations
from npistan.analysis.forecast.seasons.learning import Learned, learn_from
from npistan.analysis.forecast.tasks.rules import Tasks
from npistan.analysis.forecast.weekly_plan import (
    WeeklyOptions,
    WeeklyPlan,
    plan_weeks,
    weekly_notes,
    weekly_options,
)
from npistan.analysis.forecast.widening import widening_notes
from npistan.cases.names import listing
from npistan.cases.options import Reading, as_list
from npistan.cases.series import CaseSeries
from npistan.checks import checked_jobs, checked_seed
from npistan.dates import Dates
from npistan.errors import InputError
from npistan.models.options import ModelOptions
from npistan.running import Progress, in_threads, no_progress
from npistan.storage import PathLike, claim
from npistan.tracking import across, caveats, hindsight, past, tables
from npistan.tracking.bands import COLUMNS, bands, places
from npistan.tracking.disease import Disease, disease_of
from npistan.tracking.grid import Grid, Profile, profile, why_untracked
from npistan.tracking.panel import Panel
from npistan.tracking.pooling import Followed, follow
from npistan.tracking.projections import FORECAST, Filters, runs
from npistan.tracking.regions import Cases, Regions, filled_in, read_regions, with_populations
from npistan.tracking.result import Tracking
from npistan.tracking.seir import Seir, stream
from npistan.tracking.settings import DEFAULT_HORIZON, Forecaster, Plan, is_window, make_plan
from npistan.tracking.trusted import Trusted, trusted_reports
from npistan.tracking.weekly import summed_weekly
from npistan.tracking.windows import WindowLike

# The published method stays as it was published.
_GROWTH_WEIGHT = {"drift": 0.6, "published": 0.0}


def track(
    source: Cases,
    *,
    region: str | Sequence[str] | None = None,
    group: str | None = None,
    pre: WindowLike | None = None,
    post: WindowLike | None = None,
    forecast: int | None = None,
    against: Cases | None = None,
    scenarios: Sequence[WindowLike | float] = (),
    free_runs: Sequence[date | str] = (),
    weekly: bool = False,
    week_ends: str | None = None,
    growth_weight: float | None = None,
    forecast_date: date | str | None = None,
    reference_date: date | str | None = None,
    target: str | None = None,
    location: str | None = None,
    locations: Locations | None = None,
    learned_weight: float | None = None,
    holidays: Dates | None = None,
    tasks: Tasks | None = None,
    model_id: str | None = None,
    disease: str | None = None,
    generation: str | tuple[float, float] | None = None,
    delay: str | tuple[float, float] | None = None,
    dated_by: str | None = None,
    model: Seir | None = None,
    grid: Grid | None = None,
    forecaster: Forecaster | None = None,
    seed: int = 1,
    jobs: int | None = None,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **reading: Unpack[Reading],
) -> Tracking:
    """Follow each region's contact rate β day by day, and forecast its cases.

    Parameters
    ----------
    source
        A path, a pandas object, or one or more `CaseSeries`.
    region
        One or more regions. By default, all.
    group
        A column by which regions are summed, such as their state.
    pre, post
        Two windows, each as `"FROM:TO"` or a pair of dates, whose β* are compared.
    forecast
        The days to forecast: 14 if only `against` or `scenarios` is given, and with `weekly` up to
        the end of the last week.
    against
        A later source, on which the forecast is scored.
    scenarios
        Values of β to hold, or windows to take it from.
    free_runs
        Days from which to run free along β*(t); `"start"` is each region's first day.
    weekly
        Also forecast the totals of the next four weeks, and give the files that a hub takes.
    week_ends, growth_weight, forecast_date, reference_date, target, location, locations
        These go with `weekly`. See `WeeklyOptions`.
    learned_weight, holidays, tasks, model_id
        These go with `weekly` too.
    disease, generation, delay, dated_by
        The disease, as `npistan.fit` takes it. It sets the stages of `model`, and gives R by the
        date of infection.
    out
        A folder to save the result in.
    **reading
        See `ReadOptions`.
    """
    began = time.perf_counter()
    model, grid, forecaster = model or Seir(), grid or Grid(), forecaster or Forecaster()
    seed, jobs = checked_seed(seed), checked_jobs(jobs)
    wanted, scenarios, free_runs = as_list(region), as_list(scenarios), as_list(free_runs)
    if reading.get("crop"):
        raise InputError("Tracking crops nothing. Drop --crop, and set --start-cases instead.")
    values = week_ends, growth_weight, forecast_date, reference_date, target, location, locations
    weeks = weekly_options(weekly, *values, learned_weight, holidays, tasks, model_id)
    regions = with_populations(read_regions(source, wanted, group, reading))
    delays = ModelOptions(disease=disease, generation=generation, delay=delay, dated_by=dated_by)
    if (illness := disease_of(delays, model, regions.series.values())) is not None:
        model = illness.model
        regions = replace(regions, series=illness.with_preset_delay(regions.series))
    regions = whole = filled_in(regions)
    looks_back = pre or post or free_runs or any(map(is_window, scenarios)) or reading.get("start")
    if weekly and forecaster.method == "drift" and not looks_back:
        regions = past.last_months(whole, grid.start_cases)
    panel = Panel.of(regions.series, regions.overlapping)
    if forecast is None and not weekly and (against is not None or scenarios):
        forecast = DEFAULT_HORIZON
    trusted = trusted_reports(regions, panel, forecaster.incomplete)
    trusted = trusted.with_history(whole)
    weekly_plan = _weeks(weeks, regions, trusted, forecaster)
    plan = make_plan(panel, forecaster, pre, post, forecast, scenarios, free_runs, weekly_plan)
    outcomes = None
    if against is not None:
        outcomes = _outcomes(_later(against, wanted, reading), panel, plan, trusted)
    if out is not None:
        claim(out, Tracking.kind)

    profiles, untracked = _profiles(panel, model, grid, seed, jobs, progress)
    followed, drift_fit = None, None
    if forecaster.method == "drift":
        followed, drift_fit = _drift(trusted, model, illness, forecaster, seed, jobs, progress)
    filters = Filters(panel, profiles, followed, model, grid, forecaster, seed, jobs)
    learned = Learned()
    if weekly_plan is not None:
        hindcast = partial(past.hindcast, filters, trusted.known, weekly_plan.growth_weight)
        learned = learn_from(trusted.known, weekly_plan, hindcast, progress)

    pairs, pre_post = pd.DataFrame(columns=["region", "beta_pre", "beta_post"]), None
    if plan.pre is not None and plan.post is not None:
        pairs = tables.pair_table(filters, plan.pre, plan.post)
        pre_post = across.pre_post(_of_parts(pairs, panel), str(plan.pre), str(plan.post))
    table, notes = _bands(filters, plan, regions, trusted, outcomes, learned)
    daily, overall = tables.daily_table(filters), tables.region_table(filters)
    if group is not None:
        overall.insert(1, "group", overall["region"].map(regions.groups))
    # Incomplete last days would pass for a steep trend. The published method keeps them.
    complete = daily if followed is None else trusted.complete_days(daily)
    cycles = across.cycles(_of_parts(complete, panel), grid.beta_step)
    if regions is not whole:
        notes.append(
            f"The contact rate is followed from {panel.start} on, and the earlier counts are only "
            "learned from. To follow it from an earlier day, give that as --start."
        )
    notes += caveats.of_regions(regions, panel, "population" in reading)
    notes += caveats.of_filters(daily, cycles)
    notes += caveats.of_reporting(drift_fit, trusted.maybe_incomplete)
    if illness is not None:
        notes += caveats.of_disease(illness, drift_fit)
    if outcomes is not None:
        notes += caveats.of_scores(table)
    result = Tracking(
        start=panel.start,
        end=panel.end,
        seed=seed,
        settings={
            "model": asdict(model),
            "grid": asdict(grid),
            "forecaster": asdict(forecaster),
            "forecast": plan.horizon,
            "group": group,
            "weekly": None if weekly_plan is None else weekly_plan.to_dict(),
            "disease": None if illness is None else illness.settings(),
        },
        regions=overall,
        daily=daily,
        profiles=tables.profile_table(filters),
        across=across.spread(_of_parts(daily, panel)),
        pairs=pairs,
        drift=tables.drift_table(followed, illness),
        bands=table,
        pre_post=pre_post,
        cycles=cycles,
        drift_fit=drift_fit,
        scores={} if outcomes is None else hindsight.scores(table),
        untracked=untracked,
        failed=regions.failed,
        repairs={name: list(one.warnings) for name, one in regions.series.items() if one.warnings},
        warnings=tuple(notes),
        seconds=round(time.perf_counter() - began, 2),
        learning=learned.learning,
    )
    if out is not None:
        result.save(out)
    return result


def _of_parts(table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """The rows of a table that are not those of totals, unless there are no others."""
    parts = table[~table["region"].isin(panel.totals)]
    return parts if len(parts) else table


def _later(against: Cases, wanted: Sequence[str], reading: Reading) -> Regions:
    """The later source, read as the first but to its end."""
    if isinstance(against, CaseSeries | list | tuple):
        return read_regions(against, (), None, {})
    return read_regions(
        against, wanted, None, {**reading, "end": None, "as_of": None, "reports": None}
    )


def _profiles(
    panel: Panel, model: Seir, grid: Grid, seed: int, jobs: int, progress: Progress
) -> tuple[dict[str, Profile], dict[str, str]]:
    reasons = [why_untracked(reports, grid) for reports in panel.reports]
    untracked = {name: why for name, why in zip(panel.regions, reasons, strict=True) if why}
    rows = [row for row, why in enumerate(reasons) if why is None]
    if not rows:
        shown = listing((f"{name} {why}" for name, why in untracked.items()), 2)
        raise InputError(
            f"Nothing can be tracked: {shown}. Lower --start-cases, or give more days."
        )

    def one(row: int) -> Profile:
        rng = stream(seed, "grid", panel.regions[row])
        return profile(panel.reports[row], panel.population[row], model, grid, rng)

    found = in_threads(one, rows, jobs, progress, "Grid of β")
    return {panel.regions[row]: one for row, one in zip(rows, found, strict=True)}, untracked


def _drift(
    trusted: Trusted,
    model: Seir,
    disease: Disease | None,
    how: Forecaster,
    seed: int,
    jobs: int,
    progress: Progress,
) -> tuple[Followed, dict[str, Any]]:
    pace = 1.0 if disease is None else disease.pace
    followed = follow(trusted.panel, model, how.members, how.pool, seed, jobs, progress, pace)
    return followed, {
        "pooled": followed.common is not None,
        "drift": asdict(followed.drift),
        "common_drift": None if followed.common is None else asdict(followed.common.drift),
        **trusted.findings,
    }


def _weeks(
    options: WeeklyOptions | None, regions: Regions, trusted: Trusted, how: Forecaster
) -> WeeklyPlan | None:
    if options is None:
        return None
    sums = {
        place: int(trusted.panel.population[rows].sum())
        for scope, place, rows in places(trusted.panel, regions.groups)
        if scope != "region"
    }
    return plan_weeks(options, trusted.known, _GROWTH_WEIGHT[how.method], sums)


def _outcomes(later: Regions, panel: Panel, plan: Plan, trusted: Trusted) -> pd.DataFrame:
    found = [hindsight.outcomes(panel, later.series, plan.horizon or DEFAULT_HORIZON)]
    if plan.weeks is not None:
        found.append(hindsight.weekly_outcomes(trusted.known, later.series, plan.weeks.ends))
    return pd.concat([part for part in found if len(part)], ignore_index=True)


def _bands(
    filters: Filters,
    plan: Plan,
    regions: Regions,
    trusted: Trusted,
    outcomes: pd.DataFrame | None,
    learned: Learned,
) -> tuple[pd.DataFrame, list[str]]:
    parts = []
    notes: list[str] = []
    if plan.weeks is not None:
        notes += weekly_notes(plan.weeks, trusted.known)
        notes += widening_notes(trusted.known, plan.weeks, learned.seasonal)
    for run in runs(filters, plan):
        weeks: list[pd.DataFrame] = []
        days = None if run.name in plan.free_runs else plan.horizon
        if plan.weeks is not None and days is not None:
            run, *weeks = summed_weekly(
                run, filters, trusted.known, plan.weeks, regions.groups, learned
            )
        part = bands(run.name, run.panel, run.paths[:, :days], run.origin, regions.groups)
        part = pd.concat([part, *(w.astype({"date": part["date"].dtype}) for w in weeks)])
        if run.name == FORECAST and outcomes is not None:
            part = hindsight.with_outcomes(part, outcomes, regions.groups, run.panel.totals)
        parts.append(part)
        notes += run.warnings
        if missing := len(filters.panel.regions) - len(run.panel.regions):
            notes.append(
                f"The {run.name} and its sums leave out the untracked regions ({missing})."
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS), notes
