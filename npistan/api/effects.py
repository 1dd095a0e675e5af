"""`effects`: from the counts and the measures of many regions to what each measure did."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from npistan import storage
from npistan.analysis.effects.covariates import covariates_in
from npistan.analysis.effects.design import Design, Sources, notes_on
from npistan.analysis.effects.job import Regions, posteriors, prepared
from npistan.analysis.effects.result import Effects
from npistan.analysis.effects.steps import Steps
from npistan.analysis.effects.summing import Sampled, summed_up
from npistan.analysis.effects.together import Combine, combinations_in
from npistan.analysis.effects.windows import read_windows
from npistan.batch.runner import Batch, kept_workers
from npistan.cases.measures.read import read_measures
from npistan.cases.names import listing
from npistan.cases.options import as_list, as_typed
from npistan.cases.read import Source
from npistan.cases.series import CaseSeries
from npistan.checks import number
from npistan.errors import InputError, suggest
from npistan.long_runs import watched
from npistan.models.keywords import OF_ONE_FIT, Fitting
from npistan.models.options import shows_model_options, split_options
from npistan.models.renewal.effects import stan
from npistan.models.renewal.effects.posterior import DRAWS
from npistan.models.renewal.effects.priors import MOST_LAG
from npistan.models.renewal.model import RenewalModel
from npistan.reporting.nowcast.files import open_in_real_time
from npistan.running import Progress, no_progress, one_blas_thread
from npistan.samplers.sampling import EngineName, Sampling
from npistan.samplers.stan.engines import check_engine

_BACKENDS = ("laplace", "stan")

Names = str | Sequence[str] | None


@shows_model_options(OF_ONE_FIT)
def effects(
    cases: Source,
    *,
    measures: Source,
    region: Names = None,
    measure_column: Names = None,
    covariates: Source | None = None,
    covariate_column: Names = None,
    windows: Source | None = None,
    lag: float | None = None,
    combine: Combine = None,
    backend: str | None = None,
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **options: Unpack[Fitting],
) -> Effects:
    """Estimate each measure's effect on R over many regions, with its timing inferred.

    Parameters
    ----------
    cases
        A file's path or a DataFrame, with the counts of each region.
    measures, measure_column
        A table of dates and names, or of daily levels; and its column of names or its columns of
        levels, if they are not to be found.
    region
        One region or a list of them. By default all are taken.
    covariates, covariate_column
        A table of continuous covariates by date, and the columns to take from it or else from
        `measures`. By default the continuous columns of daily levels are taken.
    windows
        A table with the first and the last day to take of each region, or of each of its signals.
    lag
        The days from a declaration to its effect, if they are not to be inferred. With 0, measures
        take effect on their official dates.
    combine
        Measures to report together too: texts such as "schools=primary+secondary", or a mapping
        from a name to its measures.
    backend, engine
        "laplace", which is the default, or "stan" to check that on a few regions; and what runs it.
    seed, draws
        How to sample.
    jobs, timeout, scheduler
        How many regions run at once, the seconds that each step of one may take, and the address
        of a Dask scheduler to run them on.
    out
        A folder for the result.
    progress
        Called with a stage's name, the steps done and the steps in all.
    **options
        The delays and the further series, listed below, and the reader's options,
        such as `start` and `end`.

    Returns
    -------
    Effects
        Check its `trusted` and each effect's `doubt`. A region that cannot be used does not raise,
        and is named in `left_out`.

    Raises
    ------
    InputError
        If the data or an option cannot be used.
    """
    started = time.perf_counter()
    modelling, reading = split_options(options, without=OF_ONE_FIT)
    modelling = RenewalModel.prepared(replace(modelling, model="renewal", change="none"))
    batch = Batch.of(jobs, timeout, scheduler)
    sampling = _sampling(Sampling(backend or _BACKENDS[0], engine, seed, draws, jobs))
    lag = None if lag is None else number("--lag", lag, -MOST_LAG, MOST_LAG)
    if isinstance(cases, CaseSeries):
        raise InputError("A CaseSeries holds one region. Give a table with a column of regions.")
    if measures is None:
        raise InputError("`effects` needs a table of measures. Give one with --measures FILE.")

    dayfirst, columns = reading.get("dayfirst"), as_list(measure_column)
    table = read_measures(measures, columns, dayfirst)
    further = covariates_in(table, bool(columns), covariates, as_list(covariate_column), dayfirst)
    sources = Sources(
        open_in_real_time(cases, modelling, **reading),
        Steps(table, [one.name for one in further if one.table is table]),
        further,
        None if windows is None else read_windows(windows, dayfirst),
    )
    combined = combinations_in(combine, sources.steps.by_column)
    wanted = [as_typed(name) for name in as_list(region)]
    names: list[str | None] = [*(wanted or sources.cases.regions)] or [None]
    if sampling.backend == "stan":
        stan.refuse_unfit(len(names), modelling.wanted)
    if out is not None:
        storage.claim(out, Effects.kind)

    # Only another process can be stopped in time, or be on a cluster.
    alone = min(sampling.threads, len(names)) == 1 and timeout is None and scheduler is None
    advice = "Fewer regions or days are quicker."
    with watched(progress, advice) as report, one_blas_thread():
        with kept_workers(batch) as workers:
            regions = Regions(None if alone else batch, workers, report)
            entries, design = prepared(sources, names, modelling, regions)
            combined = _among(design, combined)
            rng = np.random.default_rng(sampling.seed)
            found = posteriors(design, lag, sampling.draws or DRAWS, regions, rng)
        checked = None
        if sampling.backend == "stan":
            checked = stan.check(found[lag], design.measures, sampling, report)
        result = summed_up(
            Sampled(design, found, checked, sampling.seed),
            combined,
            regions.left_out,
            list(notes_on(sources, entries, design)),
            titles=sources.steps.titles,
            settings={"backend": sampling.backend, "seed": sampling.seed},
            seconds=0.0,
        )
    result = replace(result, seconds=round(time.perf_counter() - started, 2))
    if out is not None:
        result.save(out)
    return result


def _sampling(sampling: Sampling) -> Sampling:
    if sampling.backend not in _BACKENDS:
        cure = suggest(str(sampling.backend), _BACKENDS)
        raise InputError(f"`effects` has no back end `{sampling.backend}`. {cure}")
    check_engine(sampling)
    return sampling


def _among(design: Design, combined: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The combinations without the measures that never change, of which a warning tells."""
    found = {k: [one for one in each if one in design.measures] for k, each in combined.items()}
    if empty := [name for name, members in found.items() if not members]:
        name = empty[0]
        raise InputError(
            f"--combine {name} has only {listing(combined[name])}, which no region began or ended "
            "while its counts could show it. Drop it."
        )
    return found
