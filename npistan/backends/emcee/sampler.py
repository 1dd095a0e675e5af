"""The `emcee` back end: start from the scout, and walk until the ensemble has forgotten it."""

import math
from collections.abc import Mapping
from dataclasses import replace

import emcee
import numpy as np
from scipy.special import logsumexp
from threadpoolctl import threadpool_limits

from npistan.arrays import Floats
from npistan.backends.emcee.coordinates import from_theta
from npistan.backends.emcee.frames import fit_frames
from npistan.backends.emcee.moves import Proposal, Sweep
from npistan.backends.emcee.target import Target
from npistan.backends.protocol import Sampling
from npistan.backends.smc.cells import day_by_day
from npistan.backends.smc.sampler import explore
from npistan.changepoint.diagnostics import diagnose
from npistan.changepoint.model import Model
from npistan.changepoint.posterior import Posterior
from npistan.changepoint.timing import pack, unpack
from npistan.running import Progress

_WALKERS = 128

# However long the run, this many states are stored. The first fifth is burn-in, and of the rest
# every fifth is a draw.
_STORED = 400
_BURN_IN = _STORED // 5
_KEEP_EVERY = 5

# The steps between stored states. Each attempt doubles the length of the run.
_THINNINGS = (1, 2, 4, 8, 16, 32, 64)

# emcee's rule: a shorter chain cannot measure its own autocorrelation time.
_LEAST_TIMES = 50

# This share of the proposed days ignores the scout, in case it dismissed the right one.
_BLIND = 0.1

# Where timings are too many for a frame each, so many get one. The rest must hold next to nothing.
_MOST_TIMINGS = 300
_MOST_OMITTED = 0.02

_EVIDENCE_BATCHES, _BATCH = 400, 512


def sample(model: Model, sampling: Sampling, progress: Progress) -> Posterior:
    """Draw the posterior with emcee. P(τ) and the evidence come from its own likelihood."""
    rng = np.random.default_rng(sampling.seed)
    # With another seed than the other back ends' scout, a mode that it missed can be found here.
    scouting = replace(sampling, draws=None, seed=int(rng.integers(2**31)))
    scout, rough = explore(model, scouting, progress)
    shares = {
        tau: rough.probabilities.get(tau, 0.0) for tau in _timings(model, rough.probabilities)
    }
    runs = scout.pinned({tau: 2000 if share >= 0.02 else 500 for tau, share in shares.items()})
    with threadpool_limits(1, user_api="blas"):
        clouds = [from_theta(runs[tau].theta, model) for tau in shares]
        frames, starts = fit_frames(clouds)
    covered = sum(shares.values())
    weights = (1 - _BLIND) * np.array(list(shares.values())) / covered + _BLIND / len(shares)
    proposal = Proposal(weights, len(clouds[0]))

    per_walker = (_STORED - _BURN_IN) // _KEEP_EVERY
    count = max(_WALKERS, math.ceil((sampling.draws or 0) / per_walker))
    walkers = np.array([[*rng.choice(starts[day]), day] for day in proposal.days(count, rng)])
    sweep = Sweep(Target(model, np.array(list(shares)), frames), proposal, rng)
    posterior = _walk(sweep, walkers, progress)
    diagnostics = replace(posterior.diagnostics, omitted_mass=max(round(1 - covered, 12), 0.0))
    if 1 - covered > _MOST_OMITTED:
        objection = f"the dates are too widely spread for emcee, which left out {1 - covered:.0%}"
        diagnostics = replace(diagnostics, objections=(*diagnostics.objections, objection))
    return replace(posterior, log_evidence=_log_evidence(sweep), diagnostics=diagnostics)


def _timings(model: Model, scouted: Mapping[int, float]) -> list[int]:
    """All timings if there are few; else the scout's, and the neighbours of its best one."""
    if day_by_day(model):
        return list(scouted)
    likely = sorted(scouted, key=scouted.__getitem__, reverse=True)[:_MOST_TIMINGS]
    steps = np.hstack([k * np.eye(model.slots, dtype=np.int64) for k in (-2, -1, 1, 2)])
    around = unpack(likely[:1], model.slots) + steps
    inside = around[:, ((around >= 1) & (around < model.series.days)).all(axis=0)]
    beside = [
        tau for tau in pack(inside).tolist() if model.date_prior.log_probability(tau) > -np.inf
    ]
    return sorted({*(tau for tau in likely if scouted[tau] > 1e-4), *beside})


def _walk(sweep: Sweep, walkers: Floats, progress: Progress) -> Posterior:
    target, state = sweep.target, emcee.State(walkers)
    sampler = emcee.EnsembleSampler(*walkers.shape, target.log_density, moves=sweep, vectorize=True)
    stored: list[Floats] = []
    for attempt, thinning in enumerate(_THINNINGS, start=1):
        stored = stored[1::2]
        # The check would refuse walkers that all have the same day.
        for latest in sampler.sample(
            state,
            iterations=_STORED - len(stored),
            thin_by=thinning,
            store=False,
            skip_initial_state_check=True,
        ):
            state = latest
            stored.append(state.coords.copy())
            progress("Sampling with emcee", thinning * len(stored), thinning * _STORED)
        posterior = _posterior(target, np.stack(stored[_BURN_IN:], axis=1), thinning, attempt)
        if posterior.diagnostics.converged:
            break
    return posterior


def _posterior(target: Target, walks: Floats, thinning: int, attempts: int) -> Posterior:
    """Sum up states with shape (walkers, stored, coordinates). Each walker is a chain."""
    model, shape = target.model, walks.shape[:2]
    theta, tau, _ = target.unpack(walks.reshape(-1, walks.shape[2]))
    theta, tau = theta.reshape(-1, *shape), tau.reshape(shape)
    time = thinning * _autocorrelation_time(
        [*model.named(theta).values(), *unpack(tau, model.slots)]
    )
    steps = thinning * shape[1]
    objection = (
        f"the walkers ran for {steps / time:.0f} autocorrelation times, below {_LEAST_TIMES}"
    )
    kept = np.s_[..., _KEEP_EVERY - 1 :: _KEEP_EVERY]
    diagnostics = replace(
        diagnose(model, theta[kept], tau[kept]),
        attempts=attempts,
        objections=(objection,) if steps < _LEAST_TIMES * time else (),
        details={"autocorrelation_time": time, "steps": steps, "walkers": shape[0]},
    )
    days, visits = np.unique(tau, return_counts=True)
    probabilities = dict(zip(days.tolist(), (visits / tau.size).tolist(), strict=True))
    return Posterior(theta[kept].copy(), tau[kept].copy(), probabilities, math.nan, diagnostics)


def _autocorrelation_time(quantities: list[np.ndarray]) -> float:
    """The longest over quantities with shape (walkers, stored), and at least 1.

    The walkers are laid end to end, so that one that is stuck counts against the ensemble's mean
    and not its own.
    """
    moving = [values.ravel().astype(float) for values in quantities if np.ptp(values)]
    return max([1.0, *(float(emcee.autocorr.integrated_time(v, tol=0)[0]) for v in moving)])


def _log_evidence(sweep: Sweep) -> float:
    """By importance sampling from the proposal."""
    target, proposal = sweep.target, sweep.proposal
    batches = (proposal.draw(_BATCH, sweep.rng) for _ in range(_EVIDENCE_BATCHES))
    ratios = np.concatenate([target.log_density(w) - proposal.log_density(w) for w in batches])
    return float(logsumexp(ratios, b=1 / ratios.size))
