"""`crosscheck`: make the same fit on several back ends, or open saved ones, and compare them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack, get_args

from npistan import storage
from npistan.analysis.crosscheck.result import CrossCheck, side_by_side
from npistan.backends.fitting import fit_model
from npistan.backends.protocol import BackendName, EngineName, Sampling
from npistan.cases.options import Reading
from npistan.cases.read import Source
from npistan.changepoint.building import read_model
from npistan.changepoint.model import Likelihood
from npistan.changepoint.priors import Priors
from npistan.changepoint.result import Fit
from npistan.changepoint.variant import Direction, Variant
from npistan.checks import checked_jobs
from npistan.dates import Dates
from npistan.errors import InputError
from npistan.running import Progress, no_progress
from npistan.saving import as_fit


def crosscheck(
    cases: Source | Sequence[Fit | storage.PathLike],
    *,
    backends: Sequence[BackendName] | None = None,
    region: str | None = None,
    likelihood: Likelihood = "poisson",
    change: Dates = "free",
    changes: int = 1,
    direction: Direction | None = None,
    gradual: bool = False,
    weekday: bool = False,
    official_date: Dates | None = None,
    priors: Priors | storage.PathLike | None = None,
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **reading: Unpack[Reading],
) -> CrossCheck:
    """See whether independent samplers find the same posterior.

    Parameters
    ----------
    cases
        What `fit` takes; or a list of fits, or of the folders that they were saved in.
    backends
        Two or three of "stan", "smc" and "emcee". By default all.

    The other parameters are those of `fit`. Only `out` applies to fits that are already made.

    Returns
    -------
    CrossCheck
        Check its `agree`: a disagreement does not raise.
    """
    checked_jobs(jobs)
    if made := _already_made(cases):
        _refuse_options(
            backends=backends,
            engine=engine,
            seed=seed,
            draws=draws,
            region=region,
            likelihood=likelihood,
            change=change,
            changes=changes,
            direction=direction,
            gradual=gradual,
            weekday=weekday,
            priors=priors,
            official_date=official_date,
            **reading,
        )
        fits = [as_fit(fit, "cross-check") for fit in made]
    else:
        samplings = [Sampling(name, engine, seed, draws, jobs) for name in _chosen(backends)]
        variant = Variant(changes, direction, gradual, weekday)
        model, official = read_model(
            cases, region, reading, likelihood, change, variant, official_date, priors
        )
        if out is not None:
            storage.claim(out, CrossCheck.kind)
        fits = [fit_model(model, s, official, _labelled(progress, s.backend)) for s in samplings]
    result = side_by_side(fits)
    if out is not None:
        result.save(out)
    return result


def _already_made(cases: Any) -> Sequence[Fit | storage.PathLike]:
    if isinstance(cases, list | tuple):
        if not cases or not all(isinstance(item, Fit | str | os.PathLike) for item in cases):
            raise InputError("The list holds no fits. Give fits, or the folders they are saved in.")
        return cases
    folder = isinstance(cases, str | os.PathLike) and (Path(cases) / storage.SUMMARY).is_file()
    return [cases] if folder or isinstance(cases, Fit) else []


def _refuse_options(**options: object) -> None:
    defaults = crosscheck.__kwdefaults__ or {}
    if given := [name for name, value in options.items() if value != defaults.get(name)]:
        raise InputError(
            f"The fits are already made, so {', '.join(given)} cannot apply. "
            "Leave that out, or give the file of cases instead."
        )


def _chosen(backends: Sequence[BackendName] | None) -> Sequence[BackendName]:
    if backends is None:
        return get_args(BackendName)
    if isinstance(backends, str) or len(set(backends)) < max(len(backends), 2):
        raise InputError(
            "A cross-check needs two or three different back ends. "
            "Give them as in --backend smc --backend emcee, or leave that out for all three."
        )
    return backends


def _labelled(progress: Progress, backend: str) -> Progress:
    """Every back end scouts, and each scout needs a bar of its own."""
    return lambda stage, done, total: progress(f"{backend}: {stage}", done, total)
