"""Importance weights: their smoothing, their worth, and draws in proportion to them."""

import math

import numpy as np
from scipy.special import softmax

from npistan.arrays import Floats, Ints
from npistan.samplers.array_stats import array_stats

MOST_PARETO_K = 0.7
"""Above this shape of their tail, weights cannot be trusted (Vehtari et al., 2024)."""


def pareto_smoothed(log_ratios: Floats) -> tuple[Floats, float]:
    """Weights that add up to 1, with their tail smoothed, and the Pareto k of that tail."""
    logs = np.maximum(log_ratios - log_ratios.max(), -700)
    try:
        with np.errstate(all="ignore"):
            # ArviZ takes log-likelihoods, whose negatives are the log weights of leave-one-out.
            smoothed, pareto_k = array_stats().psislw(-logs)
    except ValueError:
        return softmax(logs), math.inf
    if not np.isfinite(smoothed).all() or math.isnan(pareto_k):
        return softmax(logs), math.inf
    return softmax(np.where(np.isfinite(log_ratios), smoothed, -np.inf)), float(pareto_k)


def effective_size(weights: Floats) -> float:
    """How many equally weighted draws some weights that add up to 1 are worth."""
    return float(1 / (weights @ weights))


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """The places of so many draws, in order, by systematic resampling."""
    totals = weights.cumsum()
    return np.searchsorted(
        totals[:-1], (rng.random() + np.arange(count)) / count * totals[-1], "right"
    )
