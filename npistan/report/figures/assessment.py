"""The figure of an assessment."""

from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from npistan.analysis.assessment.result import Assessment
from npistan.dates import all_in_words, in_words
from npistan.models.protocol import label_of
from npistan.models.registry import model_named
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
from npistan.report.text.words import signed_percent, titled


def plot_assessment(assessment: Assessment, ax: Axes | None = None) -> Axes:
    """Daily cases with the change on its effective and on its official date, with 95 % bands."""
    ax = prepared(ax)
    looks = {"effective": (BLUE, "-"), "official": (VERMILION, "--")}
    for name, path in assessment.predictions.items():
        changes, (colour, line) = assessment.dates[name], looks[name]
        plural = "s" * (len(changes) > 1)
        days = date2num(assessment.start) + np.arange(len(path.expected))
        ax.fill_between(
            days, path.posterior_low, path.posterior_high, color=colour, alpha=0.1, lw=0
        )
        ax.fill_between(days, path.low, path.high, color=colour, alpha=0.35, lw=0)
        label = f"Change{plural} on the {name} date{plural}, {all_in_words(changes)}"
        ax.plot(days, path.expected, line, color=colour, label=label)
        for change in changes:
            ax.axvline(date2num(change), color=colour, linestyle=line, lw=0.8)
    reported = date2num([date.fromisoformat(day) for day in assessment.observed])
    counts = list(assessment.observed.values())
    ax.plot(
        reported, counts, "o", color=INK, markersize=3.5, label=assessment.full_noun.capitalize()
    )
    if assessment.date and assessment.error:
        error = signed_percent(assessment.error.map)
        label = f"Assessed on {in_words(assessment.date, year=False)}: {error}"
        ax.axvline(date2num(assessment.date), color=INK, linestyle=":", label=label)
    # A wide posterior band must not flatten the curves that are being compared.
    highest = max(*counts, *(max(path.high) for path in assessment.predictions.values()))
    cases_axis(ax, f"New {assessment.noun} a day", top=1.5 * highest)
    date_axis(ax)
    title = titled(assessment.region, f"predicted {assessment.noun}, with 95 % bands")
    label = label_of(model_named(assessment.model), assessment.likelihood)
    fit_title(ax, title, label, assessment.doubt)
    legend_below(ax, 2)
    return ax
