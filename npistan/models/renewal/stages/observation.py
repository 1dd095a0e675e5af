"""Observation: from a signal's delayed infections e_t to the likelihood of its reports.

    m_t = level share_t weekday_t e_t + BACKGROUND

=======  ===================================================================================
level    the mean of the expected daily counts. With imported cases it is the share of local
         infections that is found, relative to that of imported ones.
share    the share reported, up to a constant: a weekly random walk, the effect of any
         covariate, and perhaps one change in testing
weekday  seven factors whose product is 1
s        the scatter of a day's count beyond Poisson: its variance is m + s² m²
=======  ===================================================================================

A report of several days is one negative binomial count, whose days scatter independently.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from npistan.arrays import Floats, Ints
from npistan.cases.series import CaseSeries
from npistan.dates import WEEK
from npistan.models.renewal.priors import Normal
from npistan.models.renewal.stages.delay import Delay
from npistan.models.renewal.stages.testing import Testing
from npistan.models.renewal.stages.transmission import weekly_walk
from npistan.models.weekdays import CONTRASTS
from npistan.reporting.scatter import BACKGROUND, ERRATIC_S, negative_binomial

# Counts of this size are Poisson. With a much larger one, rounding would ruin their probability.
_MOST_SIZE = 1e9


class Covariate(NamedTuple):
    """A known value for each day of a signal, and the prior of its effect on the log share.

    After the last day it keeps its last value if it is `lasting`, and is otherwise 0.
    """

    name: str
    values: Floats
    prior: Normal
    lasting: bool = True


class Linear(NamedTuple):
    """The mean of some reports and its derivatives. The first axis runs over draws.

    Attributes
    ----------
    slopes
        The derivatives of the log means by the rows that shape them, but for the step in testing.
    share
        The part of each mean that is not background, which is its derivative by a log factor.
    """

    means: Floats
    slopes: Floats
    share: Floats


@dataclass(frozen=True, eq=False)
class Signal:
    """One observed series, with its priors and its rows.

    Attributes
    ----------
    first
        The model day on which its first report begins.
    erratic
        Whether each report says so little that it gets the scatter `ERRATIC_S`.
    level, scatter
        The priors of the logarithms of its level and of s.
    wander, knots
        The standard deviation of a week's change in its log share, and the days of the turns.
    share_rows
        The rows of the level, the walk and the covariates, in which the log mean is linear.
    """

    series: CaseSeries
    first: int
    erratic: np.ndarray
    delay: Delay
    level: Normal
    scatter: Normal
    weekday_sd: float
    wander: float
    knots: Ints
    covariates: tuple[Covariate, ...]
    testing: Testing | None
    weekday_rows: slice
    share_rows: slice
    scatter_row: int

    @property
    def name(self) -> str:
        """What it counts."""
        return self.series.counted

    @property
    def last(self) -> int:
        """The model day of its last report."""
        return self.first + self.series.days - 1

    @cached_property
    def counts(self) -> Floats:
        """The count of each report."""
        return np.array(self.series.counts, dtype=float)

    @cached_property
    def spans(self) -> Ints:
        """The days that each report covers."""
        return np.array(self.series.spans)

    @cached_property
    def openings(self) -> Ints:
        """The place of each report's first day among the series' days, from 0 on."""
        return self.spans.cumsum() - self.spans

    @cached_property
    def middles(self) -> Floats:
        """The model day in the middle of each report."""
        return self.first + self.openings + (self.spans - 1) / 2

    def covariate(self, name: str) -> Covariate | None:
        """The one of `covariates` whose effect has this name, if there is one."""
        return next((one for one in self.covariates if one.name == name), None)

    def in_reports(self, daily: Floats) -> Floats:
        """The sum over the days of each report."""
        return daily if len(daily) == self.spans.size else np.add.reduceat(daily, self.openings)

    # The designs: the derivatives of the log mean by the rows in which it is linear.

    def weekdays_to(self, last: int) -> Floats:
        """From the weekday rows to the log factor of each day, up to a model day."""
        days = np.arange(last - self.first + 1) + self.series.start.weekday()
        return self.weekday_sd * CONTRASTS[days % WEEK]

    def share_design_on(self, days: Floats | Ints) -> tuple[Floats, Floats]:
        """From the share's rows but the level to the log share on some days, and its prior mean."""
        own = np.arange(self.first, self.last + 1)
        centred = weekly_walk(days, self.knots) - weekly_walk(own, self.knots).mean(axis=0)
        columns, usual = [self.wander * centred], np.zeros(len(days))
        for covariate in self.covariates:
            values = np.interp(days, own, covariate.values, right=None if covariate.lasting else 0)
            columns.append(covariate.prior.sd * values[:, None])
            usual += covariate.prior.mean * values
        return np.hstack(columns), usual

    @cached_property
    def share_design(self) -> tuple[Floats, Floats]:
        """`share_design_on` the middle of each report."""
        return self.share_design_on(self.middles)

    @cached_property
    def step_effects(self) -> Floats:
        """The `effects` of its step in testing."""
        return (
            self.testing.effects(self.middles) if self.testing else np.zeros((self.spans.size, 1))
        )

    # The values.

    def log_steps(self, theta: Floats) -> Floats:
        """The log of the step in testing, for each report."""
        if self.testing is None:
            return self.step_effects
        return self.step_effects[:, self.testing.chosen(theta)] * theta[self.testing.size_row]

    def shares(self, theta: Floats) -> Floats:
        """The level times the share, for each report."""
        (design, usual), rows = self.share_design, theta[self.share_rows]
        logs = self.level.at(rows[0]) + design @ rows[1:] + usual[:, None]
        return np.exp(logs + self.log_steps(theta) if self.testing else logs)

    def means(self, theta: Floats, expected: Floats) -> Floats:
        """The mean of each report, from e_t."""
        daily = expected * np.exp(self.weekdays_to(self.last) @ theta[self.weekday_rows])
        return self.in_reports(daily) * self.shares(theta) + BACKGROUND * self.spans[:, None]

    def daily_size(self, theta: Floats) -> Floats:
        """1 / s², the size of the negative binomial for one ordinary day."""
        return np.minimum(np.exp(-2 * self.scatter.at(theta[self.scatter_row])), _MOST_SIZE)

    def sizes(self, theta: Floats) -> Floats:
        """The size of the negative binomial for each report."""
        ordinary = self.spans[:, None] * self.daily_size(theta)
        return np.where(self.erratic[:, None], ERRATIC_S**-2, ordinary)

    def log_likelihood(self, theta: Floats, expected: Floats) -> Floats:
        """The term of each report, from e_t."""
        means, daily_size = self.means(theta, expected), self.daily_size(theta)
        terms, kinds = np.empty_like(means), np.where(self.erratic, 0, self.spans)
        # Reports of one size are taken together, which spares most of the slow gamma functions.
        for span in np.unique(kinds):
            alike, size = kinds == span, span * daily_size if span else np.array(ERRATIC_S**-2)
            terms[alike] = negative_binomial(self.counts[alike, None], means[alike], size)
        return terms

    def linearised(self, theta: Floats, infections: Floats, slopes: Floats, rows: int) -> Linear:
        """The means and their derivatives by the first `rows`, from those of the infections."""
        daily, scale, slopes = self.delay.linearised(theta, infections, slopes, rows)
        weekdays = self.weekdays_to(self.last)
        slopes[..., self.weekday_rows] = daily.T[..., None] * weekdays
        factors = np.exp(weekdays @ theta[self.weekday_rows]) / scale
        slopes *= factors.T[..., None]

        shares = self.shares(theta)
        epidemic = (self.in_reports(daily * factors) * shares).T
        means = epidemic + BACKGROUND * self.spans
        slopes = self.in_reports(slopes.swapaxes(0, 1)).swapaxes(0, 1)
        slopes *= (shares.T / means)[..., None]
        design = np.column_stack([np.full(len(shares), self.level.sd), self.share_design[0]])
        slopes[..., self.share_rows] = (epidemic / means)[..., None] * design
        return Linear(means, slopes, epidemic / means)


class Reports(NamedTuple):
    """The reports of all signals, end to end.

    Attributes
    ----------
    own
        Whether a report has the scatter of each signal, by column.
    step_effects
        What each possible step in testing adds to each log mean, for each unit of its size.
    """

    counts: Floats
    spans: Ints
    own: np.ndarray
    step_effects: Floats

    @classmethod
    def of(cls, signals: Sequence[Signal]) -> "Reports":
        """Those of some signals, of which only the first has a step."""
        counts, spans = (
            np.concatenate([getattr(one, name) for one in signals]) for name in ("counts", "spans")
        )
        own = block_diag(*(~one.erratic[:, None] for one in signals))
        steps = signals[0].step_effects
        return cls(counts, spans, own, np.pad(steps, ((0, counts.size - len(steps)), (0, 0))))
