"""Checks of the numbers and dates that a user gives."""

from dataclasses import dataclass
from datetime import date
from numbers import Real

from npistan.dates import as_date
from npistan.errors import InputError


def number(option: str, value: object, low: float, high: float) -> float:
    """The value of an option, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{option} is {value}. Give a number from {low:g} to {high:g}.")
    return float(value)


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
