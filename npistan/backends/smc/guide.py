"""A fitted approximation to a cloud of particles, from which the moves are proposed.

The posterior lies on a thin curved sheet. The guide flattens it, by taking a quadratic in the
loose coordinates off the sharp ones, then whitens it, and calls the result a Student t.
"""

import math
from typing import NamedTuple

import numpy as np

from npistan.backends.smc.coordinates import SHARP
from npistan.changepoint.priors import Floats
from npistan.changepoint.vector_math import compiled

FREEDOM = 12.0

_FIRST, _SECOND = (SHARP + index for index in np.triu_indices(5))


class Guide(NamedTuple):
    """x = centre + scale z, with bend × (products of two loose rows) added to its sharp rows."""

    centre: Floats
    scale: Floats
    bend: Floats


def fit_guide(x: Floats, weights: Floats, widen: float = 1.0) -> Guide:
    """The guide for the weighted columns of `x`, `widen` times as wide as they are."""
    weights = weights / weights.sum()
    products = x[_FIRST] * x[_SECOND]
    design = np.vstack([products, x[SHARP:9]])
    design -= (design @ weights)[:, None]
    weighted = design * weights
    bend = np.linalg.solve(_ridged(weighted @ design.T), weighted @ x[:SHARP].T)[: _FIRST.size].T
    flat = x.copy()
    flat[:SHARP] -= bend @ products
    centre = flat @ weights
    flat -= centre[:, None]
    scale = np.linalg.cholesky(_ridged((flat * weights) @ flat.T))
    return Guide(centre, widen * scale, bend.copy())


def _ridged(matrix: Floats) -> Floats:
    return matrix + np.diag(1e-9 * matrix.diagonal() + 1e-18)


def whiten(x: Floats, guide: Guide) -> Floats:
    """z for each column of `x`."""
    flat = x - guide.centre[:, None]
    flat[:SHARP] -= guide.bend @ (x[_FIRST] * x[_SECOND])
    return np.linalg.inv(guide.scale) @ flat


@compiled
def colour(z: Floats, guide: Guide) -> Floats:
    """x for each column of `z`."""
    dimensions, n = z.shape
    x = np.empty((dimensions, n))
    for row in range(dimensions):
        for i in range(n):
            x[row, i] = guide.centre[row]
        for k in range(row + 1):
            weight = guide.scale[row, k]
            for i in range(n):
                x[row, i] += weight * z[k, i]
    for row in range(SHARP):
        for term in range(_FIRST.size):
            weight, first, second, sharp = (
                guide.bend[row, term], x[_FIRST[term]], x[_SECOND[term]], x[row],
            )  # fmt: skip
            for i in range(n):
                sharp[i] += weight * first[i] * second[i]
    return x


def draw(guide: Guide, n: int, rng: np.random.Generator) -> Floats:
    """Independent draws of x from the guide."""
    spread = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, n))
    return colour(spread * rng.standard_normal((guide.centre.size, n)), guide)


def log_density(x: Floats, guide: Guide) -> Floats:
    """The guide's normalised log density at each column of `x`."""
    half = (FREEDOM + len(x)) / 2
    constant = (
        math.lgamma(half) - math.lgamma(FREEDOM / 2) - len(x) * math.log(FREEDOM * math.pi) / 2
    )
    squares = (whiten(x, guide) ** 2).sum(axis=0)
    return constant - np.log(guide.scale.diagonal()).sum() - half * np.log1p(squares / FREEDOM)
