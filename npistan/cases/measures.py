"""Tell counts of cases from the other numbers in a table, by their names."""

from collections.abc import Sequence

import numpy as np

from npistan.cases.names import UNKNOWN, fold, listing, roles
from npistan.cases.numbers import is_number
from npistan.cases.table import Column, Rows, Table, is_missing
from npistan.errors import InputError

NOT_CASES = frozenset({"lookalike", "rate"})
_COUNTING = frozenset({"cases", "amount", "daily", "total", "cumulative", "report"})
_NOT_COUNTS = NOT_CASES | {"population", "key", "stratum", "other", "stamp", "month", "year"}


def is_numeric(column: Column) -> bool:
    """Whether most of a column's filled cells are numbers."""
    return column.share(is_number) >= 0.5


def could_count_cases(name: str) -> bool:
    """Whether nothing in a name rules out a count of cases."""
    meaning = roles(name)
    if meaning & _NOT_COUNTS or fold(name) in ("no", "nr"):
        return False
    return bool(meaning & _COUNTING) or meaning in ({UNKNOWN}, {UNKNOWN, "region"}, set())


def names_cases(name: str) -> bool:
    """Whether a name is that of a count, and says nothing else that is not understood."""
    meaning = roles(name)
    return could_count_cases(name) and bool(meaning & _COUNTING) and UNKNOWN not in meaning


def merit(name: str) -> tuple[int, ...]:
    """How surely a name is that of new cases. Daily counts go before running totals."""
    meaning = roles(name)
    return (
        "cases" in meaning,
        bool(meaning & _COUNTING),
        UNKNOWN not in meaning,
        "daily" in meaning,
        not meaning & {"total", "cumulative"},
    )


def best_of(candidates: Sequence[Column], source: str) -> Column:
    """The column that surely holds the cases."""
    top = max(merit(column.name) for column in candidates)
    best = [column for column in candidates if merit(column.name) == top]
    if not all(map(best[0].equals, best[1:])):
        raise InputError(
            f"{source} has {len(best)} columns that could be cases "
            f"({listing(column.name for column in best)}). Choose one with --cases-column."
        )
    return best[0]


def is_row_number(column: Column) -> bool:
    """Whether a column only counts the rows, as a saved index or a case number does."""
    if len(column.texts) != len(column.codes) or len(column.codes) < 3:
        return False
    if not all(text.isdecimal() and len(text) < 10 for text in column.texts):
        return False
    return bool((np.diff(np.sort(column.texts.astype(np.int64))) == 1).all())


def only_cases(table: Table) -> tuple[Rows, list[str]]:
    """The rows about cases, where a column such as `type` mixes them with deaths or tests."""
    keep = np.ones(len(table.lines), dtype=bool)
    notes = []
    for column in table.columns:
        if len(column.texts) > 50 or column.roles & {"region", "other"}:
            continue
        cases = [text for text in column.texts if could_count_cases(text) and merit(text)[0]]
        others = [text for text in column.texts if roles(text) & NOT_CASES]
        if not cases or not others or len(cases) + len(others) < 0.75 * len(column.texts):
            continue
        if len(cases) > 1:
            raise InputError(
                f"{table.source}: column {column.name!r} has several kinds of cases "
                f"({listing(cases)}). Choose one with --where '{column.name}={cases[0]}'."
            )
        keep &= column.mask(cases[0].__eq__)
        notes.append(f"Kept only the rows where {column.name} is {cases[0]!r}.")
    return keep, notes


def refuse_unconfirmed(table: Table) -> None:
    """Refuse a line list that also has people who are suspected, negative or ruled out."""
    for column in table.columns:
        if len(column.texts) > 12:
            continue
        cases = [text for text in column.texts if roles(text) == {"cases"}]
        if cases and sum(not is_missing(text) for text in column.texts) > len(cases):
            raise InputError(
                f"{table.source}: not every row may be a case, as column {column.name!r} has "
                f"{listing(column.texts)}. Give --where '{column.name}={cases[0]}', or "
                "--line-list to count them all."
            )
