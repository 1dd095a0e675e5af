"""A file parsed once: each row's date, count, labels and population."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from npistan.cases import measures
from npistan.cases.filters import selected, without_quirks
from npistan.cases.layout import Long, to_long
from npistan.cases.names import UNKNOWN, roles
from npistan.cases.numbers import parse_numbers
from npistan.cases.options import ReadOptions
from npistan.cases.regions import Regions, find_regions
from npistan.cases.running_totals import are_cumulative
from npistan.cases.sources import Source, load_tables
from npistan.cases.table import Column, Table, combined, distinct_count
from npistan.errors import InputError


@dataclass(frozen=True, eq=False)
class Records:
    """The rows of a case file.

    Attributes
    ----------
    strata
        Columns whose values are parts of a whole: age, sex, and those of --sum-over.
    kinds
        Other columns of labels. Rows that only these tell apart may be alternatives, not parts.
    listed
        Whether rows exist only where there are cases, so that a day with no row is a zero.
    """

    long: Long
    table: Table
    days: NDArray[np.int64]
    counts: NDArray[np.float64]
    regions: Regions
    strata: tuple[Column, ...]
    kinds: tuple[Column, ...]
    listed: bool
    cumulative: bool


def read_records(source: Source, options: ReadOptions) -> Records:
    """The records of a source; for a workbook, of its first sheet that holds dated cases."""
    refusals = []
    for table in load_tables(source, options):
        try:
            long = to_long(selected(without_quirks(table, options), options), options)
        except InputError as error:
            refusals.append((len(table.lines), error))
            # A sheet that is plainly the cases must be mended, not passed over for another.
            if any("cases" in c.roles for c in table.columns) and ", line " in str(error):
                raise
        else:
            return _records(long, options)
    raise max(refusals, key=lambda refusal: refusal[0])[1]


def _records(long: Long, options: ReadOptions) -> Records:
    if long.cells is not None:
        long = _about_cases(long, long.cells)
    table, days = long.timeline.table, long.timeline.days
    rows = len(days)
    if not days.any():
        raise InputError(f"{table.source} has no row with a date and a count. See --date-column.")
    regions = find_regions(table, days, options, counted=long.cells is not None)
    summed = [table.column(name, "--sum-over") for name in options.summed]
    places = {column.name for column in regions.columns}
    labels = [c for c in table.columns if c.name not in places and len(c.texts) > 1]
    strata = [c for c in labels if c in summed or _is_stratum(c)]
    kinds = [c for c in labels if c not in strata and _is_kind(c)]
    records = Records(long, table, days, np.ones(rows), regions, tuple(strata), (), True, False)
    if long.cells is None:
        return replace(records, table=table.noting("Counted each row as one case."))

    counts, notes = parse_numbers(long.cells, options.decimal, table.source)
    keys = [column.codes for column in (*regions.columns, *strata)]
    grid = distinct_count(keys, rows) * distinct_count([days], rows)
    sparse = bool(strata) and (counts == 0).mean() < 0.02 and rows < grid
    series = combined(
        [*keys, *(c.codes for c in kinds if len(c.texts) < 20 and _splits(c, keys, days))], rows
    )
    cumulative = options.cumulative
    if cumulative is None:
        names = " ".join([long.cells.name, *_constant_labels(table)])
        daily = long.has_totals_beside or (sparse and "cumulative" not in roles(names))
        cumulative, more = (
            (False, [])
            if daily
            else are_cumulative(
                counts, days, series, roles(names), f"{table.source}, column {long.cells.name!r}"
            )
        )
        notes += more
    return replace(
        records,
        table=table.noting(*notes),
        counts=counts,
        kinds=tuple(kinds),
        listed=sparse and not cumulative,
        cumulative=cumulative,
    )


def _about_cases(long: Long, cells: Column) -> Long:
    """The rows about cases, with a warning if the names say that they are something else."""
    timeline = long.timeline
    keep, notes = measures.only_cases(timeline.table)
    table = timeline.table.take(keep).noting(*notes)
    if cells.roles & measures.NOT_CASES and not measures.could_count_cases(cells.name):
        table = table.noting(f"Column {cells.name!r} is not named as a count of cases.")
    elif long.layout != "long" or "cases" not in cells.roles:
        for name in [PurePath(table.source).name, *_constant_labels(table)]:
            if "lookalike" in roles(name) and "cases" not in roles(name):
                table = table.noting(f"The name {name!r} suggests that these are not cases.")
    timeline = replace(timeline, table=table, days=timeline.days[keep])
    return replace(long, timeline=timeline, cells=cells.take(keep))


def _constant_labels(table: Table) -> list[str]:
    """Labels that hold for every row, such as `New` or `Cumulative`, if their words are known."""
    labels = (column.texts[0] for column in table.columns if len(column.texts) == 1)
    return [label for label in labels if UNKNOWN not in roles(label)]


def _is_stratum(column: Column) -> bool:
    return "stratum" in column.roles and not column.roles & {"rate", "lookalike", "population"}


def _is_kind(column: Column) -> bool:
    return (
        len(column.texts) <= len(column.codes) / 2
        and "other" not in column.roles
        and not measures.is_numeric(column)
    )


def _splits(column: Column, keys: list[NDArray[np.int32]], days: NDArray[np.int64]) -> bool:
    base = combined([*keys, days], len(days))
    return distinct_count([base, column.codes], len(days)) > base.max() + 1
