"""Infections, counts and the reproduction number on one time axis."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from npistan.analysis.fit.result import Fit
from npistan.dates import in_words
from npistan.errors import InputError
from npistan.report.figures import style
from npistan.report.figures.last_days import mark_last_days
from npistan.report.text.words import titled


def plot_infections(fit: Fit, ax: Axes | None = None) -> Axes:
    """The infections by the day that they happened, beside the counts that they led to."""
    ax, curves = style.prepared(ax), _curves(fit)
    series = fit.model.series
    spans = np.array(series.spans)
    days, counts = date2num(series.dates) - (spans - 1) / 2, series.counts / spans
    ax.bar(days, counts, spans - 0.2, color="0.72", label="Counts, by their date in the file")
    _band(
        ax, fit, curves, "infections", style.BLUE, "Infections that will be counted, with 95 % band"
    )
    mark_last_days(ax, fit, series.counted)
    highest = max(*series.filled.daily, _known(fit, curves)["infections"].max())
    style.cases_axis(ax, "People a day", top=1.5 * highest)
    style.fit_title(ax, titled(series.region, "infections and counts"), fit.model.name, fit.doubt)
    return _finished(ax, fit)


def plot_reproduction(fit: Fit, ax: Axes | None = None) -> Axes:
    """The reproduction number by date of infection."""
    ax, curves = style.prepared(ax), _curves(fit)
    _band(ax, fit, curves, "R", style.GREEN, "R, with 95 % band")
    if "R_without_immunity" in curves:
        known, label = _known(fit, curves), "R if nobody had become immune"
        ax.plot(
            date2num(known["date"]),
            known["R_without_immunity"],
            "--",
            color=style.GREEN,
            label=label,
        )
    ax.axhline(1, color=style.INK, lw=0.8)
    ax.set(ylim=(0, None), ylabel="Reproduction number, R")
    title = titled(fit.model.series.region, "the reproduction number")
    style.fit_title(ax, title, fit.model.name, fit.doubt)
    return _finished(ax, fit)


def epidemic_figure(fit: Fit) -> Figure:
    """Both plots, one above the other, with one legend."""
    figure = style.new_figure(8, 6.6)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    keys: dict[str, Artist] = {}
    for ax in (plot_infections(fit, top), plot_reproduction(fit, bottom)):
        handles, labels = ax.get_legend_handles_labels()
        keys |= zip(labels, handles, strict=True)
        if legend := ax.get_legend():
            legend.remove()
    bottom.set_title("", loc="left")
    figure.legend(
        keys.values(), list(keys), loc="outside lower center", ncols=2, frameon=False, fontsize=9
    )
    return figure


def _curves(fit: Fit) -> pd.DataFrame:
    if fit.curves is None:
        raise InputError(
            f"The {fit.model.name} model gives no infections by day. Fit with --model renewal."
        )
    return fit.curves


def _known(fit: Fit, curves: pd.DataFrame) -> pd.DataFrame:
    """The days that the counts tell about. Later infections have hardly been counted yet."""
    last = fit.model.series.date_of(fit.model.candidate_days[-1])
    return curves[curves["date"] <= pd.Timestamp(last)]


def _band(ax: Axes, fit: Fit, curves: pd.DataFrame, name: str, colour: str, label: str) -> None:
    known = _known(fit, curves)
    for part, alpha, line in ((curves[len(known) - 1 :], 0.08, ":"), (known, 0.25, "-")):
        days = date2num(part["date"])
        ax.fill_between(
            days, part[f"{name}_low"], part[f"{name}_high"], color=colour, alpha=alpha, lw=0
        )
        ax.plot(days, part[name], line, color=colour, label=label if line == "-" else None)


def _finished(ax: Axes, fit: Fit) -> Axes:
    for k, change in enumerate(fit.changes):
        first, last = date2num(change.interval(0.95))
        label = f"Change{f' {k + 1}' * (len(fit.changes) > 1)}, {in_words(change.map, year=False)}"
        if fit.model.change == "free":
            ax.axvspan(first - 0.5, last + 0.5, color=style.ORANGE, alpha=0.15, lw=0, zorder=0)
            label += ", with 95 % interval"
        ax.axvline(date2num(change.map), color=style.ORANGE, label=label)
    for day in fit.official_dates:
        label = f"Official date, {in_words(day, year=False)}"
        ax.axvline(date2num(day), color=style.VERMILION, linestyle="--", label=label)
    style.date_axis(ax)
    style.legend_below(ax, 2, drop=0.12)
    return ax
