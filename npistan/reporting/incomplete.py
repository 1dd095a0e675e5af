"""Last reports whose cases are still coming in, as they are when dated by onset or test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from npistan.arrays import Floats, Ints
from npistan.cases.outbreak import MIN_REPORTS
from npistan.cases.series import CaseSeries
from npistan.dates import WEEK
from npistan.reporting.scatter import PLAINLY_SHORT
from npistan.reporting.trend import fit_trend
from npistan.reporting.zeros import LONGEST_WAIT

# No measure is taken to bring the reproduction number below this.
_LOWEST_R = 0.4

# The share of its least due that the last report must stay under, and how seldom chance may bring
# that; and the share of their due under which the reports just before it are incomplete too. Where
# there is another sign of late reports, one share serves for both.
_ALONE, _CORROBORATED = (PLAINLY_SHORT, 1e-3, 0.85), (0.75, 0.05, 0.75)

# Under these shares and chances the last week may be incomplete. One weekly total cannot show a
# tail of low days, so less is asked of it than of a week of several reports.
_SUSPECT_TOTAL, _SUSPECT_WEEK = (0.75, 0.01), (0.3, 0.01)

# The least and the most days that set what is due.
_LEAST_PAST, _MOST_PAST = 2 * WEEK, 5 * WEEK

# A few weeks can make the scatter look smaller than it is, so it is taken to be at least this.
_LEAST_S = 0.2

# To save time, no trend is fitted unless the count would be too low even if this many times last
# week's mean were due.
_GENEROUS = 1.5


@dataclass(frozen=True)
class Pace:
    """How fast counts can follow a fall in transmission.

    The fields are in days: the generation interval's mean and standard deviation, and the standard
    deviation of the delay, which spreads the start of any fall.
    """

    generation_mean: float
    generation_sd: float
    delay_sd: float

    def steepest_fall(self, decline: float, days: int) -> Floats:
        """The least share of its due that each coming day can have, given a daily `decline`."""
        shape = (self.generation_mean / self.generation_sd) ** 2
        fastest = shape / self.generation_mean * (_LOWEST_R ** (1 / shape) - 1)
        begun = np.minimum(np.arange(1, days + 1) / self.delay_sd, 1)
        return np.exp(np.cumsum(begun * min(fastest - decline, 0)))


def incomplete_reports(series: CaseSeries, pace: Pace, *, corroborated: bool = False) -> int:
    """How many last reports are incomplete.

    They are if the last one lies further below the trend of some earlier day than chance and the
    steepest fall could bring it. Those just before it that fall short go with it. Zeros at
    the end are judged together, and then corroborate a shortfall of the reports before them.
    """
    counts, edges, daily = np.array(series.counts), _edges(series), np.array(series.daily)
    last = min(np.flatnonzero(counts)[-1] + 1, counts.size - 1)
    *limits, earlier_share = _CORROBORATED if corroborated else _ALONE
    count, days, found = counts[last:].sum(), edges[-1] - edges[last], 0
    for first in range(last, MIN_REPORTS - 1, -1):
        day, ahead = edges[first], edges[-1] - edges[first]
        if day < _LEAST_PAST or ahead > LONGEST_WAIT:
            continue
        rough = _GENEROUS * daily[day - WEEK : day].mean() * pace.steepest_fall(0, ahead)
        if not _falls_short(count, rough[-days:], _LEAST_S, *limits):
            continue
        due, decline, s = _due(series, day)
        if not _falls_short(count, (due * pace.steepest_fall(decline, ahead))[-days:], s, *limits):
            continue
        if not count:
            before = series.between(series.start, series.date_of(edges[last]))
            return int(counts.size - last) + incomplete_reports(before, pace, corroborated=True)
        shares = counts[first:] / np.add.reduceat(due, edges[first:-1] - day)
        short = int(np.logical_and.accumulate(shares[::-1] < earlier_share).sum())
        found = max(found, short)
        # After a week on trend the counts broke off at once. An earlier trend, from near a peak,
        # would take the real decline since then for incomplete too.
        if short and edges[-1 - short] - day >= WEEK and shares[-short] < PLAINLY_SHORT:
            break
    return found


def last_week_is_suspect(series: CaseSeries) -> bool:
    """Whether it lies far below its due. A real fall could look the same."""
    edges, daily = _edges(series), np.array(series.daily)
    day = edges[edges <= max(edges[-1] - WEEK, 0)][-1]
    share, chance = _SUSPECT_TOTAL if series.spans[-1] >= WEEK else _SUSPECT_WEEK
    if (
        day < _LEAST_PAST
        or daily[day:].mean() >= _GENEROUS * share * daily[day - WEEK : day].mean()
    ):
        return False
    due, _, s = _due(series, day)
    return _falls_short(daily[day:].sum(), due, s, share, chance)


def _edges(series: CaseSeries) -> Ints:
    return np.array([0, *series.report_days])


def _due(series: CaseSeries, day: int) -> tuple[Floats, float, float]:
    """The cases due on each day after this one, the daily decline in them, and their scatter.

    They follow from the trend up to that day. A decline goes on, and a rise stops.
    """
    edges = _edges(series)
    opening = edges[edges <= max(day - _MOST_PAST, 0)][-1]
    past = series.between(series.date_of(opening + 1), series.date_of(day))
    trend = fit_trend(past, np.zeros(len(past.counts), dtype=bool), robust=True)
    decline = min((trend.level[-1] - trend.level[-1 - WEEK]) / WEEK, 0)
    ahead = np.arange(1, series.days - day + 1)
    logs = trend.level[-1] + np.resize(trend.weekday[-WEEK:], ahead.size) + decline * ahead
    return np.exp(logs), decline, max(trend.s, _LEAST_S)


def _falls_short(count: float, due: Floats, s: float, share: float, chance: float) -> bool:
    """Whether a count is under a share of what was due on its days, and that beyond chance."""
    # What was due is an estimate, and about as uncertain as the count.
    mean, size = due.sum(), min(due.size, WEEK) / (2 * s**2)
    return bool(count < share * mean and betainc(size, count + 1, size / (size + mean)) < chance)
