"""The `laplace` back end: draws from the mixture, corrected by the exact posterior."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np

from npistan.arrays import Floats
from npistan.models.posterior import Draws, Posterior
from npistan.models.protocol import Evidence
from npistan.models.renewal import dates, equations
from npistan.models.renewal.laplace.attempts import CHAINS, Attempt, attempts
from npistan.models.renewal.laplace.mixture import Mixture, mixture_for
from npistan.models.renewal.specification import Specification
from npistan.models.timing import unpack
from npistan.running import Progress, one_blas_thread
from npistan.samplers.diagnostics import diagnose
from npistan.samplers.importance import effective_size, resampled
from npistan.samplers.sampling import Sampling

_DRAWS = 2000

# The weighted draws must be worth this share of those that are kept.
_WORTH = 0.6

# Draws that are worth so many give a date roughly, and the log evidence to within about 0.1.
_ROUGH_DRAWS = 150


def sample(model: Specification, sampling: Sampling, progress: Progress) -> Posterior:
    """Draw the posterior by importance sampling, or by tempered SMC if that falls short."""
    return explore(model, sampling, progress)[0]


def log_likelihood(model: Specification, draws: Draws) -> Floats:
    """By the equations in NumPy."""
    return equations.log_likelihood(model, draws.theta)


def log_evidence(model: Specification, sampling: Sampling) -> Evidence:
    """log p(counts), from as few draws as pass the checks, or else with those that it failed."""
    drawn = _rough(model, sampling)
    return Evidence(drawn.log_evidence, drawn.objections)


def checked_dates(model: Specification, sampling: Sampling) -> list[dict[date, float]] | None:
    """The probability of each date for each change, from as few draws as pass the checks.

    It is None if no attempt passes them.
    """
    drawn = _rough(model, sampling)
    if drawn.objections:
        return None
    chances = dates.probabilities(model, drawn.theta, drawn.weights)
    found = [defaultdict[date, float](float) for _ in range(model.changes)]
    for days, p in zip(unpack(list(chances), model.changes).T, chances.values(), strict=True):
        for marginal, day in zip(found, days, strict=True):
            marginal[model.series.date_of(day)] += p
    return [dict(one) for one in found]


def explore(
    model: Specification, sampling: Sampling, progress: Progress
) -> tuple[Posterior, Floats, Floats]:
    """Draw until the draws can be trusted. Returns the posterior, all draws and their weights."""
    stage = "Finding the modes"
    progress(stage, 0, 1)
    with one_blas_thread():
        mixture = mixture_for(model)
    progress(stage, 1, 1)
    wanted = sampling.draws or _DRAWS
    for drawn in attempts(mixture, wanted * _WORTH, sampling, progress):
        posterior = _posterior(mixture, drawn, wanted, sampling.seed)
        # No number of draws would meet the mixture's own objections.
        if posterior.diagnostics.shortfalls == mixture.objections:
            break
    return posterior, drawn.theta, drawn.weights


def _rough(model: Specification, sampling: Sampling) -> Attempt:
    """The first attempt that passes its checks, or else the last, with every objection to it."""
    with one_blas_thread():
        mixture = mixture_for(model)
        drawn = next(attempts(mixture, _ROUGH_DRAWS, sampling, rough=True))
    return replace(drawn, objections=(*drawn.objections, *mixture.objections))


def _posterior(mixture: Mixture, drawn: Attempt, wanted: int, seed: int) -> Posterior:
    """Each chain is resampled from its own share. Copies stay side by side, for ESS to see."""
    model, weights, rng = mixture.windows.model, drawn.weights, np.random.default_rng(seed)
    shares = np.split(np.arange(weights.size), CHAINS)
    # SMC's particles are all kept, as thinning them would only blur the checks.
    each = max(math.ceil(wanted / CHAINS), shares[0].size if drawn.engine else 0)
    picks = np.array([share[resampled(weights[share] + 1e-300, each, rng)] for share in shares])
    theta = drawn.theta[:, picks]
    timings = dates.timings_of(model, theta)
    diagnostics = diagnose(model.monitored(theta, timings))
    diagnostics = replace(
        diagnostics,
        ess_bulk=min(diagnostics.ess_bulk, effective_size(weights)),
        omitted_mass=mixture.unexplored,
        attempts=drawn.number,
        objections=(*drawn.objections, *mixture.objections),
        details=drawn.details,
    )
    heavy = weights > weights.max() * 1e-6
    chances = dates.probabilities(
        model, drawn.theta[:, heavy], weights[heavy] / weights[heavy].sum()
    )
    return Posterior(theta, timings, chances, drawn.log_evidence, diagnostics, engine=drawn.engine)
