"""`fit`: from a file of cases to the date on which transmission changed."""

import time
from dataclasses import replace
from datetime import date, timedelta
from typing import Unpack

from npistan import storage
from npistan.backends.protocol import BackendName, EngineName, Sampling, backend_named
from npistan.cases.options import Reading
from npistan.cases.read import Source, read_outbreak
from npistan.cases.series import CaseSeries
from npistan.changepoint.cautions import cautions
from npistan.changepoint.model import Likelihood, Model, parse_change
from npistan.changepoint.official import official_for
from npistan.changepoint.priors import Priors, as_priors
from npistan.changepoint.result import Fit
from npistan.dates import as_date
from npistan.errors import InputError
from npistan.running import Progress, no_progress
from npistan.saving import save

# An intervention declared further from the series than this cannot be the one that it shows.
_NEAR = timedelta(days=60)


def fit(
    cases: Source,
    *,
    region: str | None = None,
    likelihood: Likelihood = "poisson",
    change: str | date = "free",
    official_date: str | date | None = None,
    priors: Priors | storage.PathLike | None = None,
    backend: BackendName = "stan",
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **reading: Unpack[Reading],
) -> Fit:
    """Find the day on which transmission changed in one region.

    Parameters
    ----------
    cases
        A file's path, a pandas Series indexed by date, a DataFrame, or a `CaseSeries`.
    region
        Which region, if there are several.
    likelihood
        "poisson", "tempered" or "negbin".
    change
        "free" to infer the date, a date to fix it, or "none" for no change.
    official_date
        When the intervention was declared. It is compared with the result, and never shapes it.
        The regions of the original study have theirs built in.
    priors
        A `Priors`, or the path of a TOML file.
    backend, engine, seed, draws, jobs
        How to sample. `draws` is the least number to keep, and `jobs` the cores to use.
    out
        A folder to save the result in.
    progress
        Called with a stage's name, the steps done and the steps in all.
    **reading
        The reader's options, such as `population`, `start` and `end`.

    Returns
    -------
    Fit
        Check its `converged` and read its `warnings`: a fit that falls short does not raise.

    Raises
    ------
    InputError
        If the data or an option cannot be used.
    """
    sampling = Sampling(backend, engine, seed, draws, jobs)
    series = read_outbreak(cases, region=region, **reading)
    model = build_model(series, likelihood, change, priors)
    official = official_date_for(series, official_date)
    if out is not None:
        storage.claim(out, "fit")
    result = fit_model(model, sampling, official, progress)
    if out is not None:
        save(result, out)
    return result


def build_model(
    series: CaseSeries,
    likelihood: Likelihood = "poisson",
    change: str | date = "free",
    priors: Priors | storage.PathLike | None = None,
) -> Model:
    """The model that a user's options describe."""
    if series.population is None and (known := official_for(series.region)):
        note = (
            f"The data give no population, so the built-in {known.population:,} for "
            f"{known.region} is used. Give --population to change it."
        )
        series = replace(series, population=known.population, warnings=(*series.warnings, note))
    priors = as_priors(priors)
    return Model(series, likelihood, parse_change(change), priors)


def official_date_for(series: CaseSeries, given: str | date | None = None) -> date | None:
    """The given official date, or else the region's built-in one if it is near the series."""
    earliest, latest = series.start - _NEAR, series.end + _NEAR
    if given is None:
        known = official_for(series.region)
        return known.date if known and earliest <= known.date <= latest else None
    official = as_date("--official-date", given)
    if not earliest <= official <= latest:
        raise InputError(
            f"--official-date is {official}, but the series runs from {series.start} to "
            f"{series.end}. Check the date, or choose another period with --start and --end."
        )
    return official


def fit_model(
    model: Model,
    sampling: Sampling,
    official_date: date | None = None,
    progress: Progress = no_progress,
) -> Fit:
    """Sample a model and judge the result."""
    started = time.perf_counter()
    posterior = backend_named(sampling.backend).sample(model, sampling, progress)
    return Fit(
        model,
        posterior,
        backend=sampling.backend,
        seed=sampling.seed,
        requested_draws=sampling.draws,
        official_date=official_date,
        warnings=(
            *model.series.warnings,
            *posterior.notes,
            *cautions(model, posterior, official_date),
        ),
        seconds=round(time.perf_counter() - started, 2),
    )
