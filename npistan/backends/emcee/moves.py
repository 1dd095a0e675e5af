"""The walkers' moves. All are Metropolis-Hastings steps, so none changes what is sampled.

emcee's own stretch move cannot follow this posterior, and never carries a walker to another day.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from emcee.moves import MHMove, Move, RedBlueMove
from numpy.random import RandomState
from scipy.special import gammaln

from npistan.changepoint.priors import Floats

_FREEDOM = 10.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """A rough posterior: a day by `weights`, and z from a Student t in so many `dimensions`."""

    weights: Floats
    dimensions: int

    @cached_property
    def _edges(self) -> Floats:
        return np.cumsum(self.weights)[:-1]

    def days(self, n: int, random: RandomState) -> np.ndarray:
        """The numbers of n days."""
        return np.searchsorted(self._edges, random.random(n))

    def draw(self, n: int, random: RandomState) -> Floats:
        """n independent walkers."""
        walkers = random.standard_normal((n, self.dimensions + 1))
        walkers *= np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (n, 1)))
        walkers[:, -1] = self.days(n, random)
        return walkers

    def log_density(self, walkers: Floats) -> Floats:
        """The normalised density of each walker."""
        z, half = walkers[:, :-1], (_FREEDOM + self.dimensions) / 2
        constant = gammaln(half) - gammaln(_FREEDOM / 2)
        constant -= self.dimensions * math.log(_FREEDOM * math.pi) / 2
        student = constant - half * np.log1p(np.einsum("ij,ij->i", z, z) / _FREEDOM)
        return student + np.log(self.weights[walkers[:, -1].astype(int)])

    def leap(self, walkers: Floats, random: RandomState) -> tuple[Floats, Floats]:
        """Start afresh, on any day."""
        new = self.draw(len(walkers), random)
        return new, self.log_density(walkers) - self.log_density(new)

    def change_day(self, walkers: Floats, random: RandomState) -> tuple[Floats, Floats]:
        """Keep z, which means much the same in every day's frame."""
        new, days = walkers.copy(), self.days(len(walkers), random)
        new[:, -1] = days
        return new, np.log(self.weights[walkers[:, -1].astype(int)] / self.weights[days])


class DifferenceMove(RedBlueMove):
    """Differential evolution in z (Ter Braak, 2006), with steps of many lengths."""

    def get_proposal(
        self, s: Floats, c: list[Floats], random: RandomState
    ) -> tuple[Floats, Floats]:
        [others] = c
        first, second = random.randint(len(others), size=(2, len(s)))
        step = (others[first] - others[second]) * np.exp(random.uniform(-2.3, -0.5, (len(s), 1)))
        step[:, -1] = 0
        return s + step, np.zeros(len(s))


def mixture(proposal: Proposal) -> list[tuple[Move, float]]:
    """The moves, and how often each is made."""
    moves = [(MHMove(proposal.leap), 0.55), (DifferenceMove(), 0.35)]
    return [*moves, (MHMove(proposal.change_day), 0.1)] if proposal.weights.size > 1 else moves
