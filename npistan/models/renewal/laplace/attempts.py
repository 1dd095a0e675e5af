"""Ever greater efforts at weighted draws: importance sampling first, and then tempered SMC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from npistan.arrays import Floats
from npistan.errors import InputError
from npistan.models.renewal.laplace.mixture import Mixture
from npistan.models.renewal.laplace.proposal import BATCH, Proposal
from npistan.running import Progress, in_threads, no_progress
from npistan.samplers.importance import MOST_PARETO_K, effective_size, pareto_smoothed
from npistan.samplers.sampling import Sampling
from npistan.samplers.tempering import Effort, Run, tempered

CHAINS = 4
SMC = "tempered SMC"

# Importance sampling begins with about so many draws for each that they must be worth. It doubles
# them up to so many times, which still costs less than SMC does.
_FIRST_DRAWS, _DOUBLINGS = 3.4, 3

# So many batches take one thread no longer than it takes to load the library that counts the cores.
_FEW_BATCHES = 4

# The attempts at SMC have so many times the particles of the first, and more moves too.
_EFFORTS = (1, 2, 4)
_LEAST_PARTICLES = 500

# The range of the runs' log evidences that is aimed at, and the widest that the last may have.
_WANTED_SPREAD, _MOST_SPREAD = 0.5, 1.0

# Runs that differ by more than this would not be brought together by the further attempts.
_HOPELESS_SPREAD = 10.0


@dataclass(frozen=True, eq=False)
class Attempt:
    """Draws of `theta` in `CHAINS` independent shares, one after another, and their weights.

    Attributes
    ----------
    objections, details
        As `Diagnostics` has them.
    engine
        `SMC`, or None for importance sampling.
    """

    theta: Floats
    weights: Floats
    log_evidence: float
    objections: tuple[str, ...]
    details: dict[str, float]
    number: int
    engine: str | None = None


def attempts(
    mixture: Mixture,
    worth: float,
    sampling: Sampling,
    progress: Progress = no_progress,
    *,
    rough: bool = False,
) -> Iterator[Attempt]:
    """Each attempt whose draws are `worth` so many and pass its own checks, and then the last.

    If they are to be `rough`, SMC leaves copies among its last particles, as resampling made them.
    """
    proposal = Proposal(mixture)
    for weighed in _by_importance(proposal, worth, sampling):
        if not weighed.objections and weighed.details["weighted_draws"] > worth:
            yield weighed
    particles = max(math.ceil(3 * worth / CHAINS), _LEAST_PARTICLES)
    for number, times in enumerate(_EFFORTS, start=weighed.number + 1):
        effort = Effort(times * particles, times + 1, 0 if rough else 2 * times)
        found = _by_smc(proposal, effort, number, sampling, progress)
        spread = found.details["log_evidence_spread"]
        last = times == _EFFORTS[-1] or spread > _HOPELESS_SPREAD
        if last or spread <= _WANTED_SPREAD:
            yield replace(found, details=weighed.details | found.details)
        if last:
            return


def _by_importance(proposal: Proposal, worth: float, sampling: Sampling) -> Iterator[Attempt]:
    """Pareto-smoothed importance sampling (Vehtari et al., 2024), while it has a chance."""

    def batch(number: int) -> tuple[Floats, Floats, Floats]:
        rng = np.random.default_rng([sampling.seed, number])
        return proposal.weighed(*proposal.draw(BATCH, rng))

    first = math.ceil(_FIRST_DRAWS * worth / BATCH)
    batches: list[tuple[Floats, Floats, Floats]] = []
    for doublings in range(_DOUBLINGS + 1):
        numbers = range(len(batches), first * 2**doublings)
        threads = sampling.threads if len(numbers) > _FEW_BATCHES else 1
        batches += in_threads(batch, numbers, threads, no_progress, "")
        theta, _, log_ratios = map(np.hstack, zip(*batches, strict=True))
        if not np.isfinite(log_ratios).any():
            raise InputError(
                "The renewal model cannot describe these counts at all. Check --generation, "
                "--delay and --priors, or choose other days with --start and --end."
            )
        weights, pareto_k = pareto_smoothed(log_ratios)
        size = effective_size(weights)
        objection = f"the Pareto k of the weights is {pareto_k:.2f}, above {MOST_PARETO_K}"
        yield Attempt(
            theta,
            weights,
            float(logsumexp(log_ratios)) - math.log(weights.size),
            (objection,) * (pareto_k > MOST_PARETO_K),
            {"pareto_k": min(pareto_k, 99.0), "proposals": weights.size, "weighted_draws": size},
            doublings + 1,
        )
        if size * 2 ** (_DOUBLINGS - doublings) < worth:
            return


def _by_smc(
    proposal: Proposal, effort: Effort, number: int, sampling: Sampling, progress: Progress
) -> Attempt:
    """Independent runs, so that they can be held against each other."""

    def run(chain: int) -> Run:
        rng = np.random.default_rng([sampling.seed, chain, number])
        return tempered(proposal, effort, rng)

    runs = in_threads(run, range(CHAINS), sampling.threads, progress, f"Sampling by {SMC}")
    theta = np.hstack([proposal.weighed(one.z, one.parts)[0] for one in runs])
    evidences, size = [one.log_evidence for one in runs], CHAINS * effort.particles
    spread = float(np.ptp(evidences))
    objection = f"the SMC runs differ by {spread:.1f} in log evidence"
    return Attempt(
        theta,
        np.full(size, 1 / size),
        float(logsumexp(evidences)) - math.log(CHAINS),
        () if spread <= _MOST_SPREAD else (objection,),
        {
            "particles": size,
            "temperatures": max(one.temperatures for one in runs),
            "log_evidence_spread": spread,
        },
        number,
        SMC,
    )
