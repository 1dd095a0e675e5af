"""`calibrate`: fit many simulated series, and see whether the posteriors are right."""

import time
from collections.abc import Mapping
from dataclasses import replace

import joblib

from npistan import storage
from npistan.analysis.calibration.result import Calibration
from npistan.analysis.calibration.trial import Experiment, run_trial
from npistan.backends.protocol import BackendName, EngineName, Sampling
from npistan.backends.stan.engines import check_engine
from npistan.changepoint.building import build_scenario
from npistan.changepoint.model import Likelihood
from npistan.changepoint.priors import Priors
from npistan.changepoint.scenario import Scatter
from npistan.changepoint.variant import Direction, Variant
from npistan.checks import whole_number
from npistan.dates import Dates
from npistan.errors import InputError
from npistan.running import Progress, no_progress


def calibrate(
    *,
    datasets: int = 100,
    days: int = 20,
    population: int = 10_000_000,
    likelihood: Likelihood = "poisson",
    simulate_with: Scatter | None = None,
    change: Dates = "free",
    changes: int = 1,
    direction: Direction | None = None,
    gradual: bool = False,
    weekday: bool = False,
    official_date: Dates | None = None,
    parameters: Mapping[str, float] | None = None,
    priors: Priors | storage.PathLike | None = None,
    backend: BackendName = "smc",
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Draw series from the prior, fit each, and rank the truth in its posterior.

    Parameters
    ----------
    datasets, days, population
        How many series to draw, and their size. They start on 1 March 2020.
    likelihood
        The one to fit with.
    simulate_with
        The one to draw the counts from: "poisson" or "negbin". By default the same, and "poisson"
        for "tempered", which is not a distribution.
    parameters
        Values to hold fixed in the simulation, such as `{"s": 0.5}`. The fit is not told.
    change, changes, direction, gradual, weekday, official_date
        As for `simulate`.
    priors, backend, engine, seed, draws, jobs, out, progress
        As for `fit`. Each job fits one series at a time, and their number changes no result.

    Returns
    -------
    Calibration
        Check its `calibrated`: a failed check does not raise.
    """
    sampling = Sampling(backend, engine, seed, draws, jobs)
    datasets = whole_number("--datasets", datasets, 5, 100_000)
    scatter = simulate_with or ("negbin" if likelihood == "negbin" else "poisson")
    variant = Variant(changes, direction, gradual, weekday)
    scenario = build_scenario(
        days, population, scatter, change, variant, official_date, parameters, priors
    )
    # Refuse now what every trial would fail on.
    replace(scenario.model, likelihood=likelihood)
    check_engine(sampling)
    if out is not None:
        storage.claim(out, Calibration.kind)

    started, stage = time.perf_counter(), "Fitting simulated series"
    experiment = Experiment(scenario, likelihood, sampling)
    progress(stage, 0, datasets)
    trials = []
    for trial in joblib.Parallel(min(sampling.threads, datasets), return_as="generator")(
        joblib.delayed(run_trial)(experiment, index) for index in range(datasets)
    ):
        trials.append(trial)
        progress(stage, len(trials), datasets)

    result = Calibration(experiment, tuple(trials), round(time.perf_counter() - started, 2))
    if not result.fitted:
        raise InputError(
            f"All {datasets} fits failed, the first with {result.failed[0].rstrip('.')}. "
            "Check --priors, or try another --backend."
        )
    if out is not None:
        result.save(out)
    return result
