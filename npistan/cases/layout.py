"""Bring any layout to one: a row for each count, with its date and its labels."""

import re
from dataclasses import dataclass, replace

import numpy as np

from npistan.cases import measures
from npistan.cases.dates import NO_DATE, is_date, parse_dates
from npistan.cases.names import UNKNOWN, is_total, listing, roles
from npistan.cases.numbers import is_number, parse_numbers
from npistan.cases.options import ReadOptions
from npistan.cases.table import Column, Table, distinct_count
from npistan.cases.timeline import Timeline, dated
from npistan.errors import InputError

LINE_LIST = "line list"
REGION_COLUMNS = "one column a region"


@dataclass(frozen=True, eq=False)
class Long:
    """A table of labels, with the date and the cell of cases of each row.

    `cells` is None in a line list, where each row is one case. `has_totals_beside` says that
    another column holds the running totals, so this one does not.
    """

    layout: str
    timeline: Timeline
    cells: Column | None
    has_totals_beside: bool = False


def to_long(table: Table, options: ReadOptions) -> Long:
    """The table in long form."""
    if not len(table.lines):
        raise InputError(f"{table.source} has no rows of data. Give a table of dates and cases.")
    days = [column for column in table.columns if is_date(column.name.split(" #")[0])]
    if len(days) >= 3 and options.date_column is None:
        return _from_date_columns(table, days, options)
    timeline = dated(table, options)
    table = timeline.table
    if options.line_list:
        return Long(LINE_LIST, timeline, None)
    if options.cases_column is not None:
        return _with_cases(timeline, table.column(options.cases_column, "--cases-column"), [])
    named = {options.region_column, *options.summed, *(name for name, _ in options.conditions)}
    labels = [table.find(name) for name in named if name]
    numeric = [c for c in table.columns if c not in labels and measures.is_numeric(c)]
    days_known = timeline.days[timeline.days != NO_DATE]
    dates = len(np.unique(days_known))
    repeats = dates < len(days_known)
    if repeats or len(numeric) > 1:
        numeric = [
            column
            for column in numeric
            if not ((repeats or column.name == "column 1") and measures.is_row_number(column))
        ]
    candidates = [column for column in numeric if measures.could_count_cases(column.name)]
    one_row_a_date = dates > 0.8 * len(days_known)
    if one_row_a_date and (regions := _region_columns(numeric, candidates, table, options)):
        return _from_region_columns(timeline, regions)
    if not candidates:
        _refuse_unless_line_list(timeline, numeric, repeats)
        return Long(LINE_LIST, timeline, None)
    cells = measures.best_of(candidates, table.source)
    if not any(measures.merit(cells.name)[:2]):
        if repeats and any("stratum" in column.roles for column in table.columns):
            raise InputError(
                f"{table.source} has no column named as cases. Give --cases-column "
                f"{cells.name!r} if that counts them, or --line-list if each row is one case."
            )
        if len(table.columns) > 1 or not cells.name.startswith("column "):
            note = f"Took {cells.name!r} for the cases, as no other column could be."
            timeline = replace(timeline, table=table.noting(note))
    return _with_cases(timeline, cells, candidates)


def _with_cases(timeline: Timeline, cells: Column, candidates: list[Column]) -> Long:
    others = tuple(column for column in timeline.table.columns if column is not cells)
    beside = not cells.roles & {"total", "cumulative"} and any(
        "cumulative" in other.roles and not other.equals(cells) for other in candidates
    )
    timeline = replace(timeline, table=replace(timeline.table, columns=others))
    return Long("long", timeline, cells, beside)


