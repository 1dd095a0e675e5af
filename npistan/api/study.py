"""`study`: from files of cases to every region's date, model comparison and assessment."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Unpack

from npistan import storage
from npistan.analysis.assessment.courses import MOST_DAYS
from npistan.analysis.study.job import Job, run_job, warm_up
from npistan.analysis.study.official_table import official_table
from npistan.analysis.study.pooling import check_poolable
from npistan.analysis.study.result import RegionResult, Study
from npistan.analysis.study.selection import select, totals_of
from npistan.api.regions import Files, carry_out
from npistan.batch.runner import Batch
from npistan.batch.worker import Failure
from npistan.cases.notes import meaning_changed
from npistan.cases.options import as_list
from npistan.cases.read import Source
from npistan.checks import whole_number
from npistan.compiling import announced
from npistan.errors import InputError
from npistan.models.keywords import Fitting
from npistan.models.options import ModelOptions, shows_model_options, split_options
from npistan.models.registry import chosen_backend, chosen_model, quicker_way
from npistan.reporting.nowcast.files import open_in_real_time
from npistan.running import Progress, no_progress
from npistan.samplers.sampling import EngineName, Sampling
from npistan.saving import study as folder

Key = tuple[str, str]
"""A region and a likelihood."""

_WITHOUT = ("change", "changes", "official_date")


@shows_model_options(_WITHOUT)
def study(
    cases: Source | Sequence[Source],
    *,
    region: str | Sequence[str] | None = None,
    all_regions: bool = False,
    official_dates: Source | Mapping[str, str | date] | None = None,
    official_column: str | None = None,
    pool: bool = False,
    days: int = 7,
    backend: str | None = None,
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    timeout: float = Batch.timeout,
    scheduler: str | None = None,
    out: storage.PathLike | None = None,
    all_figures: bool = False,
    progress: Progress = no_progress,
    **options: Unpack[Fitting],
) -> Study:
    """Fit, compare and assess many regions. The parameters not listed are those of `fit`.

    Parameters
    ----------
    cases
        One source or several. Each region must be in just one of them.
    region, all_regions
        Some regions, or all. With neither, those that have an official date.
    official_dates, official_column
        A table or a mapping of regions and dates, to use instead of the built-in ones, and the
        table's column if it has several of dates.
    likelihood
        One or several. The first leads the tables and the report.
    pool
        Whether to estimate one distribution of lags from the official dates, as `pooled`.
    days
        How long after the official date the assessment error is taken.
    jobs, timeout, scheduler
        How many regions run at once, the seconds that each may take under one likelihood, and
        the address of a Dask scheduler to run them on.
    out
        A folder for the results. A rerun into it skips what is finished and unchanged.
    all_figures
        Draw every region's figures even in a study of over 30 regions on "laplace", where each
        otherwise gets one small outline.

    Returns
    -------
    Study
        Check its `trusted`, and read its `failed`: a region that fails does not raise.
    """
    started = time.perf_counter()
    asked = options.pop("likelihood", None)
    modelling, reading = split_options(options, without=_WITHOUT)
    chosen, likelihoods = chosen_model(modelling), _likelihoods(asked, modelling)
    sampling = Sampling(chosen_backend(chosen, backend), engine, seed, draws, 1)
    batch, days = Batch(jobs, timeout, scheduler), whole_number("--days", days, 0, MOST_DAYS)
    sources = list(cases) if isinstance(cases, list | tuple) else [cases]
    regions = as_list(region)
    if not sources:
        raise InputError("There are no cases to study. Give at least one file.")
    if regions and all_regions:
        raise InputError("--all takes every region, so it does not go with --region. Drop one.")
    modelling = chosen.prepared(modelling)
    if pool:
        check_poolable(chosen)
    table = official_table(official_dates, official_column, reading.get("dayfirst"))
    files = [open_in_real_time(source, modelling, **reading) for source in sources]
    selection = select(files, regions, all_regions, table)
    if reading.get("population") is not None and len(selection.places) > 1:
        raise InputError(
            "--population would give every region the same number of people. "
            "Give a table of them with --populations FILE."
        )

    planned: dict[Key, Job] = {}
    reasons: dict[Key, str] = {
        (name, kind): why for name, why in selection.missing.items() for kind in likelihoods
    }
    for place in selection.places:
        try:
            series = place.outbreak(waves=modelling.allows_waves)
            official = place.official_date(series, built_in=table is None)
            for kind in likelihoods:
                dates = (official,) if official else ()
                model = chosen.build(series, replace(modelling, likelihood=kind), dates)
                planned[place.name, kind] = Job(model, sampling, official, days)
        except InputError as error:
            reasons |= {(place.name, kind): str(error) for kind in likelihoods}
    if not planned:
        raise InputError(f"No region can be fitted. {next(iter(reasons.values()))}")

    if pool and any(job.model.expected for job in planned.values()):
        raise InputError(
            "--pool estimates how far changes lie from their official dates, so the priors must "
            "not assume that. Drop `sd` under [dates] from --priors."
        )

    home = None if out is None else storage.claim(out, Study.kind)
    drawing = folder.Drawing.of(len(planned), sampling.backend, all_figures)
    earlier = {
        key: done
        for key, job in planned.items()
        if home is not None and (done := folder.finished(home, key[0], job, drawing))
    }
    # The longest series go first, so that no core is left alone with one at the end.
    left = sorted(planned.keys() - earlier, key=lambda key: (-planned[key].model.series.days, key))
    if left and batch.scheduler is None:
        with announced(progress):
            warm_up(planned[left[0]], compile_too=len(left) > 1)
    found, folders = carry_out(
        partial(_work, drawing=None if home is None else drawing),
        {key: planned[key] for key in left},
        earlier,
        None if home is None else partial(folder.keep, home),
        batch,
        progress,
        quicker_way(chosen, sampling.backend),
    )
    reasons |= {key: one.reason for key, one in found.items() if isinstance(one, Failure)}
    read = {name: job.model.series.warnings for (name, _), job in planned.items()}
    result = Study(
        results={
            kind: {
                name: one
                for name, used in planned
                if used == kind and isinstance(one := found[name, kind], RegionResult)
            }
            for kind in likelihoods
        },
        failures={
            kind: {name: why for (name, used), why in sorted(reasons.items()) if used == kind}
            for kind in likelihoods
        },
        notes=(*selection.notes, *meaning_changed(read)),
        reused=len(earlier),
        seconds=round(time.perf_counter() - started, 2),
    )
    if pool:
        result = result.with_pooling(totals_of(selection.places))
    if home is not None:
        progress("Writing the report", 0, 1)
        folder.save(result, home, folders, drawing)
        progress("Writing the report", 1, 1)
    return result


def _likelihoods(given: str | Sequence[str] | None, options: ModelOptions) -> list[str]:
    known = chosen_model(options).likelihoods
    given = known[0] if given is None else given
    kinds = list(dict.fromkeys([given] if isinstance(given, str) else given))
    if not kinds:
        raise InputError(f"There is no likelihood to fit. Give some of {', '.join(known)}.")
    for kind in kinds:
        chosen_model(replace(options, likelihood=kind))
    return kinds


def _work(job: Job, *, drawing: folder.Drawing | None) -> tuple[RegionResult, Files]:
    """A region's result and, if wanted, its files. A worker needs no shared disk for either."""
    result = run_job(job)
    files = {} if drawing is None else folder.region_files(result, drawing)
    # A fresh copy leaves behind the predictive draws, which outweigh all the rest.
    comparison = replace(result.comparison, fits={"free": replace(result.fit)})
    return replace(result, comparison=comparison), files
