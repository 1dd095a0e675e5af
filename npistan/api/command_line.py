"""The command that does what a call does, for a result to offer with one option changed."""

import os
from collections.abc import Iterator, Mapping
from datetime import date
from numbers import Real
from typing import Any

from npistan.models.options import flag_of

# The flags of a keyword that is True and False, where they are not its name and nothing.
_SWITCHES = {
    "cumulative": ("--cumulative", "--daily"),
    "dayfirst": ("--day-first", "--month-first"),
    "crop": (None, "--no-crop"),
    "nowcast": (None, "--no-nowcast"),
}
_REPEATED = ("official_date", "where", "sum_over", "measure_column", "covariate_column", "combine")
_DEFAULTS = {"engine": "auto", "seed": 1, "change": "free", "changes": 1}


def command_for(name: str, cases: object, keywords: Mapping[str, Any]) -> tuple[str, ...]:
    """Its words, or none if some value, such as a DataFrame, cannot be typed."""
    try:
        options = [word for key, value in keywords.items() for word in _words(key, value)]
        return ("npistan", name, _typed(cases), *options)
    except TypeError:
        return ()


def _words(key: str, value: Any) -> Iterator[str]:
    if value is None or (isinstance(value, str | int) and value == _DEFAULTS.get(key)):
        return
    if isinstance(value, bool):
        if flag := _SWITCHES.get(key, (flag_of(key), None))[not value]:
            yield flag
        return
    if isinstance(value, Mapping) and key in _REPEATED:
        value = [f"{column}={one}" for column, one in value.items()]
    texts = [_typed(one) for one in (value if isinstance(value, list | tuple) else [value])]
    for text in texts if key in _REPEATED else [",".join(texts)]:
        yield from (flag_of(key), text)


def _typed(value: object) -> str:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if not isinstance(value, str | Real | os.PathLike):
        raise TypeError(f"{type(value).__name__} cannot be typed")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