def _refuse_unless_line_list(timeline: Timeline, numeric: list[Column], repeats: bool) -> None:
    """Rows are cases only if they are not a grid of dates and labels, with other quantities."""
    table = timeline.table
    rows = len(table.lines)
    for column in table.columns:
        if "cases" in column.roles and measures.names_cases(column.name) and column not in numeric:
            content = f"text such as {column.sample[0]!r}" if column.sample else "nothing"
            if not repeats or (len(column.texts) < rows and column.share(_has_digit) > 0):
                raise InputError(
                    f"{table.source}: column {column.name!r} holds {content}, and not counts. "
                    "Mend it, or choose another with --cases-column."
                )
    quantities = [
        column
        for column in numeric
        if column.roles & measures.NOT_CASES and not set(column.sample) <= {"0", "1"}
    ]
    places = [column.codes for column in table.columns if "region" in column.roles]
    personal = any(column.roles & {"stratum", "key"} for column in table.columns)
    crowded = distinct_count([timeline.days, *places], rows) < rows
    if quantities or not (crowded or (personal and not places)):
        names = listing(column.name for column in table.columns) or "only dates"
        raise InputError(
            f"{table.source} has no column of cases (it has {names}). Name one with "
            "--cases-column, or give --line-list if each row is one case."
        )


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def _region_columns(
    numeric: list[Column], candidates: list[Column], table: Table, options: ReadOptions
) -> list[Column]:
    """The columns that each hold one region, if the table is laid out so."""
    places = [c for c in candidates if not measures.names_cases(c.name)]
    codes = [c for c in numeric if re.fullmatch("[A-Z]{2}", c.name)]
    if len(codes) > max(1, len(numeric) / 2):
        # Among postal codes, MA is no moving average and ID no key.
        places += [column for column in codes if column not in places]
    counts = [c for c in candidates if c not in places]
    if len(places) < 2 or options.region_column is not None:
        return []
    if len(places) <= 8 and _are_new_and_total(places):
        return []
    if any("cases" in column.roles for column in places[:2]) and not counts:
        return [column for column in places if "cases" in column.roles] + [
            column for column in places if "cases" not in column.roles and len(places) > 8
        ]
    if len(places) > 8:
        # Among so many places, "Long Beach" and "Test Valley" are places too.
        places = [c for c in numeric if c in places or (UNKNOWN in c.roles and c.name.istitle())]
    if all(is_total(column.name) and "cases" not in column.roles for column in counts):
        return counts + places
    values = [
        parse_numbers(c, options.decimal or ".", table.source)[0] for c in counts[:1] + places
    ]
    sums = [value[np.isfinite(value)].sum() for value in values]
    return counts + places if len(counts) == 1 and np.isclose(sums[0], sum(sums[1:]), 0.05) else []


def _are_new_and_total(columns: list[Column]) -> bool:
    """Whether the columns are two forms of one count. Those of regions share their form."""
    return len({"cumulative" in column.roles for column in columns}) > 1


def _from_region_columns(timeline: Timeline, regions: list[Column]) -> Long:
    rows = len(timeline.days)
    names = [column.name for column in regions]
    shared = frozenset.intersection(*map(roles, names)) - {UNKNOWN, "region"}
    if "cases" in shared:
        names = [_without_counting_words(name) for name in names]
    label = Column.of("region", np.repeat(np.array(names, dtype=object), rows))
    table = replace(
        timeline.table, columns=(label,), lines=np.tile(timeline.table.lines, len(names))
    )
    stacked = replace(timeline, table=table, days=np.tile(timeline.days, len(names)))
    heading = " ".join([*sorted(shared & {"daily", "cumulative", "total"}), "cases"])
    return Long(REGION_COLUMNS, stacked, _stack(heading, regions))


def _without_counting_words(name: str) -> str:
    words = [word for word in re.split(r"[\s_.:]+", name) if not measures.names_cases(word)]
    return " ".join(words) or name


def _from_date_columns(table: Table, days: list[Column], options: ReadOptions) -> Long:
    headings = [column.name.split(" #")[0] for column in days]
    dates = parse_dates(headings, "", options.dayfirst, f"{table.source}, header")
    between = table.columns[table.columns.index(days[0]) : table.columns.index(days[-1])]
    odd = [c.name for c in between if c not in days and re.match(r"\d+\W", c.name)]
    odd += [heading for heading, day in zip(headings, dates.days, strict=True) if day == NO_DATE]
    if odd:
        raise InputError(
            f"{table.source}: the heading {odd[0]!r} is not a date like the others. Mend it, or "
            "see --day-first and --month-first."
        )
    cells = _stack("cases", days)
    counted = cells.mask(is_number).reshape(len(days), -1).sum(axis=0) > 0
    rows = np.tile(np.flatnonzero(counted), len(days))
    others = tuple(column for column in table.columns if column not in days)
    labels = replace(table, columns=others).take(rows).noting(*dates.notes)
    timeline = Timeline(labels, np.repeat(dates.days, counted.sum()), "(the header)", dates.weekly)
    return Long("one column a date", timeline, cells.take(np.tile(counted, len(days))))


def _stack(name: str, columns: list[Column]) -> Column:
    return Column.of(name, np.concatenate([column.texts[column.codes] for column in columns]))
