"""The compiled model. Every innermost loop runs across draws, so that it vectorises.

Three states replace the five equations exactly. With K = N - S ever infected, the force
J = β_t (Ir + μ Iu), and b_t = β_t (α_t + μ (1 - α_t)):

    dK/dt = (1 - K/N) J        dE/dt = (1 - K/N) J - E/Z        dJ/dt = b_t E/Z - J/D

J is multiplied by λ at τ, and Y grows by α_t times the growth of K - E.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from npistan.changepoint.priors import Floats
from npistan.changepoint.vector_math import compiled, inlined, log, log_gamma

# Below this s the negative binomial equals the Poisson, and its formula loses its digits.
SMALLEST_S = 1e-4

# Draws are taken in blocks that stay in the processor's first cache.
_BLOCK = 64


class KernelData(NamedTuple):
    """A model in the plain types that compiled code takes."""

    counts: Floats
    spans: NDArray[np.int64]
    population: float
    p_before: float
    p_after: float
    steps_per_day: int
    overdispersed: bool
    power: float
    log_factorials: float


@inlined
def _slopes(
    K: float, E: float, J: float, a: float, g: float, b: float, per_capita: float
) -> tuple[float, float, float]:
    infections = (1 - K * per_capita) * J
    onsets = a * E
    return infections, infections - onsets, b * onsets - g * J


@compiled
def _runge_kutta_step(state: Floats, h: float, per_capita: float) -> None:
    for i in range(state.shape[1]):
        K, E, J = state[0, i], state[1, i], state[2, i]
        a, g, b = state[3, i], state[4, i], state[5, i]
        k1, e1, j1 = _slopes(K, E, J, a, g, b, per_capita)
        k2, e2, j2 = _slopes(K + h / 2 * k1, E + h / 2 * e1, J + h / 2 * j1, a, g, b, per_capita)
        k3, e3, j3 = _slopes(K + h / 2 * k2, E + h / 2 * e2, J + h / 2 * j2, a, g, b, per_capita)
        k4, e4, j4 = _slopes(K + h * k3, E + h * e3, J + h * j3, a, g, b, per_capita)
        state[0, i] = K + h / 6 * (k1 + k4 + 2 * (k2 + k3))
        state[1, i] = E + h / 6 * (e1 + e4 + 2 * (e2 + e3))
        state[2, i] = J + h / 6 * (j1 + j4 + 2 * (j2 + j3))


@compiled
def reportable(theta: Floats, tau: int, days: int, population: float, steps: int) -> Floats:
    """Y, the cumulative infections that will be reported, on days 1 to `days`, by draw."""
    n = theta.shape[1]
    Y = np.empty((days, n))
    state = np.empty((6, n))
    alpha = np.empty(n)
    offset = np.empty(n)
    for i in range(n):
        mu, beta, E0, Iu0 = theta[2, i], theta[3, i], theta[7, i], theta[8, i]
        alpha[i] = theta[5, i]
        offset[i] = -alpha[i] * Iu0
        state[0, i] = E0 + Iu0
        state[1, i] = E0
        state[2, i] = beta * mu * Iu0
        state[3, i] = 1 / theta[0, i]
        state[4, i] = 1 / theta[1, i]
        state[5, i] = beta * (alpha[i] + mu * (1 - alpha[i]))
    for t in range(days):
        if t == tau:
            for i in range(n):
                mu, beta, lam, alpha2 = theta[2, i], theta[3, i], theta[4, i], theta[6, i]
                offset[i] += (alpha[i] - alpha2) * (state[0, i] - state[1, i])
                alpha[i] = alpha2
                state[2, i] *= lam
                state[5, i] = beta * lam * (alpha2 + mu * (1 - alpha2))
        for _ in range(steps):
            _runge_kutta_step(state, 1 / steps, 1 / population)
        for i in range(n):
            Y[t, i] = offset[i] + alpha[i] * (state[0, i] - state[1, i])
    return Y


@compiled
def report_means(theta: Floats, tau: int, data: KernelData) -> Floats:
    """The mean of each report given the reports before it, by draw."""
    Y = reportable(theta, tau, data.spans.sum(), data.population, data.steps_per_day)
    means = np.zeros((data.counts.size, theta.shape[1]))
    confirmed = 0.0
    t = 0
    for report in range(data.counts.size):
        for _ in range(data.spans[report]):
            p = data.p_before if t + 1 < tau else data.p_after
            # Within a report of several days, the means so far stand in for the unseen counts.
            for i in range(theta.shape[1]):
                means[report, i] += p * max(Y[t, i] - confirmed - means[report, i], 1.0)
            t += 1
        confirmed += data.counts[report]
    return means


@compiled
def log_likelihood(theta: Floats, tau: int, data: KernelData) -> Floats:
    """The log-likelihood of each draw, with its constants and the model's power."""
    total = np.empty(theta.shape[1])
    for first in range(0, theta.shape[1], _BLOCK):
        n = min(_BLOCK, theta.shape[1] - first)
        block = np.empty((theta.shape[0], n))
        for row in range(theta.shape[0]):
            for i in range(n):
                block[row, i] = theta[row, first + i]
        means = report_means(block, tau, data)
        if data.overdispersed:
            sums = _negative_binomial_sums(means, data.counts, block[9])
        else:
            sums = _poisson_sums(means, data.counts)
        for i in range(n):
            total[first + i] = data.power * (sums[i] - data.log_factorials)
    return total


@compiled
def _poisson_sums(means: Floats, counts: Floats) -> Floats:
    sums = np.zeros(means.shape[1])
    for report in range(counts.size):
        count = counts[report]
        for i in range(sums.size):
            sums[i] += count * log(means[report, i]) - means[report, i]
    return sums


@compiled
def _negative_binomial_sums(means: Floats, counts: Floats, s: Floats) -> Floats:
    sums = np.empty(s.size)
    phi = np.empty(s.size)
    for i in range(s.size):
        phi[i] = 1 / max(s[i], SMALLEST_S) ** 2
        sums[i] = counts.size * (phi[i] * log(phi[i]) - log_gamma(phi[i]))
    for report in range(counts.size):
        count = counts[report]
        for i in range(s.size):
            mean, both = means[report, i], count + phi[i]
            sums[i] += log_gamma(both) + count * log(mean) - both * log(mean + phi[i])
    return sums
