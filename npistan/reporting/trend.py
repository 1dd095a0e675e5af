"""A smooth trend with a weekly cycle, against which single reports are judged."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from npistan.arrays import Floats
from npistan.cases.series import CaseSeries
from npistan.dates import WEEK
from npistan.reporting.scatter import BACKGROUND, ERRATIC_S, negative_binomial

USUAL_S = 0.3
"""The scatter that is assumed before any has been measured."""

# The standard deviation of a day's change in the growth rate, and the least of a weekday's effect.
_BEND, _WEEKDAY_SD = 0.025, 0.15
_SCATTERS = np.geomspace(0.02, 1.5, 30)
_TURNS, _WEEKS_FOR_A_CYCLE = 4, 3
_WEEKLY_MEAN = np.full(WEEK, 1 / WEEK)

# That of the logarithm of a step in testing, and how many of the likeliest days for one are tried.
_STEP_SD, _STEP_DAYS = 0.8, 12


class Trend(NamedTuple):
    """The log trend and the log weekday factor of each day, and a day's scatter around them.

    The trend may jump on the day numbered `step`, from 0 on. It does not if that is 0.
    With `deep_cycle`, the weekday factors may be as widely spread as the counts make them.
    """

    level: Floats
    weekday: Floats
    s: float
    step: int = 0
    deep_cycle: bool = True

    @property
    def daily(self) -> Floats:
        """The mean count of each day."""
        return np.exp(self.level + self.weekday) + BACKGROUND

    def means(self, series: CaseSeries) -> Floats:
        """The mean count of each report of a series that covers the same days."""
        spans = np.array(series.spans)
        return np.add.reduceat(self.daily, spans.cumsum() - spans)


def fit_trend(
    series: CaseSeries, erratic: np.ndarray, *, robust: bool = False, start: Trend | None = None
) -> Trend:
    """Whittaker's smoother on the log scale. A `robust` one discounts reports that lie far off."""
    counts, spans = np.array(series.counts, dtype=float), np.array(series.spans)
    weekdays, trend = np.arange(series.days) % WEEK, start or first_guess(series)
    for _ in range(_TURNS if robust else _TURNS // 2):
        means = trend.means(series)
        variances = 1 / means + np.where(erratic, ERRATIC_S**2, trend.s**2 / spans)
        errors = np.log((counts + 0.5) / (means + 0.5)) if robust else counts / means - 1
        errors = np.clip(errors, -2, 2)
        weights = np.minimum(1, 5 / (3 + errors**2 / variances)) if robust else 1
        daily = np.repeat(weights / (variances * spans), spans)
        target = trend.level + trend.weekday + np.repeat(errors, spans)
        level = _smoothed(target - trend.weekday, daily)
        if trend.step:
            [jump], [size], _ = _jumps(target - trend.weekday - level, daily, [trend.step])
            level += size * jump
        totals = np.bincount(weekdays, daily * (target - level), WEEK)
        spread = max(trend.weekday.std() * trend.deep_cycle, _WEEKDAY_SD)
        cycle = totals / (np.bincount(weekdays, daily, WEEK) + spread**-2)
        trend = trend._replace(level=level, weekday=cycle[weekdays])
        means, kept = trend.means(series), ~erratic
        trend = trend._replace(s=_scatter(counts[kept], means[kept], spans[kept], robust=robust))
    return trend


def with_jump(series: CaseSeries, erratic: np.ndarray, trend: Trend, least: float) -> Trend | None:
    """The trend with the jump that best mends it, if that is over `least` standard errors."""
    counts, spans = np.array(series.counts), np.array(series.spans)
    openings = spans.cumsum() - spans
    means = trend.means(series)
    variances = 1 / means + np.where(erratic, ERRATIC_S**2, trend.s**2 / spans)
    errors = np.repeat(np.clip(np.log((counts + 0.5) / (means + 0.5)), -1, 1), spans)
    weights = np.repeat(1 / (variances * spans), spans)
    errors -= _smoothed(errors, weights)
    pulls = np.abs(np.cumsum(weights * errors))[openings[1:] - 1]
    days = openings[1:][np.argsort(-pulls)[:_STEP_DAYS]].tolist()
    scores = np.abs(_jumps(errors, weights, days)[2])
    start = trend._replace(step=days[int(scores.argmax())])
    return fit_trend(series, erratic, robust=True, start=start) if scores.max() > least else None


def first_guess(series: CaseSeries, *, deep_cycle: bool = True) -> Trend:
    """The moving average, and each weekday's median, so that a deep weekly dip is no outlier."""
    daily = np.array(series.daily)
    level = np.log(np.convolve(np.pad(daily, WEEK // 2, "edge"), _WEEKLY_MEAN, "valid") + 0.5)
    weeks = (np.log(daily + 0.5) - level)[: daily.size // WEEK * WEEK].reshape(-1, WEEK)
    cycle = (
        np.median(weeks, axis=0)
        if deep_cycle and len(weeks) >= _WEEKS_FOR_A_CYCLE
        else np.zeros(WEEK)
    )
    return Trend(
        level + cycle.mean(),
        np.resize(cycle - cycle.mean(), daily.size),
        USUAL_S,
        deep_cycle=deep_cycle,
    )


def _jumps(errors: Floats, weights: Floats, days: list[int]) -> tuple[Floats, Floats, Floats]:
    """For a jump on each day: what is not smooth in it, its size, and its standard score."""
    jumps = (np.arange(errors.size) >= np.array(days)[:, None]).astype(float)
    sharp = jumps - _smoothed(jumps, weights)
    precisions = (jumps * sharp) @ weights + _STEP_SD**-2
    sizes = jumps @ (weights * errors) / precisions
    return sharp, sizes, sizes * np.sqrt(precisions)


def _smoothed(values: Floats, weights: Floats) -> Floats:
    """Weighted least squares with a penalty on second differences."""
    inner = np.ones(weights.size - 2) / _BEND**2
    bands = np.zeros((3, weights.size))
    bands[0] = np.convolve(inner, [1, 4, 1]) + weights + 1e-9
    bands[1, :-1], bands[2, :-2] = np.convolve(inner, [-2, -2]), inner
    return solveh_banded(bands, (weights * values).T, lower=True, check_finite=False).T


def _scatter(counts: Floats, means: Floats, spans: np.ndarray, *, robust: bool) -> float:
    """The likeliest s, raised for the share of the scatter that the trend has taken up."""
    terms = negative_binomial(counts, means, spans / _SCATTERS[:, None] ** 2)
    if robust:
        wide = negative_binomial(counts, means, np.array(ERRATIC_S**-2))
        terms = np.logaddexp(terms, wide + math.log(0.25))
    prior = -(np.log(_SCATTERS / 0.2) ** 2) / 2
    return 1.15 * float(_SCATTERS[(terms.sum(axis=1) + prior).argmax()])
