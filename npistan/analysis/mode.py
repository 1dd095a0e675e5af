"""The MAP parameters: the top of the posterior on the most probable day."""

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from npistan.changepoint import kernel
from npistan.changepoint.likelihood import kernel_data
from npistan.changepoint.model import ROWS
from npistan.changepoint.priors import Floats
from npistan.changepoint.result import Fit

_STARTS = 4
_STEP = 1e-6
_LARGEST_S = 10.0


def posterior_mode(fit: Fit) -> tuple[Floats, int]:
    """`theta`, as one column, and the model day τ that the fit reports as most probable."""
    model, probabilities = fit.model, fit.posterior.probabilities
    tau = max(probabilities, key=probabilities.__getitem__)
    data = kernel_data(model)
    lower, upper = model.priors.box()
    if model.overdispersed:
        lower, upper = np.append(lower, kernel.SMALLEST_S), np.append(upper, _LARGEST_S)
    rows = len(lower)

    def as_theta(logs: Floats) -> Floats:
        theta = np.zeros((len(ROWS), logs.shape[1]))
        theta[:rows] = np.exp(logs)
        return theta

    def depth(logs: Floats) -> Floats:
        """Minus the log posterior of the parameters themselves. Only s has a prior that slopes."""
        theta = as_theta(logs)
        return theta[9] ** 2 / 2 - kernel.log_likelihood(theta, tau, data)

    def depth_and_slope(point: Floats) -> tuple[float, Floats]:
        steps = _STEP * np.eye(rows)
        values = depth(point[:, None] + np.hstack([np.zeros((rows, 1)), steps, -steps]))
        return values[0], (values[1 : rows + 1] - values[rows + 1 :]) / (2 * _STEP)

    # The counts fix products of parameters, whose ridges are nearly straight in logarithms.
    draws = np.log(np.clip(fit.posterior.pooled()[0][:rows], lower[:, None], upper[:, None]))
    starts = draws[:, np.argsort(depth(draws))[:_STARTS]].T
    bounds = np.log([lower, upper]).T
    options = {"maxiter": 500, "ftol": 1e-10}
    # On matrices this small, BLAS threads only wait for each other.
    with threadpool_limits(1, user_api="blas"):
        tops = [
            minimize(depth_and_slope, x, jac=True, method="SLSQP", bounds=bounds, options=options).x
            for x in starts
        ]
    # A search that breaks down may end below its start.
    points = np.array([*tops, *starts]).T
    return as_theta(points[:, [np.nanargmin(depth(points))]]), tau
