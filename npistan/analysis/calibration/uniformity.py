"""Whether ranks are uniform, by simultaneous bands around their empirical distribution.

The test is that of Säilynoja, Bürkner and Vehtari (2022). Unlike Kolmogorov and Smirnov's, it is
as keen in the tails as in the middle, and the tails are where a posterior that is too sure shows.
"""

from collections.abc import Sequence

import numpy as np
from scipy.stats import binom, poisson

from npistan.arrays import Floats

GRID = np.linspace(0, 1, 41)


def counts_below(ranks: Sequence[float] | Floats) -> Floats:
    """How many ranks lie at or below each point of `GRID`."""
    counts = np.searchsorted(np.sort(ranks), GRID, side="right").astype(float)
    counts[0] = 0
    return counts


def p_value(ranks: Sequence[float] | Floats) -> float:
    """The chance that uniform ranks stray as far, at any point of the grid."""
    n, counts = len(ranks), counts_below(ranks)
    tail = np.minimum(binom.cdf(counts, n, GRID), binom.sf(counts - 1, n, GRID)).min()
    return _chance_of_leaving(n, tail)


def band(n: int, chance: float) -> tuple[Floats, Floats]:
    """The lowest and highest `counts_below`, which n uniform ranks leave with at most `chance`."""
    low, high = chance / (2 * GRID.size), 0.5
    for _ in range(20):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if _chance_of_leaving(n, middle) <= chance else (low, middle)
    inside = _inside(n, low)
    return inside.argmax(axis=1).astype(float), n - inside[:, ::-1].argmax(axis=1).astype(float)


def _inside(n: int, tail: float) -> np.ndarray:
    """Whether each count, at each point, has more than `tail` of its binomial on either side."""
    counts, points = np.arange(n + 1), GRID[:, None]
    tails = np.minimum(binom.cdf(counts, n, points), binom.sf(counts - 1, n, points))
    return tails > tail * (1 + 1e-9)


def _chance_of_leaving(n: int, tail: float) -> float:
    """Exact: uniform ranks are the points of a Poisson process, given that there are n."""
    step = np.trim_zeros(poisson.pmf(np.arange(n + 1), n / (GRID.size - 1)), "b")
    paths = np.eye(1, n + 1)[0]
    for allowed in _inside(n, tail)[1:]:
        paths = np.convolve(paths, step)[: n + 1] * allowed
    return float(np.clip(1 - paths[n] / poisson.pmf(n, n), 0, 1))
