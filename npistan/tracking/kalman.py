"""The ensemble Kalman update for one observed number.

Members lie along the last axis and the state's components along the first. Axes between them
hold separate ensembles.
"""

import numpy as np
from scipy.special import expit, gammaln


def gaussian_update(
    members: np.ndarray, predicted: np.ndarray, y: float, rho: float, square_root: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The members after seeing y with error variance ρ, and the score L of their prediction.

    The published update moves the spread by half the gain (Sakov and Oke 2008), which leaves
    it a little wider than Kalman's. The square-root update leaves exactly Kalman's.
    """
    innovation = y - predicted.mean(axis=-1)
    v = predicted.var(axis=-1, ddof=1) + rho
    gain = 1 - rho / v
    kept = np.sqrt(1 - gain) if square_root else 1 - gain / 2
    score = innovation**2 / (2 * v) + np.log(v) / 2
    return regress(members, predicted, gain * innovation, kept), score


def count_posterior(
    log_expected: np.ndarray, y: np.ndarray, dispersion: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What a count y, of variance μ + dispersion μ², says of the members' values of log μ.

    Returns the shift of their mean, the share of their spread that is kept, and the log
    probability of y, by Laplace's method (the linear Bayes step of West, Harrison and Migon 1985).
    """
    prior, variance = log_expected.mean(axis=-1), log_expected.var(axis=-1, ddof=1) + 1e-12
    k = 1 / dispersion
    # The slope of the log posterior falls steadily, so bisection cannot fail where Newton's can.
    low, high = prior - 16, prior + 16
    for _ in range(18):
        mode = (low + high) / 2
        rising = y - (y + k) * expit(mode - np.log(k)) > (mode - prior) / variance
        low, high = np.where(rising, mode, low), np.where(rising, high, mode)
    p = expit(mode - np.log(k))
    kept = 1 / np.sqrt(1 + variance * (y + k) * p * (1 - p))
    log_pmf = gammaln(y + k) - gammaln(k) - gammaln(y + 1) + y * np.log(p) + k * np.log1p(-p)
    return mode - prior, kept, log_pmf - (mode - prior) ** 2 / (2 * variance) + np.log(kept)


def regress(
    members: np.ndarray, predicted: np.ndarray, shift: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Shift and narrow the predictions, and move the state with them along its regression."""
    anomaly = predicted - predicted.mean(axis=-1, keepdims=True)
    squares = np.vecdot(anomaly, anomaly)
    slope = np.vecdot(members, anomaly) / np.where(squares > 1e-12, squares, np.inf)
    return members + slope[..., None] * (shift[..., None] + (kept[..., None] - 1) * anomaly)
