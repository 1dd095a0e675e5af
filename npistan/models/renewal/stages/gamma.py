"""A gamma distribution of uncertain mean, as weights on whole days."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammainccinv

from npistan.arrays import Floats
from npistan.errors import InputError
from npistan.models.renewal.delays.assumptions import Interval

_TAIL = 1e-3
_LONGEST = 250


@dataclass(frozen=True, eq=False)
class DailyGamma:
    """The distribution in thin slices, each of which is shared between its two nearest days.

    That keeps its mean, and is what rounding both ends of an interval to a date does.
    The mean is `mean` times exp(`spread` z) for a standard normal z, and the shape stays.

    Attributes
    ----------
    middles, log_masses
        Of each slice, the second less the term -rate × middle of the gamma density.
    shares
        How each slice is shared out, with a row for each lag from `first` on.
    """

    mean: float
    shape: float
    spread: float
    first: int
    middles: Floats
    log_masses: Floats
    shares: Floats

    @classmethod
    def of(cls, interval: Interval, first: int, option: str) -> "DailyGamma":
        """The lags from `first` on. Any mass before that counts as `first`."""
        shape, spread = (interval.mean / interval.sd) ** 2, interval.error / interval.mean
        scale = interval.mean / shape * math.exp(spread)
        if gammaincc(shape, _LONGEST / scale) > 20 * _TAIL:
            raise InputError(
                f"With a mean of {interval.mean:g} days and a standard deviation of "
                f"{interval.sd:g}, {option} is often over {_LONGEST} days. Give smaller figures."
            )
        reach = max(gammainccinv(shape, _TAIL) * scale, interval.mean * math.exp(3 * spread))
        longest = min(max(math.ceil(reach), first + 1), _LONGEST)
        # A shape below 1 piles up near 0, where the slices must be thin.
        per_day = min(math.ceil(3 / min(interval.sd, interval.mean * min(shape, 1) ** 2)), 20)
        edges = np.arange(1, longest * per_day + 1) / per_day
        middles = edges - 0.5 / per_day
        # The integral of t^(shape - 1) over each slice, which is finite even where that is not.
        log_masses = shape * np.log(edges) + np.log1p(-((1 - 1 / (edges * per_day)) ** shape))
        lags = np.arange(first, longest + 1)[:, None]
        shares = np.maximum(1 - np.abs(np.maximum(middles, first) - lags), 0)
        return cls(interval.mean, shape, spread, first, middles, log_masses, shares)

    @property
    def longest(self) -> int:
        """The last lag."""
        return self.first + len(self.shares) - 1

    @property
    def slices_a_day(self) -> int:
        """How finely the distribution is sliced."""
        return self.middles.size // self.longest

    @property
    def sd(self) -> float:
        """The standard deviation at the assumed mean, in days."""
        return self.mean / math.sqrt(self.shape)

    def mean_at(self, z: Floats) -> Floats:
        """The mean, in days."""
        return self.mean * np.exp(self.spread * z)

    def weights(self, z: Floats) -> Floats:
        """A row for each lag, the longest first, and a column for each z."""
        return self.shares[::-1] @ self._masses(z)

    def slopes(self, z: Floats) -> Floats:
        """The derivatives of `weights`."""
        masses = self._masses(z)
        beyond = self.middles[:, None] - self.middles @ masses
        return (self.shares @ (masses * beyond))[::-1] * (
            self.spread * self.shape / self.mean_at(z)
        )

    def _masses(self, z: Floats) -> Floats:
        rate = self.shape / self.mean_at(z)
        masses = self.log_masses[:, None] - self.middles[:, None] * rate
        # A softmax in place. SciPy's takes three times as long, and a fit calls it very often.
        masses -= masses.max(axis=0)
        np.exp(masses, out=masses)
        masses /= masses.sum(axis=0)
        return masses
