"""The figures of a study: a row for each region, on one calendar."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from npistan.analysis.study.result import RegionResult, Study
from npistan.errors import InputError
from npistan.report.figures.forest import plot_forest
from npistan.report.figures.regions import legend_under, rows_for, size_for
from npistan.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    PURPLE,
    VERMILION,
    date_axis,
    drawn,
    prepared,
)

_LOOKS = {"poisson": (PURPLE, "s"), "tempered": (BLUE, "o"), "negbin": (GREEN, "^")}
_OFFICIAL: dict[str, Any] = {
    "color": VERMILION,
    "marker": "|",
    "markeredgewidth": 2.5,
    "linestyle": "",
}


def plot_overview(study: Study, ax: Axes | None = None) -> Axes:
    """Each region's official date against its effective date, under the leading likelihood."""
    names = _ordered(study, [study.likelihood])
    ax = _calendar(study, names, 1, ax)
    results = [study.leading[name] for name in names]
    _draw(ax, dict(enumerate(results)), BLUE, "o")
    if any(result.tau.official for result in results):
        lags = ax.secondary_yaxis("right")
        labels = [_lag(result.tau.lag_days) for result in results]
        lags.set_yticks(range(len(names)), labels)
        lags.set_ylabel("Days after the official date")
        lags.tick_params(length=0)
        lags.spines["right"].set_visible(False)
    keys = [Line2D([], [], color=BLUE, marker="o", ls="", label="Effective date")]
    return _finished(ax, results, keys, f"The date of the change ({study.label})")


def plot_likelihoods(study: Study, ax: Axes | None = None) -> Axes:
    """Each region's effective date under each likelihood that was run."""
    names, count = _ordered(study, list(study.results)), len(study.results)
    ax = _calendar(study, names, count, ax)
    keys = []
    for k, (likelihood, results) in enumerate(study.results.items()):
        colour, marker = _LOOKS.get(likelihood, (BLUE, "o"))
        offset = 0.8 * (k - (count - 1) / 2) / count
        rows = {names.index(name) + offset: result for name, result in results.items()}
        _draw(ax, rows, colour, marker)
        keys.append(Line2D([], [], color=colour, marker=marker, ls="", label=likelihood))
    everything = [result for _, _, result in study.rows()]
    return _finished(ax, everything, keys, "How the date moves with the likelihood")


def study_figures(study: Study) -> dict[str, Figure]:
    """The figures that the study supports, by the names of their files."""
    figures = {}
    if study.leading:
        figures["overview"] = drawn(plot_overview, study, size=size_for(len(study.leading), 1))
    if len(study.results) > 1 and (names := {name for name, _, _ in study.rows()}):
        size = size_for(len(names), len(study.results))
        figures["likelihoods"] = drawn(plot_likelihoods, study, size=size)
    if study.pooled:
        size = size_for(len(study.pooled.regions) + 1, 2)
        figures["forest"] = drawn(plot_forest, study, size=size)
    return figures


def _ordered(study: Study, likelihoods: Sequence[str]) -> list[str]:
    """The regions, from the earliest change to the latest."""
    dates = {
        name: result.tau.map
        for likelihood in reversed(likelihoods)
        for name, result in study.results[likelihood].items()
    }
    if not dates:
        raise InputError("No region has a result to draw. The study's `failed` says why.")
    return sorted(dates, key=lambda name: (dates[name], name))


def _calendar(study: Study, names: Sequence[str], lines: int, ax: Axes | None) -> Axes:
    """Axes with a row of so many lines for each region, and its official date."""
    ax = prepared(ax, size_for(len(names), lines))
    official = {name: result.tau.official for name, _, result in study.rows()}
    for row, name in enumerate(names):
        if day := official[name]:
            ax.plot(date2num(day), row, markersize=8 + 7 * lines, zorder=2.5, **_OFFICIAL)
    rows_for(ax, names)
    return ax


def _draw(ax: Axes, rows: Mapping[float, RegionResult], colour: str, marker: str) -> None:
    # A day is a day wide, so that an interval of one day still shows.
    for level, width in ((0.95, 1.2), (0.75, 4.5)):
        first, last = date2num([one.tau.interval(level) for one in rows.values()]).reshape(-1, 2).T
        ax.hlines(list(rows), first - 0.5, last + 0.5, colour, linewidth=width, alpha=0.6)
    for row, result in rows.items():
        fill = "white" if result.doubt else colour
        ax.plot(date2num(result.tau.map), row, marker, color=colour, mfc=fill, ms=6.5, zorder=3)


def _lag(days: int | None) -> str:
    return "" if days is None else f"{days:+d}".replace("-", "−") if days else "0"


def _finished(ax: Axes, results: Sequence[RegionResult], keys: list[Line2D], title: str) -> Axes:
    if any(result.tau.official for result in results):
        keys.append(Line2D([], [], markersize=12, label="Official date", **_OFFICIAL))
    keys.append(Line2D([], [], color="0.5", lw=4.5, label="75 % interval"))
    keys.append(Line2D([], [], color="0.5", lw=1.2, label="95 % interval"))
    if doubts := {result.doubt for result in results if result.doubt}:
        label = doubts.pop().capitalize() if len(doubts) == 1 else "In doubt"
        keys.append(Line2D([], [], color=INK, marker="o", mfc="white", ls="", label=label))
    first, last = ax.get_xlim()
    ax.set_xlim(first - 2, last + 2)
    date_axis(ax)
    ax.set_xlabel(" to ".join(map(str, sorted({result.tau.map.year for result in results}))))
    ax.set_title(title, loc="left")
    legend_under(ax, keys)
    return ax
