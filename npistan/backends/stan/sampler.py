"""The `stan` back end: scout with SMC, warp each likely day, then run NUTS until it converges."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from npistan.backends.protocol import Sampling
from npistan.backends.smc.sampler import explore
from npistan.backends.stan.engine import STATISTICS, Draws, Leg, Runner
from npistan.backends.stan.engines import engine_named, load_program
from npistan.backends.stan.program import program_data, program_for
from npistan.backends.stan.warp import fit_warp
from npistan.changepoint.diagnostics import MAX_DIVERGENT, diagnose
from npistan.changepoint.model import ROWS, Model
from npistan.changepoint.posterior import Posterior, total_variation
from npistan.changepoint.priors import Floats
from npistan.running import Progress

CHAINS = 4
_DRAWS = 1200
_WARMUP = 50
_LEG = 100

# Every day in the sum costs a solution of the ODE, so the least likely are left out.
_MOST_OMITTED = 0.003

# Stan and the scout estimate P(τ) separately. Further apart than this, one of them is wrong.
_MOST_DISAGREEMENT = 0.15

# The bounds on trying again. Work is counted in solutions of the ODE and not in seconds, so that
# the same seed always gives the same result.
_MOST_RETUNES = 3
_MOST_GROWTH = 6
_MOST_SOLUTIONS_PER_DRAW = 1500


def sample(model: Model, sampling: Sampling, progress: Progress) -> Posterior:
    """Draw the posterior by NUTS, with τ marginalised. The evidence is the scout's."""
    if sampling.engine != "auto":
        engine_named(sampling.engine).version()
    scouted, rough = explore(model, replace(sampling, draws=None), progress)
    shares = likely_days(rough.probabilities)
    clouds = {tau: scouted.draws(tau) for tau in shares}
    if model.change == "none":
        model, clouds = _with_alpha2_pinned(model, clouds)
    with threadpool_limits(1, user_api="blas"):
        fitted = {tau: fit_warp(model, cloud) for tau, cloud in clouds.items()}
    data = program_data(model, {tau: warp for tau, (warp, _) in fitted.items()})
    loaded = load_program(sampling.engine, program_for(model), data, sampling.threads, progress)

    # Start each chain from another of the scout's runs: a cold chain stalls on the floor at 1.
    _, z = fitted[max(shares, key=shares.__getitem__)]
    starts = np.array([_typical(part) for part in np.array_split(z, CHAINS, axis=1)])
    posterior = run_nuts(model, list(shares), loaded.run, starts, sampling, progress)

    gap = total_variation(posterior.probabilities, rough.probabilities)
    objections = [*rough.diagnostics.objections]
    if gap > _MOST_DISAGREEMENT:
        objections.append(f"P(τ) from Stan and from the scout differ by {gap:.2f}")
    diagnostics = replace(
        posterior.diagnostics,
        omitted_mass=sum(p for tau, p in rough.probabilities.items() if tau not in shares),
        objections=tuple(objections),
        details={**rough.diagnostics.details, **posterior.diagnostics.details, "scout_gap": gap},
    )
    return replace(
        posterior,
        log_evidence=rough.log_evidence,
        diagnostics=diagnostics,
        engine=loaded.engine,
        notes=loaded.notes,
    )


def likely_days(probabilities: Mapping[int, float]) -> dict[int, float]:
    """The days that remain once the least likely are dropped, up to `_MOST_OMITTED` in all."""
    days = sorted(probabilities, key=probabilities.__getitem__)
    dropped = np.cumsum([probabilities[day] for day in days]) <= _MOST_OMITTED
    return {day: probabilities[day] for day in sorted(days[dropped.sum() :])}


def _with_alpha2_pinned(model: Model, clouds: dict[int, Floats]) -> tuple[Model, dict[int, Floats]]:
    """With no change α2 acts on nothing, but while it roams, the nested map drags α1 along."""
    low, high = model.priors.bounds["alpha2"]
    pinned = {tau: cloud.copy() for tau, cloud in clouds.items()}
    for cloud in pinned.values():
        cloud[6] = 0.5 + 0.001 * (cloud[6] - low) / (high - low)
    priors = replace(model.priors, bounds={**model.priors.bounds, "alpha2": (0.5, 0.501)})
    return replace(model, priors=priors), pinned


