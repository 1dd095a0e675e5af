"""The figure of a weekly forecast, from `forecast` or from `track`."""

from collections.abc import Mapping
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, date2num

from npistan.analysis.forecast.hub import NO_WEEKS, Weeks
from npistan.analysis.forecast.result import Forecast
from npistan.errors import InputError
from npistan.report.figures import style
from npistan.report.figures.runs import rows_of
from npistan.report.text.words import titled
from npistan.tracking.result import Tracking

_BANDS = {(0.05, 0.95): 0.2, (0.25, 0.75): 0.4}


def plot_weeks(
    result: Forecast | Tracking, place: str | None = None, ax: Axes | None = None
) -> Axes:
    """The last weeks' cases, and those of the next four with their 50 and 90 % bands.

    `place` is a region or a group of a tracking result: by default, all regions.
    """
    if result.weekly is None:
        raise InputError(NO_WEEKS)
    ax = style.prepared(ax)
    if isinstance(result, Forecast):
        weekly = result.weekly
        _draw(ax, weekly.quantiles, weekly.past, weekly.observed, result.noun)
        style.fit_title(ax, titled(result.region, "weekly forecast"), result.label, result.doubt)
    else:
        rows = rows_of(result, ("forecast",), "weekly", place)
        place, rows = rows["place"].iloc[0], rows.set_index(rows["date"].dt.date)
        later = rows["outcome"].dropna().to_dict() if "outcome" in rows else {}
        _draw(ax, result.weeks[place], rows["observed"].dropna().to_dict(), later, "cases")
        ax.set_title(style.literal(f"{place}: weekly forecast"), loc="left")
    style.legend_below(ax, 4, drop=0.15)
    return ax


def _draw(
    ax: Axes, weeks: Weeks, past: Mapping[date, float], later: Mapping[date, float], noun: str
) -> None:
    ends = date2num(list(weeks))

    def at(level: float) -> np.ndarray:
        return np.array([levels[level] for levels in weeks.values()])

    for (low, high), alpha in _BANDS.items():
        label = "50 and 90 % bands" if low == 0.25 else None
        ax.bar(ends, at(high) - at(low), 3.5, at(low), color=style.BLUE, alpha=alpha, label=label)
    ax.plot(ends, at(0.5), "D", color=style.BLUE, markersize=5, label="Median")
    for counts, look, colour, label in (
        (past, "o-", style.INK, "Reported"),
        (later, "x", style.VERMILION, "Reported later"),
    ):
        if counts:
            ax.plot(date2num(list(counts)), list(counts.values()), look, color=colour, label=label)
    # The far tail of a growing epidemic must not flatten the counts.
    highest = max(*past.values(), *later.values(), *at(0.75), 1)
    style.cases_axis(ax, f"New {noun} a week", 2 * highest)
    ax.set_xticks(date2num([*past, *weeks]))
    ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    ax.set_xlabel(f"The last day of the week, a {min(weeks):%A}")
