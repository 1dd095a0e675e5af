"""From a region's rows to its reports: summed, differenced, corrected and cut to the window."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from npistan.cases.dates import NO_DATE
from npistan.cases.names import listing
from npistan.cases.numbers import UNREADABLE
from npistan.cases.options import ReadOptions
from npistan.cases.parts import Parts
from npistan.cases.records import Records
from npistan.cases.series import CaseSeries
from npistan.cases.table import Rows
from npistan.errors import InputError

Whole = NDArray[np.int64]

_CODES_FOR_MISSING = (-999, -9999, -99999)


def usable_rows(
    records: Records, rows: Rows, options: ReadOptions, subject: str
) -> tuple[Rows, list[str]]:
    """The rows that have a date and a count. A cell that cannot be a count is refused."""
    counts, days = records.counts[rows], records.days[rows]
    known = ~np.isnan(counts)
    undated = known & (days == NO_DATE)
    lost = counts[undated & np.isfinite(counts)].sum()
    notes = [f"Left out {undated.sum():,} rows with no date ({lost:,.0f} cases)."] * bool(lost)
    known &= ~undated
    if not known.any():
        raise InputError(f"{subject} has no counts. Choose another --region or --cases-column.")
    if options.last_day is not None:
        first = days[known].min() if not records.listed else records.days[records.days > 0].min()
        if options.last_day.toordinal() < first:
            raise InputError(
                f"{subject} starts on {date.fromordinal(first)}, after --end. Give a later --end."
            )
    rows, counts = rows[known], counts[known]
    for bad, problem in [
        (counts == UNREADABLE, "is not a number. Mend it, or leave it blank if there is no report"),
        (np.isin(counts, _CODES_FOR_MISSING), "looks like a code for no report. Leave it blank"),
        (
            counts != np.round(counts),
            "is not a whole number, so these look like rates or averages. Choose the counts with "
            "--cases-column, or set --decimal",
        ),
    ]:
        if bad.any() and (cells := records.long.cells) is not None:
            row = rows[bad.argmax()]
            raise InputError(
                f"{records.table.place(row)}: {cells.at(row)!r} in column {cells.name!r} {problem}."
            )
    return rows, notes


def to_reports(records: Records, parts: Parts, options: ReadOptions, subject: str) -> CaseSeries:
    """The reports between --start and --end, with a warning for each repair."""
    notes: list[str] = []
    days, counts = _new_cases(records, parts, notes)
    step = 7 if records.long.timeline.weekly else 1
    if len(days) > 3 and np.diff(days).min() > step:
        step = int(np.diff(days).min())
        notes.append(
            f"Reports are {step} or more days apart, so the first is taken to cover {step}."
        )
    spans = np.diff(days, prepend=days[0] - step)
    first, last = options.first_day, options.last_day
    covered = f"{date.fromordinal(days[0] - step + 1)} to {date.fromordinal(days[-1])}"
    # Cut the end before correcting, so that the series is the one known on that day.
    inside = days <= (last or date.max).toordinal()
    days, spans = days[inside], spans[inside]
    counts = _corrected(days, counts[inside], notes)
    inside = days - spans + 1 >= (first or date.min).toordinal()
    if not inside.any():
        raise InputError(
            f"{subject} runs from {covered}, and has no report between --start and --end. "
            "Give dates within it."
        )
    backlog = records.cumulative and bool(inside[0]) and _is_backlog(counts)
    days, spans, counts = days[inside], spans[inside], counts[inside]
    start, end = date.fromordinal(days[0] - spans[0] + 1), date.fromordinal(days[-1])
    if start != (first or start) or end != (last or end):
        notes.append(f"The whole reports within --start and --end run from {start} to {end}.")
    if backlog:
        notes.append(f"The first total, {counts[0]:,}, seems to hold cases from before {start}.")
    if _zeros_on_sundays(days, counts):
        notes.append("Every Sunday has 0 cases. If that means no report, leave those cells blank.")
    if (late := days[spans > step]).size:
        notes.append(
            f"Days with no report ({(spans - step).sum():,}) are not taken as zeros: their cases "
            f"belong to the next report ({listing(map(date.fromordinal, late), 3)})."
        )
    return CaseSeries(
        start,
        tuple(counts.tolist()),
        tuple(spans.tolist()),
        warnings=tuple(notes),
        opens_with_backlog=backlog,
    )


def _new_cases(records: Records, parts: Parts, notes: list[str]) -> tuple[Whole, Whole]:
    """The dates of the reports and their new cases, which may be negative."""
    days, counts = records.days[parts.rows], records.counts[parts.rows].astype(np.int64)
    if records.cumulative:
        # Each part is differenced alone, so one that skips a day does not pull the sum down.
        order = np.argsort(days, kind="stable")
        days, totals = days[order], pd.Series(counts[order])
        earlier = totals.groupby(parts.part[order]).shift(fill_value=0)
        counts = (totals - earlier).to_numpy()
    if records.listed:
        step = 7 if records.long.timeline.weekly else 1
        dates = np.arange(records.days[records.days > 0].min(), records.days.max() + 1, step)
        if empty := len(dates) - len(np.unique(days)):
            notes.append(f"The file lists cases, so dates with no row ({empty:,}) count as zero.")
    else:
        dates = np.unique(days)
        begun = pd.Series(records.days[parts.rows]).groupby(parts.part).min()
        if absent := (len(dates) - np.searchsorted(dates, begun)).sum() - len(days):
            notes.append(
                f"Parts of the region lack {absent:,} reports, so the sums for those days are low "
                "and the next ones high."
            )
    return dates, np.bincount(np.searchsorted(dates, days), counts, len(dates)).astype(np.int64)


def _corrected(days: Whole, counts: Whole, notes: list[str]) -> Whole:
    """Take each negative count off the days before it, latest first, keeping the total."""
    negative = counts < 0
    if not negative.any():
        return counts
    pairs = zip(days[negative], counts[negative], strict=True)
    shown = listing((f"{count:,} on {date.fromordinal(day)}" for day, count in pairs), 3)
    notes.append(f"Took negative counts ({shown}) as corrections, off the days before them.")
    totals = np.minimum.accumulate(counts.cumsum()[::-1])[::-1]
    return np.diff(totals.clip(min=0), prepend=0)


def _zeros_on_sundays(days: Whole, counts: Whole) -> bool:
    before_busy_monday = (days[:-1] % 7 == 0) & (counts[1:] >= 20)
    return before_busy_monday.sum() >= 3 and not counts[:-1][before_busy_monday].any()


def _is_backlog(counts: Whole) -> bool:
    """Whether a first running total is too large to be one report's cases."""
    return len(counts) > 3 and bool(counts[0] >= 20 and counts[0] > 2 * counts[1:4].max())
