"""A fitted approximation to a cloud of particles, from which the moves are proposed.

The posterior lies on a thin curved sheet. The guide flattens it, by taking a quadratic in the
loose coordinates off the sharp ones, then whitens it, and calls the result a Student t. The
quadratic also reads 1/α1, with which the true epidemic, and so the loss of susceptibles, grows.
"""

import math
from typing import NamedTuple

import numpy as np

from npistan.backends.smc.coordinates import LOG_ALPHA1, SHARP
from npistan.changepoint.priors import Floats
from npistan.changepoint.vector_math import compiled

FREEDOM = 12.0

# Every pair of the seven factors, but for 1 × 1.
_FIRST, _SECOND = (index[1:].copy() for index in np.triu_indices(7))


class Guide(NamedTuple):
    """x = centre + scale z, with bend × the quadratic's terms added to its sharp rows."""

    centre: Floats
    scale: Floats
    bend: Floats


@compiled
def _terms(x: Floats) -> Floats:
    n = x.shape[1]
    factors = np.empty((7, n))
    for i in range(n):
        factors[0, i] = 1.0
        for row in range(5):
            factors[1 + row, i] = x[SHARP + row, i]
        factors[6, i] = math.exp(min(-x[LOG_ALPHA1, i], 50.0))
    terms = np.empty((_FIRST.size, n))
    for term in range(_FIRST.size):
        first, second = factors[_FIRST[term]], factors[_SECOND[term]]
        for i in range(n):
            terms[term, i] = first[i] * second[i]
    return terms


def fit_guide(x: Floats, weights: Floats, widen: float = 1.0) -> Guide:
    """The guide for the weighted columns of `x`, `widen` times as wide as they are."""
    weights = weights / weights.sum()
    terms = _terms(x)
    design = terms - (terms @ weights)[:, None]
    weighted = design * weights
    bend = np.linalg.solve(_ridged(weighted @ design.T), weighted @ x[:SHARP].T).T
    flat = x.copy()
    flat[:SHARP] -= bend @ terms
    centre = flat @ weights
    flat -= centre[:, None]
    scale = np.linalg.cholesky(_ridged((flat * weights) @ flat.T))
    return Guide(centre, widen * scale, bend.copy())


def _ridged(matrix: Floats) -> Floats:
    matrix.flat[:: len(matrix) + 1] = matrix.diagonal() * (1 + 1e-9) + 1e-18
    return matrix


def whiten(x: Floats, guide: Guide) -> Floats:
    """z for each column of `x`."""
    flat = x - guide.centre[:, None]
    flat[:SHARP] -= guide.bend @ _terms(x)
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
    terms = _terms(x)
    for row in range(SHARP):
        for term in range(_FIRST.size):
            weight = guide.bend[row, term]
            for i in range(n):
                x[row, i] += weight * terms[term, i]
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
