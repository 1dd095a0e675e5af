"""The last days of a fit whose counts are not final, and their mark on a figure."""

from datetime import date, timedelta
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from npistan.analysis.fit.result import Fit
from npistan.dates import WEEK, in_words
from npistan.report.figures.style import PURPLE
from npistan.reporting.judge import MAYBE_INCOMPLETE

# A day is marked if less than this share of its final count is in.
_COMPLETE = 0.97

# A fit does not keep the days that it left out, so their mark is always so many days wide.
_LEFT_OUT_DAYS = 3


@runtime_checkable
class TakesNowcast(Protocol):
    """A model whose last counts may have been replaced by their nowcast."""

    nowcast_from: date | None


class LastDays(NamedTuple):
    """A run of days, and what is the matter with their counts."""

    first: date
    last: date
    label: str


def last_days(fit: Fit, signal: str) -> LastDays | None:
    """Those of one of the fit's series, if it has any."""
    series = fit.model.observations[signal]
    if isinstance(fit.model, TakesNowcast) and (first := fit.model.nowcast_from):
        return LastDays(first, series.end, f"Nowcast, from {in_words(first, year=False)}")
    if (short := np.flatnonzero(series.log_shares < np.log(_COMPLETE))).size:
        first = series.date_of(short[0] + 1)
        return LastDays(first, series.end, f"Incomplete, from {in_words(first, year=False)}")
    codes = [one.code for one in fit.cautions if one.topic == f"last {signal}"]
    if len(fit.model.observations) == 1:
        # A warning need not name the only series.
        codes += [one.code for one in fit.cautions if one.code == MAYBE_INCOMPLETE]
    if MAYBE_INCOMPLETE in codes:
        return LastDays(series.end - timedelta(WEEK - 1), series.end, "Last week may be incomplete")
    if codes:
        label = f"Left out as incomplete, after {in_words(series.end, year=False)}"
        return LastDays(series.end + timedelta(1), series.end + timedelta(_LEFT_OUT_DAYS), label)
    return None


def mark_last_days(ax: Axes, fit: Fit, signal: str) -> LastDays | None:
    """Shade the `last_days`, and show what the nowcast adds to counts that are incomplete."""
    if (days := last_days(fit, signal)) is None:
        return None
    ends = date2num(days.first) - 0.5, date2num(days.last) + 0.5
    ax.axvspan(*ends, color=PURPLE, alpha=0.15, lw=0, zorder=0, label=days.label)
    series = fit.model.observations[signal]
    if (filled := series.filled).counts != series.counts:
        late = np.array([day >= days.first for day in series.dates])
        finals = np.divide(filled.counts, filled.spans)[late]
        label = "With those still to be reported"
        ax.plot(date2num(series.dates)[late], finals, "+", color=PURPLE, label=label)
    return days
