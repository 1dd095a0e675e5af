"""The MAP parameters: the top of the posterior on the most probable day."""

import numpy as np
from scipy.optimize import minimize

from npistan.changepoint import kernel
from npistan.changepoint.likelihood import kernel_data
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
        return np.vstack([np.exp(logs), np.zeros((10 - rows, logs.shape[1]))])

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
    # Remembering many steps lets the search follow a ridge to its end.
    options = {"maxcor": 40, "maxiter": 1500, "ftol": 1e-13, "gtol": 1e-7}
    climbs = [
        minimize(depth_and_slope, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        for x in starts
    ]
    return as_theta(min(climbs, key=lambda climb: climb.fun).x[:, None]), tau
