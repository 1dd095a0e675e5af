"""The nested map from unconstrained coordinates v onto the prior box, and its inverse.

This mirrors `stan/functions/box.stan`, which explains it. Stan only needs the forward map; fitting
a warp to the scout's draws needs the inverse as well.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from npistan.backends.smc.coordinates import SHARP, to_coordinates
from npistan.changepoint.model import growth_rate, infectiousness
from npistan.changepoint.priors import Floats, Priors

_TINY = 1e-12

Place = Callable[[int, Floats, Floats], Floats]
"""Gives the value of coordinate i, which the earlier ones confine between two ends."""


def traits_at(v: Floats, softness: Floats, priors: Priors) -> Floats:
    """The nine traits that the warp reads, for each column of `v`."""

    def place(i: int, low: Floats, high: Floats) -> Floats:
        gap = np.maximum(high - low, 1e-100)
        if i >= SHARP:
            return low + gap * ndtr(v[i])
        h = softness[i]
        return low + h * (
            np.logaddexp(0, (v[i] - low) / h) - np.logaddexp(0, (v[i] - low - gap) / h)
        )

    return _nest(place, *priors.box())


def from_box(theta: Floats, softness: Floats, priors: Priors) -> Floats:
    """The nine coordinates v for each column of `theta`."""
    r1, log_A, log_ratio, r2, Z, D, log_alpha1, mu, _ = to_coordinates(theta, False)
    values = (r1, log_A, log_ratio, r2, Z, log_alpha1, mu, D, theta[7])
    v = np.empty((9, theta.shape[1]))

    def place(i: int, low: Floats, high: Floats) -> Floats:
        above, below = np.maximum(values[i] - low, _TINY), np.maximum(high - values[i], _TINY)
        if i >= SHARP:
            v[i] = ndtri(np.clip(above / (above + below), _TINY, 1 - _TINY))
        else:
            h = softness[i]
            v[i] = values[i] + h * np.log(np.expm1(-above / h) / np.expm1(-below / h))
        return values[i]

    lower, upper = priors.box()
    _nest(place, lower, upper)
    b2 = theta[3] * infectiousness(theta[6], mu)
    place(3, growth_rate(lower[4] * b2, Z, D), growth_rate(upper[4] * b2, Z, D))
    return v


def _nest(place: Place, lower: Floats, upper: Floats) -> Floats:
    """Place every coordinate but r2, and return the traits."""
    Z_lo, D_lo, mu_lo, beta_lo, _, alpha1_lo, alpha2_lo, E_lo, I_lo = lower
    Z_hi, D_hi, mu_hi, beta_hi, _, alpha1_hi, alpha2_hi, E_hi, I_hi = upper
    b_lo = beta_lo * infectiousness(alpha1_lo, mu_lo)
    b_hi = beta_hi * infectiousness(alpha1_hi, mu_hi)
    Z_ends = np.array([Z_lo, Z_hi])
    r1 = place(0, growth_rate(b_lo, Z_ends, D_lo).min(), growth_rate(b_hi, Z_ends, D_hi).max())

    ends = np.array([b_lo / (r1 + 1 / D_lo) - 1, b_hi / np.maximum(r1 + 1 / D_hi, _TINY) - 1]) / r1
    Z = place(4, np.maximum(Z_lo, ends.min(axis=0)), np.minimum(Z_hi, ends.max(axis=0)))

    c = 1 + r1 * Z
    w_lo, w_hi = c * (r1 + 1 / D_hi) / beta_hi, c * (r1 + 1 / D_lo) / beta_lo
    w_top = np.minimum(w_hi, 1 - _TINY)
    a_lo = np.maximum(alpha1_lo, (w_lo - mu_hi) / max(1 - mu_hi, _TINY))
    a_hi = np.minimum(alpha1_hi, (w_top - mu_lo) / (1 - mu_lo))
    C_lo, C_hi = c * I_lo, c * I_hi
    peak = 1 - np.sqrt(C_hi * (1 - w_top) / (E_hi * w_top + C_hi))
    a = np.clip(np.maximum(peak, (w_top - mu_hi) / max(1 - mu_hi, _TINY)), a_lo, a_hi)
    most = _amplitude(a, np.minimum(mu_hi, (w_top - a) / (1 - a)), E_hi, C_hi)
    A = np.exp(place(1, np.log(_amplitude(a_lo, mu_lo, E_lo, C_lo)), np.log(most)))

    middle = E_hi + C_hi + A
    middle += np.sqrt(np.maximum(middle**2 - 4 * A * (E_hi + C_hi / w_top), _TINY))
    low = np.log(np.maximum(np.maximum(a_lo, 2 * A / middle), _share(A, mu_hi, E_hi, C_hi)))
    a_hi = np.minimum(a_hi, middle / (2 * (E_hi + C_hi / w_top)))
    high = np.log(np.minimum(a_hi, _share(A, mu_lo, E_lo, C_lo)))
    log_ratio = place(2, np.log(alpha2_lo) - high, np.log(alpha2_hi) - low)
    low = np.maximum(low, np.log(alpha2_lo) - log_ratio)
    alpha1 = np.exp(place(5, low, np.minimum(high, np.log(alpha2_hi) - log_ratio)))

    seed = A / alpha1
    rest = np.maximum(1 - alpha1, _TINY)
    q = np.minimum(np.array([(seed - E_hi) / C_hi, (seed - E_lo) / C_lo]), 1)
    low, high = q * alpha1 / (1 - q * rest)
    low = np.maximum(np.maximum(mu_lo, (w_lo - alpha1) / rest), low)
    mu = place(
        6, np.minimum(low, mu_hi), np.minimum(np.minimum(mu_hi, (w_hi - alpha1) / rest), high)
    )

    w = infectiousness(alpha1, mu)
    low = 1 / np.clip(beta_hi * w / c - r1, 1 / D_hi, 1 / D_lo)
    D = place(7, low, 1 / np.clip(beta_lo * w / c - r1, 1 / D_hi, 1 / D_lo))

    k = c * mu / w
    E0 = place(8, np.maximum(E_lo, seed - k * I_hi), np.minimum(E_hi, seed - k * I_lo))

    jump = np.log(infectiousness(np.minimum(alpha1 * np.exp(log_ratio), 1), mu) / w)
    return np.array(
        [r1, np.log(A), log_ratio, Z, 1 / D, np.log(alpha1), E0 / seed, jump, 1 / alpha1]
    )


def _amplitude(alpha: Floats, mu: Floats, E: float, C: Floats) -> Floats:
    return alpha * (E + C * mu / infectiousness(alpha, mu))


def _share(A: Floats, mu: float, E: float, C: Floats) -> Floats:
    """The α1 at which `_amplitude` equals A."""
    B = (E + C) * mu - A * (1 - mu)
    return 2 * A * mu / np.maximum(B + np.sqrt(B**2 + 4 * E * (1 - mu) * A * mu), _TINY * A * mu)
