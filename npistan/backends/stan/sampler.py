"""The `stan` back end: scout with SMC, warp each likely timing, and run NUTS to convergence."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from npistan.arrays import Floats
from npistan.backends.protocol import Sampling
from npistan.backends.smc.cells import day_by_day
from npistan.backends.smc.sampler import explore
from npistan.backends.stan.engine import STATISTICS, Draws, Leg, Runner
from npistan.backends.stan.engines import check_engine, load_program
from npistan.backends.stan.program import program_data, program_for, stan_rows
from npistan.backends.stan.summands import Summand, summands
from npistan.backends.stan.warp import fit_warp
from npistan.changepoint.diagnostics import MAX_DIVERGENT, diagnose
from npistan.changepoint.model import Model
from npistan.changepoint.posterior import Posterior
from npistan.running import Progress, in_threads

CHAINS = 4
_DRAWS = 1200
_WARMUP = 50
_LEG = 100

# Every timing in the sum costs a solution of the ODE. A single change is exempt from this.
_MOST_SUMMED = 16

# Stan and the scout estimate P(τ) separately. Further apart than this, one of them is wrong.
_MOST_DISAGREEMENT = 0.15

# The bounds on trying again. Work is counted in solutions of the ODE and not in seconds, so that
# the same seed always gives the same result.
_MOST_RETUNES = 3
_MOST_GROWTH = 6
_MOST_SOLUTIONS_PER_DRAW = 1500


def sample(model: Model, sampling: Sampling, progress: Progress) -> Posterior:
    """Draw the posterior by NUTS, with τ marginalised. The evidence is the scout's."""
    check_engine(sampling)
    scout, rough = explore(model, replace(sampling, draws=None), progress)
    most = model.series.days if day_by_day(model) else _MOST_SUMMED
    terms = summands(rough.probabilities, model.slots, most)
    runs = scout.pinned({term.timing: 2000 if term.mass >= 0.1 else 1000 for term in terms})
    boosts = {
        term.timing: math.log(term.mass) + rough.log_evidence - runs[term.timing].log_evidence
        for term in terms
        if len(term.members) > 1
    }
    clouds = {tau: run.theta for tau, run in runs.items()}
    if model.change == "none":
        model, clouds = _with_alpha2_pinned(model, clouds)
    work, stage = partial(fit_warp, model), "Preparing the likely days"
    warps = in_threads(work, list(clouds.values()), sampling.threads, progress, stage)
    fitted = dict(zip(clouds, warps, strict=True))
    data = program_data(model, {tau: warp for tau, (warp, _) in fitted.items()}, boosts)
    loaded = load_program(sampling.engine, program_for(model), data, sampling.threads, progress)

    # Start each chain from another of the scout's runs: a cold chain stalls on the floor at 1.
    _, z = fitted[max(terms, key=lambda term: term.mass).timing]
    starts = np.array([_typical(part) for part in np.array_split(z, CHAINS, axis=1)])
    posterior = run_nuts(model, terms, loaded.run, starts, sampling, progress)

    gap = posterior.distance(rough, model.slots)
    objections = [*rough.diagnostics.objections]
    if gap > _MOST_DISAGREEMENT:
        objections.append(f"P(τ) from Stan and from the scout differ by {gap:.2f}")
    details = {**rough.diagnostics.details, **posterior.diagnostics.details, "scout_gap": gap}
    details["represented_mass"] = sum(term.mass - term.members[term.timing] for term in terms)
    omitted = sum(p for tau, p in rough.probabilities.items() if tau not in posterior.probabilities)
    diagnostics = replace(
        posterior.diagnostics, omitted_mass=omitted, objections=tuple(objections), details=details
    )
    return replace(
        posterior,
        log_evidence=rough.log_evidence,
        diagnostics=diagnostics,
        engine=loaded.engine,
        notes=loaded.notes,
    )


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
    terms: Sequence[Summand],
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
    acceptance = 0.9 if len(terms) <= 8 else 0.85
    last = run(Leg(starts, int(seeds.integers(2**31)), 1, 0.3, _WARMUP, acceptance))
    step_size = float(np.exp(np.log(last["stepsize__"]).mean()))
    progress("Tuning Stan", 1, 1)

    legs: list[Draws] = []
    retunes = extensions = 0
    while True:
        progress("Sampling with Stan", len(legs), goal)
        last = run(Leg(last["z"][:, -1], int(seeds.integers(2**31)), length, step_size))
        legs.append(last)
        budget -= len(terms) * last["n_leapfrog__"].sum()
        divergences = sum(leg["divergent__"].sum() for leg in legs)
        too_many = divergences > MAX_DIVERGENT * goal * length * CHAINS
        if too_many and retunes < _MOST_RETUNES and budget > 0:
            legs, goal, retunes, step_size = [], first, retunes + 1, step_size / 2
            continue
        if len(legs) < goal and budget > 0:
            continue
        posterior = _posterior(model, terms, legs, attempts=1 + retunes + extensions)
        # More draws cannot dilute a rate of divergences that is far too high.
        hopeless = divergences > 3 * MAX_DIVERGENT * posterior.diagnostics.draws
        spent = budget <= 0 or goal >= _MOST_GROWTH * first
        if posterior.diagnostics.converged or hopeless or spent:
            progress("Sampling with Stan", goal, goal)
            return posterior
        goal, extensions = min(goal + math.ceil(goal / 3), _MOST_GROWTH * first), extensions + 1


def _posterior(
    model: Model, terms: Sequence[Summand], legs: list[Draws], attempts: int
) -> Posterior:
    draws = {name: np.concatenate([leg[name] for leg in legs], axis=1) for name in legs[0]}
    chosen = draws["chosen"].astype(np.int64) - 1
    drawn = np.take_along_axis(draws["theta_by_day"], chosen[:, :, None, None], axis=2)[:, :, 0]
    named = dict(zip([*stan_rows(model), "s"], np.moveaxis(drawn, 2, 0), strict=False))
    theta = np.array([named.get(name, np.zeros(chosen.shape)) for name in model.rows])
    tau = np.array([term.timing for term in terms])[chosen]

    statistics = {name: draws[column] for column, name in STATISTICS.items()}
    for name, kind in (("diverging", bool), ("n_steps", np.int64), ("tree_depth", np.int64)):
        statistics[name] = statistics[name].astype(kind)
    diagnostics = replace(
        diagnose(model, theta, tau),
        divergences=int(statistics["diverging"].sum()),
        attempts=attempts,
        details={"days_summed": len(terms), "leapfrog_steps": float(statistics["n_steps"].mean())},
    )
    shares = draws["day_probability"].mean(axis=(0, 1)).tolist()
    probabilities = {
        timing: share * (mass / term.mass)
        for term, share in zip(terms, shares, strict=True)
        for timing, mass in term.members.items()
    }
    return Posterior(theta, tau, probabilities, math.nan, diagnostics, statistics)
