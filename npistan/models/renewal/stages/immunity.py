"""Immunity: the share of the people who are still susceptible, which multiplies R.

    S_t = 1 - attack · infected_t

`infected` is the share of the outbreak's infections that came before day t. It is read from the
counts, so the recursion needs no scale. The one unknown is the attack rate, the share of those who
were susceptible at the start who have been infected by the last day:

    attack = counted infections / (susceptible people · share reported)
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from npistan.arrays import Floats, Ints
from npistan.cases.series import CaseSeries
from npistan.models.renewal.priors import Normal
from npistan.models.renewal.stages.gamma import DailyGamma

MOST_ATTACK = 0.999

# More rounds of back-projection would only turn the scatter of the counts into waves of infections.
_ROUNDS, _SMOOTHING_DAYS = 12, 2.0

# Further out than this, the normal distribution function rounds to 1.
_MOST_Z = 7.0


def infections_behind(series: CaseSeries, delay: DailyGamma) -> Floats:
    """The counted infections by day, from `delay.longest` days before the counts to their end.

    This is back-projection by the EM algorithm with smoothing (Becker, Watson and Carlin, 1991).
    The last days, of which the counts say nothing yet, keep about the level of those before them.
    """
    counts, weights = np.array(series.filled.daily), delay.weights(np.zeros(1))[:, 0]
    counted = np.arange(-delay.longest, counts.size) + delay.mean
    smooth = _smoothed(counts, _SMOOTHING_DAYS, "edge")
    found = np.interp(counted, np.arange(counts.size), smooth) + 1e-9
    seen = np.convolve(np.ones(counts.size), weights)
    for _ in range(_ROUNDS):
        ratios = np.convolve(counts / np.correlate(found, weights), weights)
        found = _smoothed(found * (ratios + 1 - seen), _SMOOTHING_DAYS / 2, "symmetric") + 1e-9
    return found


def _smoothed(daily: Floats, sd: float, beyond: Literal["edge", "symmetric"]) -> Floats:
    """By a normal kernel. Importing `scipy.ndimage` for this would slow down every first fit."""
    reach = round(4 * sd)
    kernel = np.exp(-((np.arange(-reach, reach + 1) / sd) ** 2) / 2)
    return np.convolve(np.pad(daily, reach, beyond), kernel / kernel.sum(), "valid")


@dataclass(frozen=True, eq=False)
class Depletion:
    """The course of the infections, and the prior and the row of the attack rate.

    Attributes
    ----------
    first, counted
        The model day on which `infections_behind` begin, and those infections.
    prior, least
        The attack rate is log-normal, cut off below at `least` and above at `MOST_ATTACK`.
    """

    first: int
    counted: Floats
    prior: Normal
    least: float
    row: int

    def infected(self, days: Floats | Ints) -> Floats:
        """The share of all the counted infections that came before some days."""
        shares = np.append(0, self.counted.cumsum()) / self.counted.sum()
        return np.interp(days - self.first, np.arange(shares.size), shares)

    @cached_property
    def cuts(self) -> tuple[float, float]:
        """The log-normal distribution function at the two ends of the attack rate."""
        low, high = ndtr((np.log([self.least, MOST_ATTACK]) - self.prior.mean) / self.prior.sd)
        return float(low), float(high)

    def attack(self, z: Floats) -> Floats:
        """The attack rate at a standard normal z."""
        return np.exp(self.prior.at(self._uncut(z)))

    def z_of(self, attack: Floats) -> Floats:
        """The inverse of `attack`."""
        low, high = self.cuts
        share = (ndtr((np.log(attack) - self.prior.mean) / self.prior.sd) - low) / (high - low)
        return np.clip(ndtri(np.clip(share, 0, 1)), -_MOST_Z, _MOST_Z)

    def susceptible(self, theta: Floats, days: Ints) -> Floats:
        """S_t on some days."""
        return 1 - np.outer(self.infected(days), self.attack(theta[self.row]))

    def log_slopes(self, theta: Floats, days: Ints) -> Floats:
        """The derivatives of log S_t by its row, with shape (draws, days)."""
        z, (low, high) = np.clip(theta[self.row], -_MOST_Z, _MOST_Z), self.cuts
        of_log_attack = self.prior.sd * (high - low) * np.exp((self._uncut(z) ** 2 - z**2) / 2)
        return ((1 - 1 / self.susceptible(theta, days)) * of_log_attack).T

    def _uncut(self, z: Floats) -> Floats:
        low, high = self.cuts
        return ndtri(low + (high - low) * ndtr(np.clip(z, -_MOST_Z, _MOST_Z)))
