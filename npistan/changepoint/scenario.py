"""An imagined outbreak: what is given, and a draw of the rest from the prior."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from npistan.arrays import Floats
from npistan.cases.outbreak import MAX_DAYS, MIN_DAYS
from npistan.cases.series import CaseSeries
from npistan.changepoint.model import WEEKDAY_BASIS, WEEKDAYS, Change, Model, change_text
from npistan.changepoint.priors import DELAY_LIMITS, LIMITS, Priors
from npistan.changepoint.simulation import run_chain
from npistan.changepoint.timing import unpack
from npistan.changepoint.variant import Variant
from npistan.checks import whole_number
from npistan.errors import InputError, suggest

Scatter = Literal["poisson", "negbin"]
"""The likelihoods that counts can be drawn from. The tempered one is not a distribution."""

REGION = "Simulated"
START = date(2020, 3, 1)

_LIMITS = LIMITS | {"s": (0.0, 10.0)} | dict.fromkeys(WEEKDAYS, (0.01, 100.0))
_LIMITS |= dict.fromkeys(("delay_before", "delay_after"), DELAY_LIMITS)

_NEEDS = {"s": "counts drawn from negbin", "lambda": "a change", "alpha2": "a change"}
_NEEDS |= {"length": "--gradual"} | dict.fromkeys(WEEKDAYS, "--weekday")
_NEEDS |= dict.fromkeys(("Y0", "delay_before", "delay_after"), "bounds for it in --priors")


@dataclass(frozen=True, eq=False)
class Truth:
    """Simulated counts in the model that drew them, with one column of `theta` and the timing."""

    model: Model
    theta: Floats
    tau: int

    @property
    def parameters(self) -> dict[str, float]:
        """The true parameters and reproduction numbers, under the names that a fit gives them."""
        return {name: float(value) for name, value in self.model.named(self.theta).items()}

    @property
    def change_dates(self) -> list[date]:
        """The true date of each change."""
        days = unpack(self.tau, self.model.slots)[: self.model.changes]
        return [self.model.series.date_of(day) for day in days]


@dataclass(frozen=True)
class Scenario:
    """How to draw a case series.

    Attributes
    ----------
    change
        "free" to draw the days from their prior, dates to fix them, or "none" for no change.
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
    variant: Variant = field(default_factory=Variant)
    expected: tuple[date, ...] = ()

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
        used = self.model.named(np.ones(len(self.model.rows)))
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
        return Model(series, self.likelihood, self.change, self.priors, self.variant, self.expected)

    def draw(self, rng: np.random.Generator) -> Truth:
        """Parameters from the prior where they are not given, and counts from the chain."""
        model = self.model
        values = dict(zip(model.rows, prior_draws(model, 1, rng)[:, 0], strict=True))
        # A weekday that is not set is an ordinary day, once another is.
        plain = dict.fromkeys(WEEKDAYS, 1.0) if self.given.keys() & WEEKDAYS else {}
        values |= plain | dict(self.given)
        theta = np.array(list(values.values()))
        tau = model.date_prior.draw(rng)
        # The solver's step follows the bounds, so they must reach any value that is given.
        reach = {
            name: (min(low, values[name]), max(high, values[name]))
            for name, (low, high) in model.bounds.items()
            if name in LIMITS and name not in ("E0", "Iu0")
        }
        wide = replace(model, priors=replace(self.priors, bounds={**self.priors.bounds, **reach}))
        [counts] = run_chain(wide, theta[:, None], unpack(tau, model.slots), self.days, rng)
        series = replace(model.series, counts=tuple(counts.astype(np.int64).tolist()))
        return Truth(replace(model, series=series), theta, tau)

    def settings(self) -> dict[str, Any]:
        """The choices that are not evident from the counts, for a JSON document."""
        return {
            "change": change_text(self.change),
            **asdict(self.variant),
            "official_dates": [day.isoformat() for day in self.expected],
            "priors": self.priors.to_dict(),
            "given": self.given,
        }


def prior_draws(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """`theta` with n columns from the prior. s is 0 unless the model has it."""
    rows = [rng.uniform(*bounds, n) for bounds in model.bounds.values()]
    rows.insert(9, np.abs(rng.standard_normal(n)) if model.overdispersed else np.zeros(n))
    if model.variant.weekday:
        rows += list(np.exp(WEEKDAY_BASIS @ rng.standard_normal((6, n))))
    return np.array(rows)


def _check_given(name: str, value: object, *, used: bool) -> None:
    if name not in _LIMITS:
        cure = (
            "Give its date with --change."
            if str(name).startswith("tau")
            else suggest(str(name), _LIMITS)
        )
        raise InputError(f"`{name}` is not a parameter that can be set. {cure}")
    if not used:
        needs = _NEEDS.get(name, "more --changes")
        raise InputError(f"{name} has no effect without {needs}. Ask for that, or drop {name}.")
    least, most = _LIMITS[name]
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.")
