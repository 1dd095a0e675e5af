"""The log-likelihood of the same draws, as each back end's own code computes it."""

from collections.abc import Callable

import numpy as np

from npistan.backends.emcee import equations
from npistan.backends.stan import stanli_engine
from npistan.backends.stan.program import program_data, read_stan
from npistan.backends.stan.warp import fit_warp
from npistan.changepoint import kernel
from npistan.changepoint.likelihood import Ints, kernel_data
from npistan.changepoint.model import Model
from npistan.changepoint.priors import Floats
from npistan.changepoint.scenario import prior_draws


def _by_stan(model: Model, theta: Floats, taus: Ints) -> Floats:
    """Always on Stanli, which spares a compilation."""
    stanli_engine.version()
    import stanli

    days, places = np.unique(taus, return_inverse=True)
    # The data block has a warp for each day. The likelihood does not read it, so any will do.
    warp, _ = fit_warp(model, prior_draws(model, 300, np.random.default_rng(0)))
    data = program_data(model, dict.fromkeys(days.tolist(), warp))
    data |= {"M": taus.size, "theta": theta.T.copy(), "place": places + 1}
    data["overdispersed"] = int(model.overdispersed)
    program = stanli.Model(stan_code=read_stan("log_likelihood.stan"), data=data)
    output = program.sample(chains=1, warmup=0, samples=1, adapt_engaged=False, refresh=0)
    return output.draws("log_likelihood").ravel()


def _by_smc(model: Model, theta: Floats, taus: Ints) -> Floats:
    values, data = np.empty(taus.size), kernel_data(model)
    for tau in np.unique(taus):
        draws = np.ascontiguousarray(theta[:, taus == tau])
        values[taus == tau] = kernel.log_likelihood(draws, int(tau), data)
    return values


IMPLEMENTATIONS: dict[str, Callable[[Model, Floats, Ints], Floats]] = {
    "stan": _by_stan,
    "smc": _by_smc,
    "emcee": equations.log_likelihood,
}
