"""The five equations and the chained likelihood, as the paper writes them.

Nothing here may come from `changepoint.kernel` or the Stan programs: this is what checks them.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from npistan.changepoint.model import Model
from npistan.changepoint.priors import Floats

compiled = njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
_inlined = njit(forceinline=True, fastmath={"contract"}, error_model="numpy")

Five = tuple[float, float, float, float, float]

# Draws are integrated side by side. In blocks of a fixed size, the compiler can vectorise that.
_BLOCK = 32


def log_likelihood(model: Model, theta: Floats, taus: NDArray[np.int64]) -> Floats:
    """The log-likelihood, with its constants, of each column of `theta` with its own τ."""
    series, priors = model.series, model.priors
    theta, taus = np.ascontiguousarray(theta, dtype=float), np.ascontiguousarray(taus)
    counts, spans = np.array(series.counts, dtype=float), np.array(series.spans)
    Y = solve(theta, taus, series.days, float(model.population), _steps_per_day(model))
    m = _means(Y, taus, counts, spans, 1 / priors.delay_before, 1 / priors.delay_after)
    if model.likelihood == "negbin":
        return _negative_binomial(counts, m, theta[9])
    return _poisson(counts, m) / (series.days if model.likelihood == "tempered" else 1)


def _steps_per_day(model: Model) -> int:
    """Steps of half the shortest time scale that the priors allow: 4 a day by default."""
    bounds = model.priors.bounds
    Z, D, beta = bounds["Z"][0], bounds["D"][0], bounds["beta"][1] * max(bounds["lambda"][1], 1)
    return math.ceil(2 * (math.sqrt(beta / Z) + 1 / Z + 1 / D))


@_inlined
def _derivatives(state: Five, rates: Five) -> Five:
    S, E, Ir, Iu, _ = state
    beta_over_N, mu, alpha, over_Z, over_D = rates
    return (
        -beta_over_N * S * (Ir + mu * Iu),
        beta_over_N * S * (Ir + mu * Iu) - E * over_Z,
        alpha * E * over_Z - Ir * over_D,
        (1 - alpha) * E * over_Z - Iu * over_D,
        alpha * E * over_Z,
    )


@_inlined
def _plus(y: Five, h: float, k: Five) -> Five:
    return y[0] + h * k[0], y[1] + h * k[1], y[2] + h * k[2], y[3] + h * k[3], y[4] + h * k[4]


@_inlined
def _get(block: Floats, i: int) -> Five:
    n = _BLOCK
    return block[i], block[n + i], block[2 * n + i], block[3 * n + i], block[4 * n + i]


@_inlined
def _put(block: Floats, i: int, five: Five) -> None:
    n = _BLOCK
    block[i], block[n + i], block[2 * n + i], block[3 * n + i], block[4 * n + i] = five


@compiled
def _advance(states: Floats, rates: Floats, h: float) -> None:
    """One step of Kutta's 3/8 rule, for a block of draws."""
    for i in range(_BLOCK):
        y, r = _get(states, i), _get(rates, i)
        k1 = _derivatives(y, r)
        k2 = _derivatives(_plus(y, h / 3, k1), r)
        k3 = _derivatives(_plus(_plus(y, -h / 3, k1), h, k2), r)
        k4 = _derivatives(_plus(_plus(_plus(y, h, k1), -h, k2), h, k3), r)
        _put(states, i, _plus(_plus(y, h / 8, _plus(k1, 1.0, k4)), 3 * h / 8, _plus(k2, 1.0, k3)))


@compiled
def solve(theta: Floats, taus: NDArray[np.int64], days: int, N: float, steps: int) -> Floats:
    """Y at the times 1 to `days`, with a column for each draw."""
    Y = np.empty((days, taus.size))
    states, rates = np.zeros(5 * _BLOCK), np.zeros(5 * _BLOCK)
    for first in range(0, taus.size, _BLOCK):
        draws = range(first, min(first + _BLOCK, taus.size))
        for i in draws:
            E0, Iu0 = theta[7, i], theta[8, i]
            _put(states, i - first, (N - E0 - Iu0, E0, 0.0, Iu0, 0.0))
        for t in range(days):
            for i in draws:
                if t == 0 or t == taus[i]:
                    Z, D, mu, beta = theta[0, i], theta[1, i], theta[2, i], theta[3, i]
                    lam, alpha = (theta[4, i], theta[6, i]) if t else (1.0, theta[5, i])
                    _put(rates, i - first, (beta * lam / N, mu, alpha, 1 / Z, 1 / D))
            for _ in range(steps):
                _advance(states, rates, 1 / steps)
            for i in draws:
                Y[t, i] = _get(states, i - first)[4]
    return Y


@compiled
def _means(
    Y: Floats,
    taus: NDArray[np.int64],
    counts: Floats,
    spans: NDArray[np.int64],
    p_before: float,
    p_after: float,
) -> Floats:
    """m_t = p_t max(Y_t - C_(t-1), 1), summed over the days of each report."""
    m = np.empty((counts.size, taus.size))
    before, first = 0.0, 1
    for report in range(counts.size):
        for i in range(taus.size):
            C = before
            for t in range(first, first + spans[report]):
                C += (p_after if t >= taus[i] else p_before) * max(Y[t - 1, i] - C, 1.0)
            m[report, i] = C - before
        before, first = before + counts[report], first + spans[report]
    return m


@compiled
def _poisson(counts: Floats, m: Floats) -> Floats:
    total = np.zeros(m.shape[1])
    for report, X in enumerate(counts):
        log_factorial = math.lgamma(X + 1)
        for i in range(total.size):
            total[i] += X * math.log(m[report, i]) - m[report, i] - log_factorial
    return total


@compiled
def _negative_binomial(counts: Floats, m: Floats, s: Floats) -> Floats:
    """With variance m + s² m². Below s = 1e-4 it is Poisson, and lgamma runs out of digits."""
    total = np.zeros(s.size)
    for X in counts:
        total -= math.lgamma(X + 1)
    for i in range(s.size):
        size = 1 / max(s[i], 1e-4) ** 2
        total[i] -= counts.size * math.lgamma(size)
        for report, X in enumerate(counts):
            odds = m[report, i] / size
            total[i] += math.lgamma(X + size) + X * math.log(odds) - (X + size) * math.log1p(odds)
    return total