def _typical(z: Floats) -> Floats:
    """The column at the median distance from the origin."""
    return z[:, np.argsort((z**2).sum(axis=0))[z.shape[1] // 2]]


def run_nuts(
    model: Model,
    taus: Sequence[int],
    run: Runner,
    starts: Floats,
    sampling: Sampling,
    progress: Progress,
) -> Posterior:
    """Sample leg by leg: on while R-hat or ESS falls short, and afresh if too many diverge."""
    seeds = np.random.default_rng(sampling.seed)
    wanted = math.ceil((sampling.draws or _DRAWS) / CHAINS)
    length = math.ceil(wanted / min(math.ceil(wanted / _LEG), 10))
    first = goal = math.ceil(wanted / length)
    budget = _MOST_SOLUTIONS_PER_DRAW * max(CHAINS * wanted, _DRAWS)

    progress("Tuning Stan", 0, 1)
    # Where few days make a gradient cheap, small steps are worth their safety.
    acceptance = 0.9 if len(taus) <= 8 else 0.85
    last = run(Leg(starts, int(seeds.integers(2**31)), 1, 0.3, _WARMUP, acceptance))
    step_size = float(np.exp(np.log(last["stepsize__"]).mean()))
    progress("Tuning Stan", 1, 1)

    legs: list[Draws] = []
    retunes = extensions = 0
    while True:
        progress("Sampling with Stan", len(legs), goal)
        last = run(Leg(last["z"][:, -1], int(seeds.integers(2**31)), length, step_size))
        legs.append(last)
        budget -= len(taus) * last["n_leapfrog__"].sum()
        divergences = sum(leg["divergent__"].sum() for leg in legs)
        too_many = divergences > MAX_DIVERGENT * goal * length * CHAINS
        if too_many and retunes < _MOST_RETUNES and budget > 0:
            legs, goal, retunes, step_size = [], first, retunes + 1, step_size / 2
            continue
        if len(legs) < goal and budget > 0:
            continue
        posterior = _posterior(model, taus, legs, attempts=1 + retunes + extensions)
        # More draws cannot dilute a rate of divergences that is far too high.
        hopeless = divergences > 3 * MAX_DIVERGENT * posterior.diagnostics.draws
        spent = budget <= 0 or goal >= _MOST_GROWTH * first
        if posterior.diagnostics.converged or hopeless or spent:
            progress("Sampling with Stan", goal, goal)
            return posterior
        goal, extensions = min(goal + math.ceil(goal / 3), _MOST_GROWTH * first), extensions + 1


def _posterior(model: Model, taus: Sequence[int], legs: list[Draws], attempts: int) -> Posterior:
    draws = {name: np.concatenate([leg[name] for leg in legs], axis=1) for name in legs[0]}
    chosen = draws["chosen"].astype(np.int64) - 1
    drawn = np.take_along_axis(draws["theta_by_day"], chosen[:, :, None, None], axis=2)[:, :, 0]
    theta = np.zeros((len(ROWS), *chosen.shape))
    theta[: drawn.shape[2]] = np.moveaxis(drawn, 2, 0)
    tau = np.array(taus)[chosen]

    statistics = {name: draws[column] for column, name in STATISTICS.items()}
    for name, kind in (("diverging", bool), ("n_steps", np.int64), ("tree_depth", np.int64)):
        statistics[name] = statistics[name].astype(kind)
    diagnostics = replace(
        diagnose(model, theta, tau),
        divergences=int(statistics["diverging"].sum()),
        attempts=attempts,
        details={"days_summed": len(taus), "leapfrog_steps": float(statistics["n_steps"].mean())},
    )
    probabilities = dict(
        zip(taus, draws["day_probability"].mean(axis=(0, 1)).tolist(), strict=True)
    )
    return Posterior(theta, tau, probabilities, math.nan, diagnostics, statistics)
