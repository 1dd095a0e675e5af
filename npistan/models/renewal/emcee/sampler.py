"""The `emcee` back end. Laplace's method proposes the moves, and separate code judges them."""

from dataclasses import replace

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.models.posterior import Draws, Posterior
from npistan.models.renewal import dates
from npistan.models.renewal.emcee import equations
from npistan.models.renewal.laplace.mixture import mixture_for
from npistan.models.renewal.specification import Specification
from npistan.running import Progress, one_blas_thread
from npistan.samplers.emcee.moves import Proposal, Sweep
from npistan.samplers.emcee.walk import KEPT, log_evidence, walk, walkers_for
from npistan.samplers.sampling import Sampling

# A Student t in forty dimensions must be near the normal, or it would seldom hit.
_FREEDOM = 60.0
_EVIDENCE_BATCHES = 60


def sample(model: Specification, sampling: Sampling, progress: Progress) -> Posterior:
    """Draw the posterior with emcee. A walker is a near-normal z and a part of the mixture."""
    rng = np.random.default_rng(sampling.seed)
    with one_blas_thread():
        mixture = mixture_for(model)

        def placed(walkers: Floats) -> tuple[Floats, Floats]:
            return mixture.place(walkers[:, :-1], walkers[:, -1].astype(np.int64))[:2]

        def log_density(walkers: Floats) -> Floats:
            theta, density = placed(walkers)
            density += equations.log_prior(model, theta) + equations.log_likelihood(model, theta)
            return np.where(np.isfinite(density), density, -np.inf)

        def by_chain(walks: Floats) -> tuple[Floats, Ints]:
            theta = np.stack([placed(walker)[0] for walker in walks], axis=1)
            return theta, dates.timings_of(model, theta)

        sweep = Sweep(log_density, Proposal(mixture.chances, mixture.dimensions, _FREEDOM), rng)
        count = walkers_for(sampling.draws)
        starts = sweep.proposal.draw(8 * count, rng)
        starts = starts[np.isfinite(log_density(starts))][:count]
        walks, diagnostics = walk(sweep, starts, lambda w: model.monitored(*by_chain(w)), progress)
        theta, timings = by_chain(walks)
        evidence = log_evidence(sweep, _EVIDENCE_BATCHES)
    diagnostics = replace(
        diagnostics,
        omitted_mass=mixture.unexplored,
        objections=(*diagnostics.objections, *mixture.objections),
    )
    chances = dates.probabilities(model, theta.reshape(len(theta), -1))
    return Posterior(theta[KEPT].copy(), timings[KEPT].copy(), chances, evidence, diagnostics)


def log_likelihood(model: Specification, draws: Draws) -> Floats:
    """By this back end's own equations."""
    return equations.log_likelihood(model, draws.theta)
