"""An imagined outbreak: what is given, and a draw of the rest from the prior."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from npistan.cases.outbreak import MAX_DAYS, MIN_DAYS
from npistan.cases.series import CaseSeries
from npistan.changepoint.model import ROWS, Change, Model
from npistan.changepoint.priors import LIMITS, Floats, Priors
from npistan.changepoint.simulation import simulate_cases
from npistan.errors import InputError, suggest
from npistan.running import whole_number

Scatter = Literal["poisson", "negbin"]
"""The likelihoods that counts can be drawn from. The tempered one is not a distribution."""

REGION = "Simulated"
START = date(2020, 3, 1)

_LIMITS = LIMITS | {"s": (0.0, 10.0)}


@dataclass(frozen=True, eq=False)
class Truth:
    """Simulated counts in the model that drew them, with one column of `theta` and the day τ."""

    model: Model
    theta: Floats
    tau: int

    @property
    def parameters(self) -> dict[str, float]:
        """The true parameters, with R1 and R2, under the names that a fit gives them."""
        return {name: float(value) for name, value in self.model.named(self.theta).items()}

    @property
    def change_date(self) -> date | None:
        """The true date of the change, if there is one."""
        return None if self.model.change == "none" else self.model.series.date_of(self.tau)


@dataclass(frozen=True)
class Scenario:
    """How to draw a case series.

    Attributes
    ----------
    change
        "free" to draw the day from its prior, a date to fix it, or "none" for no change.
    given
        Parameters that are held at a value. The others are drawn from `priors`.
    """

    days: int
    population: int
    likelihood: Scatter = "poisson"
    change: Change = "free"
    priors: Priors = field(default_factory=Priors)
    given: Mapping[str, float] = field(default_factory=dict)
    start: date = START

    def __post_init__(self) -> None:
        object.__setattr__(self, "days", whole_number("--days", self.days, MIN_DAYS, MAX_DAYS))
        people = whole_number("--population", self.population, 1, 10**10)
        object.__setattr__(self, "population", people)
        if self.likelihood not in get_args(Scatter):
            raise InputError(
                f"Counts cannot be drawn from `{self.likelihood}`. Use poisson or negbin."
            )
        if (date.max - self.start).days < self.days:
            raise InputError(f"--start is {self.start}, too late for the calendar. Go earlier.")
        used = self.model.named(np.ones(len(ROWS)))
        for name, value in self.given.items():
            _check_given(name, value, used=name in used)
        object.__setattr__(self, "given", {k: float(v) for k, v in self.given.items()})
        seeded = sum(self.given.get(name, self.priors.bounds[name][1]) for name in ("E0", "Iu0"))
        if seeded >= self.population:
            raise InputError(
                f"E0 and Iu0 come to {seeded:,.0f}, but the population is {self.population:,}. "
                "Lower them, or raise --population."
            )

    @property
    def model(self) -> Model:
        """The model, with a zero in place of each count."""
        series = CaseSeries(self.start, (0,) * self.days, (1,) * self.days, REGION, self.population)
        return Model(series, self.likelihood, self.change, self.priors)

    def draw(self, rng: np.random.Generator) -> Truth:
        """Parameters from the prior where they are not given, and counts from the chain."""
        model = self.model
        values = dict(zip(ROWS, prior_draws(model, 1, rng)[:, 0], strict=True))
        theta = np.array([self.given.get(name, values[name]) for name in ROWS])
        tau = int(rng.choice(model.taus))
        # The solver's step follows the bounds, so they must reach any value that is given.
        reach = {
            name: (min(low, value), max(high, value))
            for (name, (low, high)), value in zip(self.priors.bounds.items(), theta, strict=False)
        }
        [counts] = simulate_cases(
            theta[:, None],
            tau,
            days=self.days,
            population=self.population,
            priors=replace(self.priors, bounds=reach),
            rng=rng,
        )
        series = replace(model.series, counts=tuple(counts.tolist()))
        return Truth(replace(model, series=series), theta, tau)

    def settings(self) -> dict[str, Any]:
        """The choices that are not evident from the counts, for a JSON document."""
        return {"change": str(self.change), "priors": self.priors.to_dict(), "given": self.given}


def prior_draws(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """`theta` with n columns from the prior. s is 0 unless the model has it."""
    rows = [rng.uniform(*bounds, n) for bounds in model.priors.bounds.values()]
    return np.array([*rows, np.abs(rng.standard_normal(n)) if model.overdispersed else np.zeros(n)])


def _check_given(name: str, value: object, *, used: bool) -> None:
    if name not in _LIMITS:
        cure = "Give its date with --change." if name == "tau" else suggest(str(name), _LIMITS)
        raise InputError(f"`{name}` is not a parameter that can be set. {cure}")
    if not used:
        needs = "counts drawn from negbin" if name == "s" else "a change"
        raise InputError(f"{name} has no effect without {needs}. Ask for that, or drop {name}.")
    least, most = _LIMITS[name]
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.")
