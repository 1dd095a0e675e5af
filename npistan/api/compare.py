"""`compare`: from a file of cases to the ranking of its three models."""

from typing import Unpack

from npistan import storage
from npistan.analysis.comparison.result import Comparison
from npistan.analysis.comparison.rivals import compare_models
from npistan.backends.protocol import BackendName, EngineName, Sampling
from npistan.cases.options import Reading
from npistan.cases.read import Source
from npistan.changepoint.building import read_model
from npistan.changepoint.model import Likelihood
from npistan.changepoint.priors import Priors
from npistan.changepoint.variant import Direction, Variant
from npistan.dates import Dates
from npistan.errors import InputError
from npistan.running import Progress, no_progress


def compare(
    cases: Source,
    *,
    region: str | None = None,
    likelihood: Likelihood = "poisson",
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
) -> Comparison:
    """Rank a change on a free date, a change on the official date, and no change.

    The parameters are those of `fit`. With `changes`, every number of free dates up to it is
    ranked. Without an official date inside the series, the other models are still compared.
    Check the result's `converged` and read its `warnings`.
    """
    sampling = Sampling(backend, engine, seed, draws, jobs)
    variant = Variant(changes, direction, gradual, weekday)
    if not variant.changes:
        raise InputError("--changes is 0, which leaves nothing to compare. Give 1 or more.")
    model, official = read_model(
        cases, region, reading, likelihood, "free", variant, official_date, priors
    )
    if out is not None:
        storage.claim(out, Comparison.kind)
    result = compare_models(model, sampling, official, progress)
    if out is not None:
        result.save(out)
    return result
