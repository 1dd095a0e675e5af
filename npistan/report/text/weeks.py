"""A weekly forecast in plain words, from `forecast` or from `track`."""

from collections.abc import Mapping
from datetime import date

from npistan.analysis.forecast.hub import Weeks
from npistan.dates import in_words
from npistan.report.text.tables import Table

WEEKS_CAPTION = (
    "A week holds the cases that are reported in it, including any that are already in the file. "
    "The bands do not foresee holidays, or changes in measures or testing."
)


def first_and_last(weeks: Weeks) -> str:
    """The first and the last week's cases, to end a sentence."""

    def week(end: date) -> str:
        return (
            f"{weeks[end][0.5]:,.0f} cases in the week to {in_words(end, year=end == min(weeks))} "
            f"(90 % band {band(weeks[end], 0.05, 0.95)})"
        )

    return f"{week(min(weeks))}, and {week(max(weeks))}"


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
