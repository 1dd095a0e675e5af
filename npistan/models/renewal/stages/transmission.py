"""Transmission: the reproduction number on each day.

    R_t    = R1 exp(drift_t) Π_c (1 - d_c(t) + d_c(t) λ_c)
    d_c(t) = logistic(4 (t - τ_c - shift + 1/2) / length)

======  ==========================================================================
R1      the reproduction number before any change
λ_c     the factor on it at change c
τ_c     the day by whose start half of that change has come
length  the days that a change would take at its steepest rate
drift   a random walk in log R, with a new slope each week
shift   days that are added to every delay. The later stages take the delays without them, so
        all that they compute, R included, runs late by as much.
======  ==========================================================================
"""

from dataclasses import dataclass

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.dates import WEEK
from npistan.models.renewal.priors import Factor, Normal


def share_done(days_since: Floats, length: Floats | float) -> Floats:
    """The share of a change that has come so many days after its midpoint."""
    # The logistic function, in the form that NumPy vectorises.
    return 0.5 + 0.5 * np.tanh(2 * days_since / length)


def weekly_walk(days: Floats | Ints, knots: Ints) -> Floats:
    """A random walk's design: a column for each knot, which rises to 1 over the week after it."""
    return np.clip((days[:, None] - knots) / WEEK, 0, 1)


@dataclass(frozen=True, eq=False)
class Transmission:
    """The priors and the rows of R.

    Attributes
    ----------
    R1, length, factors
        The priors of log R1, of the log length and of each λ.
    drift, knots
        The standard deviation of a week's drift, and the days on which it turns.
    given_times
        Each τ, if the dates are given. Otherwise `time_rows` hold them, in days.
    shift_rows, shift_days
        The rows of which the shift is a sum, and the days that each unit of them adds to it.
    """

    R1: Normal
    length: Normal
    factors: tuple[Factor, ...]
    drift: float
    knots: Ints
    given_times: Floats
    R1_row: int
    length_row: int
    lambda_rows: slice
    drift_rows: slice
    time_rows: slice
    shift_rows: slice
    shift_days: Floats

    def times(self, theta: Floats) -> Floats:
        """τ of each change, by row, whether it is inferred or given."""
        if not self.given_times.size:
            return theta[self.time_rows]
        return np.multiply.outer(self.given_times, np.ones(theta.shape[1:]))

    def shift(self, theta: Floats) -> Floats:
        """The days that are added to every delay."""
        return np.einsum("k,k...->...", self.shift_days, theta[self.shift_rows])

    def log_R1(self, theta: Floats) -> Floats:
        """log R before the first day."""
        return self.R1.at(theta[self.R1_row])

    def log_R1_slopes(self, theta: Floats, rows: int) -> Floats:
        """The derivatives of `log_R1` by the first `rows`, with shape (draws, rows)."""
        return np.tile(self.R1.sd * (np.arange(rows) == self.R1_row), (theta.shape[1], 1))

    def R(self, theta: Floats, days: Ints, times: Floats | None = None) -> Floats:
        """R_t on some days, with the changes at other `times` if those are given."""
        drift = self.drift * weekly_walk(days, self.knots) @ theta[self.drift_rows]
        R = np.exp(self.log_R1(theta) + drift)
        since = self._days_since(theta, days, self.times(theta) if times is None else times)
        done = share_done(since, self._length(theta))
        for factor, z, share in zip(self.factors, theta[self.lambda_rows], done, strict=True):
            R *= 1 + share * np.expm1(factor.log_at(z))
        return R

    def log_R_slopes(self, theta: Floats, days: Ints, rows: int) -> Floats:
        """The derivatives of log R_t by the first `rows`."""
        slopes = np.zeros((theta.shape[1], days.size, rows))
        slopes[..., self.R1_row] = self.R1.sd
        slopes[..., self.drift_rows] = self.drift * weekly_walk(days, self.knots)
        length, since = self._length(theta), self._days_since(theta, days, self.times(theta))
        for k, factor in enumerate(self.factors):
            row, done = self.lambda_rows.start + k, share_done(since[k], length)
            excess = np.expm1(factor.log_at(theta[row]))
            level = 1 + done * excess
            slopes[..., row] = (done * (1 + excess) * factor.log_slope(theta[row]) / level).T
            by_time = -excess / level * done * (1 - done) * (4 / length)
            slopes[..., self.length_row] += (self.length.sd * by_time * since[k]).T
            slopes[..., self.shift_rows] += by_time.T[..., None] * self.shift_days
            if not self.given_times.size:
                slopes[..., self.time_rows.start + k] = by_time.T
        return slopes

    def _length(self, theta: Floats) -> Floats:
        return np.exp(self.length.at(theta[self.length_row]))

    def _days_since(self, theta: Floats, days: Ints, times: Floats) -> Floats:
        """From the midpoint of each change to noon on each day."""
        return days[:, None] - (times + self.shift(theta))[:, None] + 0.5
