"""The days of a model's changes, as one number, and their prior.

A *timing* packs the ordered days τ1 < τ2 < ... into one integer, so that arrays, mappings and
samplers treat several changes as they treat one. With one change, the timing is the day itself.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from npistan.arrays import Floats, Ints

_BITS = 12


def date_names(changes: int) -> list[str]:
    """What tables and files call the day of each change."""
    return [f"tau{k + 1}" if k else "tau" for k in range(changes)]


def pack(days: ArrayLike) -> Ints:
    """The timings of days that have a row for each change."""
    rows = np.asarray(days, dtype=np.int64)
    return np.tensordot(1 << _shifts(len(rows)), rows, axes=1)


def unpack(timings: ArrayLike, changes: int) -> Ints:
    """The days in each timing, with a row for each change."""
    packed = np.asarray(timings, dtype=np.int64)
    return np.array([(packed >> shift) % (1 << _BITS) for shift in _shifts(changes)])


def _shifts(changes: int) -> Ints:
    return _BITS * np.arange(changes, dtype=np.int64)[::-1]


@dataclass(frozen=True, eq=False)
class DatePrior:
    """A weight for each change on each day, kept only where the changes are in order.

    Attributes
    ----------
    weights
        Logarithms, with a row for each change and a column for each day from 0 on.
    apart
        The fewest days from one change to the next.
    """

    weights: Floats
    apart: int

    @cached_property
    def log_weights(self) -> Floats:
        """`weights`, so shifted that the terms of a timing add up to its log probability."""
        return self.weights - np.logaddexp.reduce(self._up_to[-1]) / len(self.weights)

    def log_probability(self, timing: int) -> float:
        """Of one timing."""
        days = unpack(timing, len(self.weights))
        if (np.diff(days) < self.apart).any():
            return -np.inf
        return float(self.log_weights[np.arange(days.size), days].sum())

    def draw(self, rng: np.random.Generator) -> int:
        """One timing."""
        days: list[int] = []
        for totals in self._up_to[::-1]:
            room = totals[: days[0] - self.apart + 1] if days else totals
            allowed = np.flatnonzero(room > -np.inf)
            chances = softmax(room[allowed]) if np.ptp(room[allowed]) else None
            days.insert(0, rng.choice(allowed, p=chances))
        return int(pack(days))

    @cached_property
    def _up_to(self) -> Floats:
        """By change and day, the log of the summed weight of all timings that lead up to it."""
        totals = self.weights.copy()
        for k in range(1, len(totals)):
            earlier = np.append(
                np.full(self.apart, -np.inf), np.logaddexp.accumulate(totals[k - 1])
            )
            totals[k] += earlier[: totals.shape[1]]
        return totals
