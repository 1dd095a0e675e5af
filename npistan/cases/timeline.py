"""Give each row of a table its date."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from npistan.cases.dates import NO_DATE, is_date, is_date_under, parse_dates
from npistan.cases.names import is_total, listing
from npistan.cases.numbers import is_number
from npistan.cases.options import ReadOptions
from npistan.cases.table import Column, Table, combined, is_missing
from npistan.errors import InputError

_CALENDAR = {"date", "week", "day", "month", "year"}


@dataclass(frozen=True, eq=False)
class Timeline:
    """A table without its columns of dates, and the ordinal date of each row, or `NO_DATE`."""

    table: Table
    days: NDArray[np.int64]
    column: str
    weekly: bool = False


def dated(table: Table, options: ReadOptions) -> Timeline:
    """The rows with their dates, without footnotes and rows of totals."""
    found = [column for column in table.columns if _holds_dates(column)]
    if options.date_column is not None:
        column = table.column(options.date_column, "--date-column")
    elif found:
        column, notes = _preferred(found, table.source)
        table = table.noting(*notes)
    elif (joined := _joined(table)) is not None:
        column = joined
    else:
        return _undated(table, options)
    place = f"{table.source}, column {column.name!r}"
    heading = column.name if "week" in column.roles else f"{column.name} date"
    dates = parse_dates(list(column.texts), heading, options.dayfirst, place)
    if not dates.days.any() and column.share(str.isdecimal) == 1:
        return _undated(table, options, column)
    days = dates.days[column.codes]
    others = tuple(c for c in table.columns if c is not column and c not in found)
    table = replace(table, columns=others).noting(*dates.notes)
    keep = _data_rows(table, column, days)
    if not keep.all():
        lines = listing(table.lines[~keep], 5)
        table = table.noting(f"Skipped the notes or totals on line {lines}.")
    return Timeline(table.take(keep), days[keep], column.name, dates.weekly)


def _holds_dates(column: Column) -> bool:
    if column.roles & {"population", "key"} and not column.roles & _CALENDAR:
        return False
    heading = "date" if column.name == "column 1" and _are_serials(column) else column.name
    # The counts in "cases by specimen date" can be as large as a spreadsheet's dates.
    counting = column.roles & {"cases", "lookalike", "amount"}
    if counting and not ("date" in column.roles and _are_serials(column)):
        heading = ""
    return column.share(partial(is_date_under, heading)) > 0.5


def _are_serials(column: Column) -> bool:
    serials = sorted(int(text) for text in column.texts if text.isdecimal() and len(text) == 5)
    return len(serials) > 2 and np.median(np.diff(serials)) in (1, 7)


def _preferred(found: list[Column], source: str) -> tuple[Column, list[str]]:
    """The date of report, which is the one that the model describes."""

    def merit(column: Column) -> tuple[bool, ...]:
        meaning = column.roles
        return (
            len(set(column.sample)) > 1,
            not meaning & {"stamp", "lookalike"},
            "week" not in meaning,
            "report" in meaning or ("cases" in meaning and "onset" not in column.name.lower()),
            meaning == {"date"},
            "opening" not in meaning,
        )

    found = sorted(found, key=merit, reverse=True)
    best = found[0]
    rivals = [
        column
        for column in found[1:]
        if merit(column)[:3] == merit(best)[:3] and not column.equals(best)
    ]
    if any(merit(column) == merit(best) for column in rivals):
        names = listing(column.name for column in [best, *rivals])
        raise InputError(
            f"{source} has several columns of dates ({names}). Choose one with --date-column."
        )
    others = listing(column.name for column in rivals)
    return best, [f"Dated cases by {best.name!r}, not {others}; see --date-column."] * bool(rivals)


def _joined(table: Table) -> Column | None:
    """Dates from separate columns for the year and the month and day, or the week."""
    parts = {
        role: column
        for column in table.columns
        for role in column.roles & _CALENDAR
        if column.roles <= {role, "key", "report", "amount"}
    }
    for needed, form in [(("year", "month", "day"), "{}-{}-{}"), (("year", "week"), "{}-W{}")]:
        if all(role in parts for role in needed):
            columns = [parts[role] for role in needed]
            codes = combined((column.codes for column in columns), len(table.lines))
            rows = np.unique(codes, return_index=True)[1]
            texts = [form.format(*(column.at(row) for column in columns)) for row in rows]
            name = " + ".join(column.name for column in columns)
            return Column(name, codes.astype(np.int32), np.array(texts, dtype=object))
    return None


def _data_rows(table: Table, column: Column, days: NDArray[np.int64]) -> NDArray[np.bool_]:
    """All rows but notes and totals. A row of data whose date is unreadable is refused."""
    keep = np.ones(len(days), dtype=bool)
    undated = np.flatnonzero(days == NO_DATE)
    last = int(np.flatnonzero(days)[-1]) if days.any() else len(days)
    numbers = np.zeros(len(undated), dtype=bool)
    for other in table.columns:
        numbers |= other.take(undated).mask(is_number)
    for row, has_number in zip(undated, numbers, strict=True):
        text = column.at(row)
        if is_missing(text):
            keep[row] = has_number or row < last
            continue
        datelike = len(text) < 20 and re.match(r"\d+\W", text) and not text[-1].isalpha()
        if datelike or is_date(text) or (has_number and row < last and not is_total(text)):
            raise InputError(
                f"{table.place(row)}: {text!r} in column {column.name!r} is not a date like the "
                "others. Write it as 2020-03-15, or see --date-column and --day-first."
            )
        keep[row] = False
    return keep


def _undated(table: Table, options: ReadOptions, counter: Column | None = None) -> Timeline:
    """Counts with no dates: one row a day from --start, or as a column of day numbers says."""
    for column in table.columns:
        calendar = column.roles & _CALENDAR and column.roles <= _CALENDAR | {"report", "amount"}
        if calendar and column.share(str.isdecimal) < 0.9 and column.sample:
            raise InputError(
                f"{table.source}: {column.sample[0]!r} in column {column.name!r} is not a whole "
                "date. Write dates with their year, such as 2020-03-15."
            )
        if calendar and counter is None:
            counter = column
    if options.first_day is None:
        names = listing(column.name for column in table.columns)
        raise InputError(
            f"{table.source} has no dates ({names}). If it has one count a day, give the date "
            "of the first with --start; or name the column of dates with --date-column."
        )
    first = options.first_day.toordinal()
    values = np.zeros(len(table.lines), dtype=bool)
    for column in table.columns:
        values |= column.mask(is_number)
    kept = np.arange(len(values)) <= np.flatnonzero(values).max(initial=-1)
    table, counter = table.take(kept), counter and counter.take(kept)
    if counter is None:
        _refuse_blank_lines(table)
        return Timeline(table, first + np.arange(len(table.lines)), "(one row a day from --start)")
    if counter.roles & {"month", "year"} or not all(
        t.isdecimal() and len(t) < 5 for t in counter.texts
    ):
        raise InputError(
            f"{table.source}: column {counter.name!r} does not number days or weeks. "
            "Add a column of dates such as 2020-03-15."
        )
    numbers = counter.texts.astype(np.int64)[counter.codes]
    step = 7 if "week" in counter.roles else 1
    days = first + (numbers - numbers.min() + 1) * step - 1
    others = tuple(column for column in table.columns if column.name != counter.name)
    return Timeline(replace(table, columns=others), days, counter.name, step == 7)


def _refuse_blank_lines(table: Table) -> None:
    steps = np.diff(table.lines)
    if len(steps) and steps.min() != steps.max():
        raise InputError(
            f"{table.place(int(steps.argmax()))} is followed by an empty line, which may or may "
            "not stand for a day. Write NA for a day with no report, or remove the line."
        )
