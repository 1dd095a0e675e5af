"""`fit`: from a file of cases to the date on which transmission changed."""

from typing import Unpack

from npistan import storage
from npistan.backends.fitting import fit_model
from npistan.backends.protocol import BackendName, EngineName, Sampling
from npistan.cases.options import Reading
from npistan.cases.read import Source
from npistan.changepoint.building import read_model
from npistan.changepoint.model import (
    Likelihood,
)
from npistan.changepoint.priors import Priors
from npistan.changepoint.result import Fit
from npistan.changepoint.variant import Direction, Variant
from npistan.dates import Dates
from npistan.running import Progress, no_progress


def fit(
    cases: Source,
    *,
    region: str | None = None,
    likelihood: Likelihood = "poisson",
    change: Dates = "free",
    changes: int = 1,
    direction: Direction | None = None,
    gradual: bool = False,
    weekday: bool = False,
    official_date: Dates | None = None,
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
        "free" to infer the date, a date (or a list) to fix it, or "none" for no change.
    changes
        How many dates to infer.
    direction
        "down", "up" or "any", for every change. By default the first is down and later ones any.
        With it, or with several changes, the priors suit a series that opens mid-epidemic.
    gradual
        Let a change spread over some days around its date, and infer how many.
    weekday
        Infer how reporting varies over the week.
    official_date
        When the intervention was declared; or a list, whose dates go to the changes in order. It
        is compared with the result, and shapes it only if `priors` have a `date_sd`. The regions
        of the original study have one built in.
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
    variant = Variant(changes, direction, gradual, weekday)
    model, official = read_model(
        cases, region, reading, likelihood, change, variant, official_date, priors
    )
    if out is not None:
        storage.claim(out, Fit.kind)
    result = fit_model(model, sampling, official, progress)
    if out is not None:
        result.save(out)
    return result
