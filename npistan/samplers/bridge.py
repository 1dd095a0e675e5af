"""A normalising constant by bridge sampling (Meng and Wong, 1996)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit


def bridge(drawn: np.ndarray, proposed: np.ndarray) -> float:
    """The log constant at which the two samples, as one mixture, have their true shares.

    Each sample holds the log of target over proposal, at draws from the target and the proposal.
    """
    inside = proposed[proposed > -np.inf]
    both = np.concatenate([drawn, inside]) + math.log(drawn.size / proposed.size)

    def surplus(constant: float) -> float:
        # The small term keeps a root even if no proposal fell inside the prior box.
        return float(expit(both - constant).sum()) - drawn.size + 1e-6

    return float(brentq(surplus, both.min() - 50, both.max() + 50, xtol=1e-4, maxiter=500))
