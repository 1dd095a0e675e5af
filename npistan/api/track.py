"""`track`: from a case file to every region's daily contact rate."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any, Unpack

import numpy as np
import pandas as pd

from npistan.cases.names import listing
from npistan.cases.options import Reading
from npistan.cases.series import CaseSeries
from npistan.checks import checked_jobs, checked_seed
from npistan.errors import InputError
from npistan.running import Progress, in_threads, no_progress
from npistan.storage import PathLike, claim
from npistan.tracking import across, caveats, hindsight, tables
from npistan.tracking.bands import COLUMNS, bands
from npistan.tracking.grid import Grid, Profile, profile, why_untracked
from npistan.tracking.panel import Panel
from npistan.tracking.pooling import Followed, follow
from npistan.tracking.projections import FORECAST, Filters, runs
from npistan.tracking.regions import Cases, Regions, read_regions, with_populations
from npistan.tracking.reporting import incomplete_days
from npistan.tracking.result import Tracking
from npistan.tracking.seir import Seir, stream
from npistan.tracking.settings import DEFAULT_HORIZON, Forecaster, Plan, make_plan
from npistan.tracking.windows import WindowLike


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
        The days to forecast: 14 if only `against` or `scenarios` is given.
    against
        A later source, on which the forecast is scored.
    scenarios
        Values of β to hold, or windows to take it from.
    free_runs
        Days from which to run free along β*(t); `"start"` is each region's first day.
    out
        A folder to save the result in.
    **reading
        See `ReadOptions`.
    """
    began = time.perf_counter()
    model, grid, forecaster = model or Seir(), grid or Grid(), forecaster or Forecaster()
    seed, jobs = checked_seed(seed), checked_jobs(jobs)
    wanted, scenarios, free_runs = _listed(region), _listed(scenarios), _listed(free_runs)
    if reading.get("crop"):
        raise InputError("Tracking crops nothing. Drop --crop, and set --start-cases instead.")
    regions = with_populations(read_regions(source, wanted, group, reading))
    panel = Panel.of(regions.series)
    if forecast is None and (against is not None or scenarios):
        forecast = DEFAULT_HORIZON
    plan = make_plan(panel, forecaster, pre, post, forecast, scenarios, free_runs)
    outcomes = None
    if against is not None and forecast is not None:
        outcomes = hindsight.outcomes(panel, _later(against, wanted, reading).series, forecast)
    if out is not None:
        claim(out, Tracking.kind)

    profiles, untracked = _profiles(panel, model, grid, seed, jobs, progress)
    followed, drift_fit = None, None
    if forecaster.method == "drift":
        followed, drift_fit = _drift(regions, panel, model, forecaster, seed, jobs, progress)
    filters = Filters(panel, profiles, followed, model, grid, forecaster, seed, jobs)

    pairs, pre_post = pd.DataFrame(columns=["region", "beta_pre", "beta_post"]), None
    if plan.pre is not None and plan.post is not None:
        pairs = tables.pair_table(filters, plan.pre, plan.post)
        pre_post = across.pre_post(pairs, str(plan.pre), str(plan.post))
    table, notes = _bands(filters, plan, regions, outcomes)
    daily, overall = tables.daily_table(filters), tables.region_table(filters)
    if group is not None:
        overall.insert(1, "group", overall["region"].map(regions.groups))
    cycles = across.cycles(daily, grid.beta_step)
    notes += caveats.of_regions(regions, panel, "population" in reading)
    notes += caveats.of_filters(daily, drift_fit, cycles)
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
            "forecast": forecast,
            "group": group,
        },
        regions=overall,
        daily=daily,
        profiles=tables.profile_table(filters),
        across=across.spread(daily),
        pairs=pairs,
        drift=tables.drift_table(followed),
        bands=table,
        pre_post=pre_post,
        cycles=cycles,
        drift_fit=drift_fit,
        scores={} if outcomes is None else hindsight.scores(table),
        untracked=regions.totals | untracked,
        failed=regions.failed,
        repairs={name: list(one.warnings) for name, one in regions.series.items() if one.warnings},
        warnings=tuple(notes),
        seconds=round(time.perf_counter() - began, 2),
    )
    if out is not None:
        result.save(out)
    return result


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str | date | int | float) else list(value)


def _later(against: Cases, wanted: Sequence[str], reading: Reading) -> Regions:
    """The later source, read as the first but to its end."""
    if isinstance(against, CaseSeries | list | tuple):
        return read_regions(against, (), None, {})
    return read_regions(against, wanted, None, {**reading, "end": None})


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
    regions: Regions,
    panel: Panel,
    model: Seir,
    how: Forecaster,
    seed: int,
    jobs: int,
    progress: Progress,
) -> tuple[Followed, dict[str, Any]]:
    # Cases from before the file opens would pass for a burst of transmission.
    panel = panel.without_first(np.array([s.opens_with_backlog for s in regions.series.values()]))
    if how.incomplete is None:
        shared, each = incomplete_days(panel)
    else:
        shared, each = how.incomplete, np.full(len(panel.regions), how.incomplete)
    followed = follow(panel.without_last(each), model, how.members, how.pool, seed, jobs, progress)
    return followed, {
        "pooled": followed.common is not None,
        "drift": asdict(followed.drift),
        "common_drift": None if followed.common is None else asdict(followed.common.drift),
        "incomplete_days": shared,
        "more_incomplete_days": {
            name: int(days) for name, days in zip(panel.regions, each, strict=True) if days > shared
        },
    }


def _bands(
    filters: Filters, plan: Plan, regions: Regions, outcomes: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[str]]:
    parts = []
    notes: list[str] = []
    for run in runs(filters, plan):
        part = bands(run.name, run.panel, run.paths, run.origin, regions.groups)
        if run.name == FORECAST and outcomes is not None:
            part = hindsight.with_outcomes(part, outcomes, regions.groups)
        parts.append(part)
        notes += run.warnings
        if missing := len(filters.panel.regions) - len(run.panel.regions):
            notes.append(
                f"The {run.name} and its sums leave out the untracked regions ({missing})."
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS), notes
