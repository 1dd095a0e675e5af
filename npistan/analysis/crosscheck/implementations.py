"""The log-likelihood of the same draws, as each back end's own code computes it."""

from collections.abc import Callable

from npistan.arrays import Floats, Ints
from npistan.backends.emcee import equations
from npistan.backends.stan import stanli_engine
from npistan.backends.stan.program import model_data, read_stan, to_stan
from npistan.changepoint.likelihood import log_likelihood
from npistan.changepoint.model import Model
from npistan.changepoint.timing import unpack


def _by_stan(model: Model, theta: Floats, taus: Ints) -> Floats:
    """Always on Stanli, which spares a compilation."""
    named = dict(zip(model.rows, theta, strict=True))
    data = model_data(model) | {
        "K": taus.size,
        "theta": to_stan(model, named).T.copy(),
        "taus": unpack(taus, model.slots).T.copy(),
        "s": named["s"].copy(),
        "overdispersed": int(model.overdispersed),
    }
    program = stanli_engine.interpreted(read_stan("log_likelihood.stan"), data)
    output = program.sample(chains=1, warmup=0, samples=1, adapt_engaged=False, refresh=0)
    return output.draws("log_likelihood").ravel()


IMPLEMENTATIONS: dict[str, Callable[[Model, Floats, Ints], Floats]] = {
    "stan": _by_stan,
    "smc": log_likelihood,
    "emcee": equations.log_likelihood,
}
