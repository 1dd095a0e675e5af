"""A weekly forecast in plain words, from `forecast` or from `track`."""

from collections.abc import Iterator, Mapping
from datetime import date

from npistan.analysis.forecast.hub import Weeks
from npistan.analysis.forecast.seasons.result import Learning
from npistan.analysis.forecast.weekly_plan import WeeklyPlan
from npistan.dates import in_words
from npistan.report.text.tables import Table

WEEKS_CAPTION = (
    "A week holds all that is reported in it, including what is already in the file. "
    "The bands do not foresee changes in measures or testing."
)


def first_and_last(weeks: Weeks, noun: str = "cases") -> str:
    """The first and the last week's counts, to end a sentence."""

    def week(end: date) -> str:
        return (
            f"{weeks[end][0.5]:,.0f} {noun} in the week to "
            f"{in_words(end, year=end == min(weeks))} (90 % band {band(weeks[end], 0.05, 0.95)})"
        )

    return f"{week(min(weeks))}, and {week(max(weeks))}"


def how_it_was_made(plan: WeeklyPlan, learning: Learning | None) -> Iterator[str]:
    """What was learned from, how that would have done lately, and any file for a hub."""
    if learning is not None:
        regions = f"{learning.regions:,} regions" if learning.regions > 1 else "this region"
        yield (
            f"A regression learned from the counts of {regions} since {in_words(learning.start)}, "
            f"which hold {'a' if learning.seasonal else 'no'} past season. It has "
            f"{100 * learning.weight:.0f} % of the weight, and the mechanistic forecast the rest."
            f"{_trials(learning)}"
        )
    if (hub := plan.submission) is not None:
        places, horizons = len(plan.locations), hub.horizons.values()
        yield (
            f"The file for the hub, {hub.file_name}, keeps the rules of its tasks.json. It has "
            f"{plan.target}{' per 100,000 people' * bool(hub.populations)} in {places:,} "
            f"location{'s' * (places > 1)}, at horizons {min(horizons)} to {max(horizons)}."
        )


def _trials(learning: Learning) -> str:
    wis, days = learning.log_wis, len(learning.origins)
    if not wis.get("naive") or learning.coverage_90 is None:
        return ""
    ours, learned, mechanistic = (
        f"{wis[name] / wis['naive']:.2f}" for name in ("combined", "learned", "mechanistic")
    )
    return (
        f" Tried from {days} past week{'s' * (days > 1)} since {in_words(learning.origins[0])}, "
        f"on the counts as they stand today, this forecast had {ours} times the error score of "
        f"repeating the last week (the learned part {learned}, the mechanistic {mechanistic}), "
        f"and its 90 % bands held {100 * learning.coverage_90:.0f} % of {learning.forecasts:,} "
        "weekly totals."
    )


def band(levels: Mapping[float, float], low: float, high: float) -> str:
    """The cases from one level to another."""
    return f"{levels[low]:,.0f} to {levels[high]:,.0f}"


def week_table(weeks: Weeks, observed: Mapping[date, float]) -> Table:
    """The median and two bands of each week, beside any real count."""
    header = ["Week to", "Median", "50 % band", "90 % band", *["Reported"] * bool(observed)]
    rows = []
    for end, at in weeks.items():
        real = f"{observed[end]:,.0f}" if end in observed else ""
        row = [str(end), f"{at[0.5]:,.0f}", band(at, 0.25, 0.75), band(at, 0.05, 0.95), real]
        rows.append(row[: len(header)])
    return Table(header, rows)


def place_table(places: Mapping[str, Weeks]) -> Table:
    """The median and 90 % band of each place in each week."""
    ends = next(iter(places.values()))
    rows = [
        [place, *(f"{at[0.5]:,.0f} ({band(at, 0.05, 0.95)})" for at in weeks.values())]
        for place, weeks in places.items()
    ]
    return Table(["Place", *(f"Week to {in_words(end, year=False)}" for end in ends)], rows)
