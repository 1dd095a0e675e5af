"""Runs of days, as a user gives them."""

from dataclasses import dataclass
from datetime import date

from npistan.dates import as_date
from npistan.errors import InputError


@dataclass(frozen=True)
class Window:
    """The days from `first` to `last`, both included."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.first}:{self.last}"


WindowLike = str | tuple[date | str, date | str]


def window(option: str, value: WindowLike, start: date, end: date) -> Window:
    """The window that FROM:TO or a pair of dates names, if it lies from `start` to `end`."""
    ends = value.split(":") if isinstance(value, str) else value
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"{option} is {value}. Give FROM:TO, such as 2020-03-17:2020-03-19.")
    found = Window(as_date(option, ends[0]), as_date(option, ends[1]))
    if found.first > found.last:
        raise InputError(f"{option} {found} ends before it starts. Give the earlier date first.")
    if found.first < start or found.last > end:
        raise InputError(f"{option} {found} lies outside the data. Keep it within {start}:{end}.")
    return found
