"""A fit at a glance, in a figure that is quick to draw and small enough to show by the hundred."""

from io import StringIO
from pathlib import Path
from xml.dom import minidom

import numpy as np
from matplotlib import rc_context
from matplotlib.dates import DateFormatter, DayLocator, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from npistan.analysis.fit.result import Fit
from npistan.report.figures.last_days import mark_last_days
from npistan.report.figures.style import BLUE, ORANGE, VERMILION, cases_axis, prepared

OUTLINE = "outline.svg"

# The bar of the most probable day reaches so far up the axes.
_TALLEST = 0.6


def save_outline(fit: Fit, folder: Path) -> None:
    """Write the counts, the model's mean and the probability of each day of change as one SVG."""
    series = fit.model.series
    spans, ends = np.array(series.spans), date2num(series.dates) + 0.5
    # A fixed layout, as finding one would take longer than all the rest.
    figure = Figure(figsize=(8, 2.4))
    ax = prepared(figure.add_axes((0.1, 0.11, 0.86, 0.86)))
    ax.stairs(series.counts / spans, np.r_[ends[0] - spans[0], ends], fill=True, color="0.75")
    ax.plot(ends - spans / 2, fit.replicates[series.counted].mean(axis=0) / spans, color=BLUE)
    mark_last_days(ax, fit, series.counted)
    cases_axis(ax, f"New {series.counted} a day")
    for change in fit.changes:
        days = date2num(list(change.probabilities)).astype(int)
        chances = np.bincount(days - days.min(), list(change.probabilities.values()))
        heights = chances / chances.max() * _TALLEST * ax.get_ylim()[1]
        edges = days.min() + np.arange(chances.size + 1) - 0.5
        ax.stairs(heights, edges, fill=True, color=ORANGE, alpha=0.55)
    for day in fit.official_dates:
        ax.axvline(date2num(day), color=VERMILION, linestyle="--")
    ax.xaxis.set_major_locator(DayLocator(interval=max(round(np.ptp(ax.get_xlim()) / 6), 1)))
    ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    text = StringIO()
    with rc_context({"svg.hashsalt": "npistan", "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata={"Date": None})
    # Matplotlib gives each coordinate six decimals and a line of its own, and indents every tag.
    svg = minidom.parseString("".join(line.lstrip() for line in text.getvalue().splitlines(True)))
    for path in svg.getElementsByTagName("path"):
        words = path.getAttribute("d").split()
        rounded = (word if word.isalpha() else f"{round(float(word), 2):g}" for word in words)
        path.setAttribute("d", " ".join(rounded))
    (folder / OUTLINE).write_bytes(svg.toxml("utf-8"))
