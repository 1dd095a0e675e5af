"""Coordinates in which the posterior is nearly flat, and the density that SMC starts from.

The counts fix four *sharp* coordinates and leave the *loose* ones mostly to the prior:

    sharp: r1, log A, log(α2/α1), r2
    loose: Z, D, log α1, μ, the share of E0 in A, log s

r1 and r2 are the growth rates before and after the change. The amplitude is
A = α1 (E0 + k Iu0), where k = β μ / (r1 + 1/D) is the worth of an infectious case in exposed ones.

SMC does not start from the prior but from a *reference* that is uniform in the logarithms of α1,
α2, E0 and Iu0. Under the prior, an outbreak seeded by a handful of people is too rare to be found.
"""

import math

import numpy as np

from npistan.changepoint.model import growth_rate, infectiousness
from npistan.changepoint.priors import Floats
from npistan.changepoint.vector_math import compiled

SHARP = 4
LOG_ALPHA1 = 6

# The reference is uniform in the logarithm of (parameter + offset) for rows 5 to 8 of theta.
_OFFSETS = (0.01, 0.01, 0.3, 0.3)


def draw_reference(
    n: int, lower: Floats, upper: Floats, overdispersed: bool, rng: np.random.Generator
) -> Floats:
    """`theta` drawn from the reference."""
    u = rng.random((9, n))
    theta = np.zeros((10, n))
    theta[:9] = lower[:, None] + (upper - lower)[:, None] * u
    low, high = (lower[5:] + _OFFSETS)[:, None], (upper[5:] + _OFFSETS)[:, None]
    theta[5:9] = low * (high / low) ** u[5:] - np.array(_OFFSETS)[:, None]
    if overdispersed:
        theta[9] = np.abs(rng.standard_normal(n))
    return theta


def log_prior_constant(lower: Floats, upper: Floats, overdispersed: bool) -> float:
    """What the sum of the two log densities of `to_parameters` lacks to be the log prior."""
    half_normal = math.log(2 / math.pi) / 2 if overdispersed else 0.0
    return half_normal - float(np.log(upper - lower).sum())


def to_coordinates(theta: Floats, overdispersed: bool) -> Floats:
    """The coordinates of `theta`, with a column for each draw. Only negbin has log s."""
    Z, D, mu, beta, lam, alpha1, alpha2, E0, Iu0, s = theta
    r1 = growth_rate(beta * infectiousness(alpha1, mu), Z, D)
    r2 = growth_rate(beta * lam * infectiousness(alpha2, mu), Z, D)
    seed = E0 + beta * mu / (r1 + 1 / D) * Iu0
    sharp = [r1, np.log(alpha1 * seed), np.log(alpha2 / alpha1), r2]
    loose = [Z, D, np.log(alpha1), mu, E0 / seed]
    return np.array([*sharp, *loose, np.log(s)] if overdispersed else [*sharp, *loose])


@compiled
def to_parameters(
    x: Floats, lower: Floats, upper: Floats, log_reference: Floats, log_prior_ratio: Floats
) -> Floats:
    """`theta` for the columns of `x` that lie in the prior box.

    It also fills two arrays for all columns: the log density of the reference in these
    coordinates, which is -inf outside the box, and the log of prior over reference. Each lacks
    its constant.
    """
    n = x.shape[1]
    values = np.zeros((n, 10))
    kept = 0
    for i in range(n):
        log_reference[i] = -math.inf
        log_prior_ratio[i] = 0.0
        r1, r2, Z, D, mu, share = x[0, i], x[3, i], x[4, i], x[5, i], x[7, i], x[8, i]
        if not (lower[0] < Z < upper[0] and lower[1] < D < upper[1] and lower[2] < mu < upper[2]):
            continue
        # The equation for a growth rate has a second root, below both -1/Z and -1/D.
        if not (0 < share < 1 and min(r1, r2) * max(Z, D) > -1):
            continue
        g = 1 / D
        alpha1 = math.exp(x[6, i])
        alpha2 = math.exp(x[6, i] + x[2, i])
        seed = math.exp(x[1, i]) / alpha1
        w1 = alpha1 + mu * (1 - alpha1)
        beta = (1 + r1 * Z) * (r1 + g) / w1
        b2 = beta * (alpha2 + mu * (1 - alpha2))
        k = (1 + r1 * Z) * mu / w1
        lam = (1 + r2 * Z) * (r2 + g) / b2
        within = True
        for row, value in enumerate(
            (Z, D, mu, beta, lam, alpha1, alpha2, share * seed, (1 - share) * seed / k)
        ):
            values[kept, row] = value
            within &= lower[row] < value < upper[row]
        if not within:
            continue
        rates = (1 + Z * g + 2 * r1 * Z) / w1 * (1 + Z * g + 2 * r2 * Z) / b2
        jacobian = rates * alpha1 * alpha2 * seed * seed / k
        ratio = 1.0
        for row in range(4):
            ratio *= values[kept, 5 + row] + _OFFSETS[row]
        log_reference[i] = math.log(jacobian / ratio)
        log_prior_ratio[i] = math.log(ratio)
        if x.shape[0] > 9:
            values[kept, 9] = math.exp(x[9, i])
            log_reference[i] += x[9, i] - values[kept, 9] ** 2 / 2
        kept += 1
    theta = np.empty((10, kept))
    for row in range(10):
        for i in range(kept):
            theta[row, i] = values[i, row]
    return theta
