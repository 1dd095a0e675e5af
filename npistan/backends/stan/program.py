"""The Stan program for a model, and its data."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from npistan.arrays import Floats
from npistan.backends.stan.box import inferred
from npistan.backends.stan.warp import Warp
from npistan.changepoint.model import OPTIONAL, WEEKDAY_BASIS, WEEKDAYS, Model
from npistan.changepoint.timing import unpack
from npistan.locations import bundled


@dataclass(frozen=True)
class Program:
    """A Stan program with its includes written out, so that its text is all that identifies it."""

    name: str
    source: str


def read_stan(path: str) -> str:
    """The text of a file under `stan/`, with the files that it includes."""
    text = (bundled("stan") / path).read_text(encoding="utf-8")
    return re.sub(r"^ *#include (\S+)$", lambda line: read_stan(line[1]), text, flags=re.MULTILINE)


def program_for(model: Model) -> Program:
    """The program for the model's likelihood."""
    name = "chained_negbin" if model.overdispersed else "chained_poisson"
    return Program(name, read_stan(f"{name}.stan"))


def stan_rows(model: Model) -> list[str]:
    """The names of the entries of Stan's `theta`, which has the held parameters too, but not s."""
    return [*(name for name in model.bounds if name not in OPTIONAL), *OPTIONAL, *WEEKDAYS]


def to_stan(model: Model, named: Mapping[str, Any]) -> Floats:
    """Stan's `theta`, by row, from values by name. The others take their held value."""
    values = dict.fromkeys(WEEKDAYS, 1.0) | model.held | dict(named)
    return np.array(np.broadcast_arrays(*(values[name] for name in stan_rows(model))))


def model_data(model: Model) -> dict[str, Any]:
    """The data of `blocks/model_data.stan`."""
    ends = model.priors.box(model.bounds)
    lower, upper = (to_stan(model, dict(zip(model.bounds, end, strict=True))) for end in ends)
    return {
        "R": len(model.series.counts),
        "counts": np.array(model.series.counts),
        "spans": np.array(model.series.spans),
        "first_weekday": model.series.start.weekday(),
        "N": float(model.population),
        "C": model.slots,
        "lo": lower,
        "hi": upper,
        "power": model.power,
        "tolerance": _tolerance(model),
    }


def program_data(
    model: Model, warps: Mapping[int, Warp], boosts: Mapping[int, float] | None = None
) -> dict[str, Any]:
    """The data block, with the sum over the timings that have a warp.

    `boosts` raises the log weight of a timing that stands for others too.
    """
    weights = {
        field.name: np.array([getattr(warp, field.name) for warp in warps.values()])
        for field in fields(Warp)
    }
    optional = [stan_rows(model).index(name) + 1 for name in inferred(model)]
    log_weight = [model.date_prior.log_probability(t) + (boosts or {}).get(t, 0.0) for t in warps]
    return {
        **model_data(model),
        "K": len(warps),
        "taus": unpack(list(warps), model.slots).T.copy(),
        "log_weight": np.array(log_weight),
        "O": len(optional),
        "inferred": np.array(optional, dtype=np.int64),
        "W": 6 * model.variant.weekday,
        "weekday_basis": WEEKDAY_BASIS,
        "n": weights["centre"].shape[1],
        **weights,
    }


def _tolerance(model: Model) -> float:
    """A thousandth of the relative precision with which Poisson counts fix the epidemic's size.

    The negative binomial gets the tempered likelihood's, because real scatter blurs it as much.
    """
    power = 1 / model.series.days if model.overdispersed else model.power
    return 1e-3 / math.sqrt(max(power * sum(model.series.counts), 100))
