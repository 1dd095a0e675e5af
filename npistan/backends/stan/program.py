"""The Stan program for a model, and its data."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from npistan.backends.stan.warp import Warp
from npistan.changepoint.model import Model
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


def program_data(model: Model, warps: Mapping[int, Warp]) -> dict[str, Any]:
    """The data block, with τ summed over the days that have a warp."""
    lower, upper = model.priors.box()
    weights = {
        field.name: np.array([getattr(warp, field.name) for warp in warps.values()])
        for field in fields(Warp)
    }
    return {
        "R": len(model.series.counts),
        "counts": np.array(model.series.counts),
        "spans": np.array(model.series.spans),
        "N": float(model.population),
        "lo": lower,
        "hi": upper,
        "delays": np.array([model.priors.delay_before, model.priors.delay_after], dtype=float),
        "power": model.power,
        "tolerance": _tolerance(model),
        "K": len(warps),
        "taus": np.array(list(warps)),
        "n": weights["centre"].shape[1],
        **weights,
    }


def _tolerance(model: Model) -> float:
    """A thousandth of the relative precision with which Poisson counts fix the epidemic's size.

    The negative binomial gets the tempered likelihood's, because real scatter blurs it as much.
    """
    power = 1 / model.series.days if model.overdispersed else model.power
    return 1e-3 / math.sqrt(max(power * sum(model.series.counts), 100))
