"""The bounds of the uniform priors and the confirmation delays, and the file that changes them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from npistan.errors import InputError, suggest
from npistan.storage import PathLike

Floats = NDArray[np.floating]

DEFAULT_BOUNDS = {
    "Z": (2.0, 5.0),
    "D": (2.0, 5.0),
    "mu": (0.2, 1.0),
    "beta": (0.8, 1.5),
    "lambda": (0.0, 1.0),
    "alpha1": (0.02, 1.0),
    "alpha2": (0.02, 1.0),
    "E0": (0.0, 3000.0),
    "Iu0": (0.0, 3000.0),
}

LIMITS = {
    "Z": (0.25, 365.0),
    "D": (0.25, 365.0),
    "mu": (0.0, 1.0),
    "beta": (0.0, 20.0),
    "lambda": (0.0, 10.0),
    "alpha1": (0.0, 1.0),
    "alpha2": (0.0, 1.0),
    "E0": (0.0, 1e9),
    "Iu0": (0.0, 1e9),
}
"""The widest bounds that a prior may have."""


@dataclass(frozen=True)
class Priors:
    """Uniform priors on the nine parameters, and the mean delays to confirmation.

    Attributes
    ----------
    bounds
        The lower and upper bound by parameter. One that is left out keeps its default.
    delay_before, delay_after
        In days. The daily chance of confirmation p is one over the delay.
    """

    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    delay_before: float = 9.0
    delay_after: float = 6.0

    def __post_init__(self) -> None:
        given = {name: _checked_bounds(name, pair) for name, pair in self.bounds.items()}
        object.__setattr__(self, "bounds", DEFAULT_BOUNDS | given)
        for name, delay in (("before", self.delay_before), ("after", self.delay_after)):
            if not _is_number(delay) or not 1 <= delay <= 365:
                raise InputError(f"The delay `{name}` is {delay!r}. Give from 1 to 365 days.")

    def box(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds as arrays, in the order of `DEFAULT_BOUNDS`."""
        lower, upper = np.array(list(self.bounds.values())).T.copy()
        # The samplers take logarithms, so a bound of 0 gives up a billionth of its range.
        return np.maximum(lower, 1e-9 * upper), upper

    def to_dict(self) -> dict[str, Any]:
        """The tables of a priors file."""
        return {
            "bounds": {name: list(pair) for name, pair in self.bounds.items()},
            "delays": {"before": self.delay_before, "after": self.delay_after},
        }

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Priors":
        """The priors that the tables of a priors file describe."""
        for name, table in tables.items():
            if name in DEFAULT_BOUNDS:
                raise InputError(f"`{name}` stands alone. Put it under a line that says [bounds].")
            if name not in ("bounds", "delays"):
                raise InputError(f"`{name}` is no table. {suggest(name, ['bounds', 'delays'])}")
            if not isinstance(table, Mapping):
                raise InputError(f"`{name}` must be a table. Write it as a line [{name}].")
        delays = tables.get("delays", {})
        for name in delays:
            if name not in ("before", "after"):
                raise InputError(f"`{name}` is no delay. {suggest(name, ['before', 'after'])}")
        return cls(tables.get("bounds", {}), **{f"delay_{k}": v for k, v in delays.items()})


def as_priors(priors: Priors | PathLike | None) -> Priors:
    """The `priors` option: priors, the path of a file of them, or None for the defaults."""
    if isinstance(priors, Priors):
        return priors
    return Priors() if priors is None else read_priors(priors)


def read_priors(path: PathLike) -> Priors:
    """Read a TOML file with the tables `[bounds]` and `[delays]`, both optional."""
    try:
        return Priors.from_dict(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check --priors.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not TOML in UTF-8 ({error}). "
            "Write a line [bounds], then lines such as Z = [2, 5]."
        ) from error


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and value == value  # not NaN


def _checked_bounds(name: str, pair: Any) -> tuple[float, float]:
    if name not in LIMITS:
        raise InputError(f"`{name}` is not a parameter. {suggest(name, LIMITS)}")
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not all(map(_is_number, pair)):
        raise InputError(
            f"The bounds of {name} are {pair!r}. "
            f"Give two numbers, such as {name} = {list(DEFAULT_BOUNDS[name])}."
        )
    lower, upper = pair
    least, most = LIMITS[name]
    if lower >= upper:
        raise InputError(
            f"The bounds of {name} are [{lower}, {upper}]. Give the lower one first; "
            "to hold a parameter nearly fixed, give a narrow range."
        )
    if lower < least or upper > most:
        raise InputError(
            f"The bounds of {name} are [{lower}, {upper}]. Keep them within {least:g} and {most:g}."
        )
    return float(lower), float(upper)
