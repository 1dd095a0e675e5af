"""The MAP parameters: the top of the posterior on the most probable timing."""

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from npistan.arrays import Floats
from npistan.changepoint import kernel
from npistan.changepoint.likelihood import as_points, kernel_data
from npistan.changepoint.model import WEEKDAY_SD, WEEKDAYS
from npistan.changepoint.result import Fit
from npistan.changepoint.timing import unpack

_STARTS = 4
_STEP = 1e-6
_UNBOUNDED = {"s": (kernel.SMALLEST_S, 10.0)} | dict.fromkeys(WEEKDAYS, (1e-3, 1e3))


def posterior_mode(fit: Fit) -> tuple[Floats, int]:
    """`theta`, as one column, and the timing that the fit reports as most probable."""
    model, probabilities = fit.model, fit.posterior.probabilities
    tau = max(probabilities, key=probabilities.__getitem__)
    data, days = kernel_data(model), unpack(tau, model.slots)
    ranges = _UNBOUNDED | dict(
        zip(model.bounds, np.transpose(model.priors.box(model.bounds)), strict=True)
    )
    moved = [k for k, name in enumerate(model.rows) if name != "s" or model.overdispersed]
    lower, upper = np.transpose([ranges[model.rows[k]] for k in moved])
    rows, weekdays = len(moved), np.isin(model.rows, WEEKDAYS)

    def as_theta(logs: Floats) -> Floats:
        theta = np.zeros((len(model.rows), logs.shape[1]))
        theta[moved] = np.exp(logs)
        theta[weekdays] /= theta[weekdays].prod(axis=0) ** (1 / len(WEEKDAYS))
        return theta

    def depth(logs: Floats) -> Floats:
        """Minus the log posterior. Only s and the weekdays have a prior that slopes."""
        theta = as_theta(logs)
        squares = theta[9] ** 2 + ((np.log(theta[weekdays]) / WEEKDAY_SD) ** 2).sum(axis=0)
        return squares / 2 - kernel.log_likelihood(as_points(theta, days), data)

    def depth_and_slope(point: Floats) -> tuple[float, Floats]:
        steps = _STEP * np.eye(rows)
        values = depth(point[:, None] + np.hstack([np.zeros((rows, 1)), steps, -steps]))
        return values[0], (values[1 : rows + 1] - values[rows + 1 :]) / (2 * _STEP)

    # The counts fix products of parameters, whose ridges are nearly straight in logarithms.
    draws = np.log(np.clip(fit.posterior.pooled()[0][moved], lower[:, None], upper[:, None]))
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
