"""The options of the reader. Importing them loads no numerical library."""

import codecs
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any, TypedDict
from zoneinfo import ZoneInfo

from npistan.cases.signals.kinds import KINDS
from npistan.dates import as_date
from npistan.errors import InputError, suggest

MAX_POPULATION = 20_000_000_000
_WINDOWS = range(2, 32)


class Reading(TypedDict, total=False):
    """The keywords of every function that reads cases. `ReadOptions` gives their meaning."""

    population: int | None
    populations: str | os.PathLike[str] | None
    start: date | str | None
    end: date | str | None
    date_column: str | None
    cases_column: str | None
    region_column: str | None
    where: Mapping[str, str] | Sequence[str] | None
    sum_over: Sequence[str] | None
    latest: str | None
    as_of: date | str | None
    reports: Any
    nowcast: bool | None
    cumulative: bool | None
    rolling: int | None
    keep_zeros: bool
    line_list: bool
    dayfirst: bool | None
    weeks: str | None
    week_dates: str | None
    time_zone: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    crop: bool


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a case file. Whatever is left as None is decided from the file.

    Attributes
    ----------
    population, populations
        The number of people, or a table that gives it by region. Either overrides the file.
    start, end
        The first and last day to keep. For counts with no dates, `start` is the day of the first.
    date_column, cases_column, region_column
        The headings of those columns. For the cases, `A+B` takes the sum of two.
    where
        Keep only the rows with these values: a mapping, or texts of the form `COLUMN=VALUE`.
    sum_over
        Columns whose values are parts of a whole, to be added up.
    latest
        A second column of dates, that of each revision. Only the latest count for a day is kept.
    as_of
        Use only what was known on this day.
    reports
        Another source with two dates, as `nowcast` takes it, which shows how late counts come.
    nowcast
        False to make no allowance for the counts that are still to be reported.
    cumulative
        Whether the counts are running totals.
    rolling
        The number of days that each count sums, where those of successive rows overlap.
    keep_zeros
        Take the counts as they stand, with no allowance for late zeros, backlogs or outliers.
    line_list
        Count each row as one case.
    dayfirst
        Whether 03/04/2020 is 3 April.
    weeks
        How weeks are numbered: `iso` (Monday to Sunday) or `mmwr` (Sunday to Saturday).
    week_dates
        Whether the date of a weekly count is the `start` or the `end` of its week.
    time_zone
        The zone, such as `Europe/Rome`, whose calendar dates epoch times and times in UTC.
    decimal
        The decimal mark, `.` or `,`.
    encoding, sheet
        The text encoding, such as `cp1252`, and the sheet of a workbook.
    crop
        Whether a fit leaves out the days before the outbreak is under way.
    counted
        The kind of signal that is read. It is no keyword: `open_signals` sets it.
    """

    population: int | None = None
    populations: str | os.PathLike[str] | None = None
    start: date | str | None = None
    end: date | str | None = None
    date_column: str | None = None
    cases_column: str | None = None
    region_column: str | None = None
    where: Mapping[str, str] | Sequence[str] | None = None
    sum_over: Sequence[str] | None = None
    latest: str | None = None
    as_of: date | str | None = None
    reports: Any = None
    nowcast: bool | None = None
    cumulative: bool | None = None
    rolling: int | None = None
    keep_zeros: bool = False
    line_list: bool = False
    dayfirst: bool | None = None
    weeks: str | None = None
    week_dates: str | None = None
    time_zone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    crop: bool = True
    counted: str = "cases"

    def __post_init__(self) -> None:
        first, last = self.first_day, self.last_day
        if first and last and first > last:
            option = "--as-of" if last == self.known_on else "--end"
            raise InputError(f"--start {first} is after {option} {last}. Swap them.")
        if self.reports is not None and (self.nowcast is False or self.keep_zeros):
            raise InputError("--reports goes with neither --no-nowcast nor --keep-zeros. Drop one.")
        if self.population is not None and not _is_population(self.population):
            raise InputError(
                f"--population is {self.population}. "
                f"Give a whole number from 1 to {MAX_POPULATION:,}."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Give '.' or ','.")
        if self.weeks not in (None, "iso", "mmwr"):
            raise InputError(f"--weeks is {self.weeks!r}. Give iso or mmwr.")
        if self.week_dates not in (None, "start", "end"):
            raise InputError(f"--week-dates is {self.week_dates!r}. Give start or end.")
        if self.rolling is not None:
            if not (isinstance(self.rolling, Real) and self.rolling in _WINDOWS):
                raise InputError(
                    f"--rolling is {self.rolling}. Give a number of days from 2 to 31."
                )
            object.__setattr__(self, "rolling", int(self.rolling))
        if self.rolling and self.cumulative is not None:
            raise InputError("--rolling goes with neither --cumulative nor --daily. Drop one.")
        if self.line_list and (self.cases_column or self.cumulative or self.rolling or self.latest):
            raise InputError(
                "--line-list counts rows, so it goes with none of --cases-column, --cumulative, "
                "--rolling and --latest. Drop one."
            )
        if self.time_zone is not None:
            try:
                ZoneInfo(self.time_zone)
            except (LookupError, ValueError, TypeError, OSError):
                raise InputError(
                    f"--time-zone {self.time_zone} is unknown. Give one such as Europe/Rome or UTC."
                ) from None
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {self.encoding} is unknown. Give one such as utf-8 or cp1252."
                ) from None
        _conditions(self.where)

    @classmethod
    def of(cls, reading: Reading) -> "ReadOptions":
        """The options for some keywords, with a suggestion for one that is misspelt."""
        for key in reading.keys() - Reading.__optional_keys__:
            known = sorted(Reading.__optional_keys__)
            raise InputError(f"There is no option {key}. {suggest(key, known)}")
        if isinstance(typed := reading.get("population"), str):
            reading = reading | {"population": people_in(typed)}
        return cls(**reading)

    @property
    def noun(self) -> str:
        """What messages call the counts."""
        return KINDS[self.counted].noun

    @property
    def column_option(self) -> str:
        """The option that names the column of counts."""
        return f"--{self.counted}-column"

    @property
    def first_day(self) -> date | None:
        """`start` as a date."""
        return None if self.start is None else as_date("--start", self.start)

    @property
    def last_day(self) -> date | None:
        """`end` as a date, or `as_of` if that is earlier."""
        end = None if self.end is None else as_date("--end", self.end)
        return min(filter(None, (end, self.known_on)), default=None)

    @property
    def known_on(self) -> date | None:
        """`as_of` as a date."""
        return None if self.as_of is None else as_date("--as-of", self.as_of)

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """`where` as pairs of column and value."""
        return _conditions(self.where)

    @property
    def summed(self) -> list[str]:
        """`sum_over` as a list."""
        return as_list(self.sum_over)


def people_in(text: str) -> int:
    """A number of people as it was typed. They are whole, so any mark in it groups thousands."""
    if not re.fullmatch(r"[+-]?\d+|[1-9]\d{0,2}([.,'’_\s])(\d{2,3}\1)*\d{3}", text.strip()):
        raise InputError(f"--population is {text}. Give a whole number, such as 50000 or 50,000.")
    return int(re.sub(r"[^\d-]", "", text))


def as_typed(label: object) -> str:
    """A label as text. R gives the code 1001 as a double, which is not to become 1001.0."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def _is_population(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return 1 <= float(value) <= MAX_POPULATION and float(value).is_integer()


def as_list(given: Any) -> list[Any]:
    """The values of an option that may be repeated, which may be given as none, one or several."""
    if given is None:
        return []
    return [given] if isinstance(given, str | date | Real) else list(given)


def _conditions(where: Mapping[str, str] | Sequence[str] | None) -> list[tuple[str, str]]:
    if isinstance(where, Mapping):
        return [(str(column), as_typed(value)) for column, value in where.items()]
    pairs = []
    for text in as_list(where):
        column, equals, value = text.partition("=")
        if not equals or not column.strip():
            raise InputError(f"--where is {text!r}. Write it as COLUMN=VALUE.")
        pairs.append((column.strip(), value.strip()))
    return pairs
