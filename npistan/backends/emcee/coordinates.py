"""The coordinates that the counts pin down, and the prior density in them.

The rows of x are r1, log A, log(α2/α1), r2, which are sharp; Z, 1/D, log α1, μ and the share of E0
in A, which are loose; and for negbin log s. r1 and r2 are the growth rates before and after the
change, and A = α1 (E0 + β μ Iu0 / (r1 + 1/D)) is the amplitude. The scout moves in much the same
coordinates. They are derived again here, so that a slip in its Jacobian is not inherited.
"""

import math

import numpy as np

from npistan.backends.emcee.equations import compiled
from npistan.changepoint.priors import Floats

SHARP, LOOSE = 4, 5


def from_theta(theta: Floats, overdispersed: bool) -> Floats:
    """x for each column of `theta`."""
    Z, D, mu, beta, lam, alpha1, alpha2, E0, Iu0, s = theta
    alphas = np.array([alpha1, alpha2])
    b = np.array([beta, beta * lam]) * (mu + (1 - mu) * alphas)
    # The larger root of Z r² + (1 + Z/D) r + 1/D - b.
    r1, r2 = (np.sqrt((1 - Z / D) ** 2 + 4 * Z * b) - 1 - Z / D) / (2 * Z)
    A = alpha1 * (E0 + beta * mu * Iu0 / (r1 + 1 / D))
    rows = [r1, np.log(A), np.log(alpha2 / alpha1), r2, Z, 1 / D, np.log(alpha1), mu]
    return np.array([*rows, alpha1 * E0 / A, *([np.log(s)] if overdispersed else [])])


@compiled
def to_theta(x: Floats) -> tuple[Floats, Floats]:
    """`theta` and log |d theta / dx|, which is -inf where x is the image of no `theta`."""
    theta, log_jacobian = np.zeros((10, x.shape[1])), np.full(x.shape[1], -np.inf)
    for i in range(x.shape[1]):
        r1, r2, Z, g, mu, share = x[0, i], x[3, i], x[4, i], x[5, i], x[7, i], x[8, i]
        if min(Z, g, mu, min(r1, r2) + g, 1 + min(r1, r2) * Z) <= 0:
            continue
        alpha1, alpha2 = math.exp(x[6, i]), math.exp(x[6, i] + x[2, i])
        w1, w2 = mu + (1 - mu) * alpha1, mu + (1 - mu) * alpha2
        beta = (1 + r1 * Z) * (r1 + g) / w1
        exposed = math.exp(x[1, i] - x[6, i])
        infectious = exposed * (r1 + g) / (beta * mu)
        theta[0, i], theta[1, i], theta[2, i], theta[3, i] = Z, 1 / g, mu, beta
        theta[4, i] = (1 + r2 * Z) * (r2 + g) / (beta * w2)
        theta[5, i], theta[6, i] = alpha1, alpha2
        theta[7, i], theta[8, i] = share * exposed, (1 - share) * infectious
        # In this order the Jacobian is triangular: D, α1, α2, β, λ, then E0 with Iu0.
        d_beta = (1 + Z * (g + 2 * r1)) / w1
        d_lambda = (1 + Z * (g + 2 * r2)) / (beta * w2)
        product = alpha1 * alpha2 * d_beta * d_lambda * exposed * infectious / g**2
        log_jacobian[i] = math.log(abs(product))
        if x.shape[0] > SHARP + LOOSE:
            theta[9, i] = math.exp(x[9, i])
            log_jacobian[i] += x[9, i]
    return theta, log_jacobian


@compiled
def log_prior(theta: Floats, bounds: Floats, overdispersed: bool) -> Floats:
    """Uniform between `bounds`, which has a row for each parameter, and half-normal in s."""
    density = np.zeros(theta.shape[1])
    for row in range(len(bounds)):
        low, high = bounds[row, 0], bounds[row, 1]
        uniform = -math.log(high - low)
        for i in range(density.size):
            density[i] += uniform if low < theta[row, i] < high else -np.inf
    if overdispersed:
        for i in range(density.size):
            density[i] += math.log(2 / math.pi) / 2 - theta[9, i] ** 2 / 2
    return density
