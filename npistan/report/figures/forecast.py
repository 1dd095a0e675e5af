"""The fan chart of a forecast."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from npistan.analysis.forecast.result import Forecast
from npistan.dates import in_words
from npistan.report.figures.style import (
    BLUE,
    INK,
    VERMILION,
    cases_axis,
    date_axis,
    fit_title,
    legend_below,
    prepared,
)
from npistan.report.text.words import titled

_DAYS_BEFORE = 42
_BANDS = {(0.025, 0.975): 0.15, (0.1, 0.9): 0.2, (0.25, 0.75): 0.3}


def plot_forecast(forecast: Forecast, ax: Axes | None = None) -> Axes:
    """The last weeks of counts, and the forecast's median with its 50, 80 and 95 % bands."""
    ax = prepared(ax)
    days = date2num(list(forecast.quantiles))
    # A single day has no width to fill.
    edges = days + np.array([-0.4, 0.4]) if days.size == 1 else days

    def at(level: float) -> np.ndarray:
        return np.resize([levels[level] for levels in forecast.quantiles.values()], edges.size)

    for (low, high), alpha in _BANDS.items():
        label = "50, 80 and 95 % bands" if low == 0.25 else None
        ax.fill_between(edges, at(low), at(high), color=BLUE, alpha=alpha, lw=0, label=label)
    ax.plot(edges, at(0.5), color=BLUE, label="Median")
    fitted = {d: v for d, v in forecast.fitted.items() if (forecast.origin - d).days < _DAYS_BEFORE}
    filled = {day: final for day, final in forecast.filled.items() if day in fitted}
    noun = forecast.noun.capitalize()
    for counts, marker, colour, label in (
        (fitted, "o", INK, f"{noun} fitted"),
        (filled, "+", BLUE, "With those still to be reported"),
        (forecast.observed, "x", VERMILION, f"{noun} reported later"),
    ):
        if counts:
            points = date2num(list(counts)), list(counts.values())
            ax.plot(*points, marker, color=colour, markersize=4.5, label=label)
    ax.axvline(date2num(forecast.origin) + 0.5, color=INK, linestyle=":", lw=0.8)
    # The far tail of a growing epidemic must not flatten the counts.
    highest = max(*fitted.values(), *forecast.observed.values(), *at(0.75), 1)
    cases_axis(ax, f"New {forecast.noun} a day", top=1.6 * highest)
    date_axis(ax)
    title = titled(forecast.region, f"forecast from {in_words(forecast.origin)}")
    fit_title(ax, title, forecast.label, forecast.doubt)
    legend_below(ax, 3 if filled and forecast.observed else 4)
    return ax
