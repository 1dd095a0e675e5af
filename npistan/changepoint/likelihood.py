"""The chained likelihood of a model, report by report, at draws that each have their own τ."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlog1py, xlogy

from npistan.changepoint import kernel
from npistan.changepoint.model import Model, growth_rate
from npistan.changepoint.priors import Floats, Priors

Ints = NDArray[np.int64]


def steps_per_day(priors: Priors) -> int:
    """Runge-Kutta steps that follow the fastest epidemic in the prior box: 2 by default."""
    (Z, D, *_), (_, _, _, beta, lam, *_) = priors.box()
    # The quickest motion is the transient, which decays at r + 1/Z + 1/D.
    fastest = float(growth_rate(beta * max(lam, 1), Z, D)) + 1 / Z + 1 / D
    return max(2, math.ceil(fastest / 0.7))


def kernel_data(model: Model) -> kernel.KernelData:
    """The model as the compiled functions take it."""
    counts = np.array(model.series.counts, dtype=np.float64)
    return kernel.KernelData(
        counts=counts,
        spans=np.array(model.series.spans, dtype=np.int64),
        population=float(model.population),
        p_before=1 / model.priors.delay_before,
        p_after=1 / model.priors.delay_after,
        steps_per_day=steps_per_day(model.priors),
        overdispersed=model.overdispersed,
        power=model.power,
        log_factorials=float(gammaln(counts + 1).sum()),
    )


def report_means(model: Model, theta: Floats, taus: Ints) -> Floats:
    """m, the mean of each report given those before it, with shape (draws, reports)."""
    data = kernel_data(model)
    means = np.empty((taus.size, data.counts.size))
    for tau in np.unique(taus):
        draws = np.ascontiguousarray(theta[:, taus == tau])
        means[taus == tau] = kernel.report_means(draws, int(tau), data).T
    return means


def pointwise_log_likelihood(model: Model, theta: Floats, taus: Ints) -> Floats:
    """The terms whose sum is the log-likelihood, with shape (draws, reports)."""
    counts = np.array(model.series.counts)
    means = report_means(model, theta, taus)
    terms = xlogy(counts, means) - gammaln(counts + 1)
    if not model.overdispersed:
        return model.power * (terms - means)
    phi = np.maximum(theta[9], kernel.SMALLEST_S)[:, None] ** -2
    rising = gammaln(counts + phi) - gammaln(phi) - xlogy(counts, phi)
    return terms + rising - xlog1py(counts + phi, means / phi)
