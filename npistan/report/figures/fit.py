"""The figures of one fit."""

from collections import Counter
from datetime import date
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from npistan.analysis.fit.result import Fit
from npistan.dates import in_words, span_in_words
from npistan.errors import InputError, suggest
from npistan.report.figures.epidemic import epidemic_figure
from npistan.report.figures.last_days import mark_last_days
from npistan.report.figures.style import (
    BLUE,
    BY_CHANGE,
    INK,
    VERMILION,
    cases_axis,
    date_axis,
    drawn,
    fit_title,
    legend_below,
    prepared,
)
from npistan.report.text.doubts import is_too_sure
from npistan.report.text.words import titled


def plot_cases(fit: Fit, ax: Axes | None = None, signal: str | None = None) -> Axes:
    """The counts, or a further `signal` such as "deaths", with the band that the model expects."""
    observed, name = fit.model.observations, signal or fit.model.series.counted
    if name not in observed:
        raise InputError(f"The fit has no {name}. {suggest(name, observed)}")
    ax, series = prepared(ax), observed[name]
    days, spans = date2num(series.dates), np.array(series.spans)
    counts = fit.replicates[name] / spans
    band = np.quantile(counts, [0.025, 0.975], axis=0)
    ax.fill_between(days, *band, color=BLUE, alpha=0.25, lw=0, label="95 % predictive band")
    ax.plot(
        days,
        counts.mean(axis=0),
        color=BLUE,
        label="Model" + ", given the earlier counts" * fit.model.chained,
    )
    label = "Confirmed cases" if name == "cases" else name.capitalize()
    ax.plot(days, series.counts / spans, "o", color=INK, markersize=4, label=label)
    marked = mark_last_days(ax, fit, name)
    kind = "Assumed" if fit.model.change != "free" else "Fitted" if fit.doubt else "Most probable"
    for k, change in enumerate(fit.changes):
        label = f"{kind} change{f' {k + 1}' * (len(fit.changes) > 1)}"
        _mark(ax, change.map, label, color=BY_CHANGE[k], linestyle=":")
    cases_axis(ax, f"New {name} a day" + ", mean over a report" * bool(spans.max() > 1))
    return _finished(ax, fit, f"{name} and the fitted model", marked.last if marked else series.end)


def plot_tau(fit: Fit, ax: Axes | None = None) -> Axes:
    """The probability of each date of change, with the official date marked."""
    if fit.tau is None:
        raise InputError("This fit assumes no change, so it has no date. Fit with --change free.")
    ax = prepared(ax)
    several, stacked = len(fit.changes) > 1, Counter[date]()
    bounded = fit.model.change == "free" and not is_too_sure(fit)
    for k, change in enumerate(fit.changes):
        first, last = change.interval(0.95)
        span = f"95 % interval, {span_in_words(first, last)}" * bounded
        if span:
            ends = date2num(first) - 0.5, date2num(last) + 0.5
            ax.axvspan(*ends, color="0.9", zorder=0, label="" if several else span)
        days, chances = zip(*change.probabilities.items(), strict=True)
        label = ": ".join(filter(None, [f"Change {k + 1}", span])) if several else ""
        below = [stacked[day] for day in days]
        ax.bar(date2num(days), chances, 0.8, below, color=BY_CHANGE[k], label=label)
        stacked.update(change.probabilities)
    for (name, dates), line in zip(fit.alone.items(), ("-", "--", ":"), strict=False):
        for k, change in enumerate(dates):
            days, chances = zip(*change.probabilities.items(), strict=True)
            label = f"{name.capitalize()} alone" * (k == 0)
            ax.plot(date2num(days), chances, line, color=INK, lw=1.2, label=label)
    ax.set_ylabel("Weight in the fit, overstated" if is_too_sure(fit) else "Probability")
    subject = "of the fitted change" if fit.doubt else "on which transmission changed"
    return _finished(ax, fit, f"the day{'s' * several} {subject}")


def fit_figures(fit: Fit) -> dict[str, Figure]:
    """Every figure of a fit, by the name of its file."""
    figures = {"cases": drawn(plot_cases, fit)} | ({"tau": drawn(plot_tau, fit)} if fit.tau else {})
    for name in list(fit.model.observations)[1:]:
        figures[name] = drawn(partial(plot_cases, signal=name), fit)
    return figures if fit.curves is None else figures | {"epidemic": epidemic_figure(fit)}


def _mark(ax: Axes, day: date, label: str, *, color: str, linestyle: str) -> None:
    label = f"{label}, {in_words(day, year=False)}"
    ax.axvline(date2num(day), color=color, linestyle=linestyle, label=label)


def _finished(ax: Axes, fit: Fit, subject: str, *also_shown: date) -> Axes:
    series = fit.model.series
    shown = [day for one in fit.model.observations.values() for day in (one.start, one.end)]
    shown += [change.interval(0.99)[0] for change in fit.changes] + list(also_shown)
    for official in fit.official_dates:
        _mark(ax, official, "Official date", color=VERMILION, linestyle="--")
        shown.append(official)
    ax.set_xlim(date2num(min(shown)) - 1, date2num(max(shown)) + 1)
    date_axis(ax)
    ax.set_xlabel(" to ".join(map(str, sorted({series.start.year, series.end.year}))))
    fit_title(ax, titled(series.region, subject), fit.model.label, fit.doubt)
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax, 2 if len(fit.changes) > 1 else 3, drop=0.17)
    return ax
