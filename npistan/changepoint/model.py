"""The description of one change-point model, which every back end reads.

The symbols are those of Kohanovski, Obolski and Ram (2022):

==============  ==========================================================================
Z               mean latent period, in days
D               mean infectious period, in days
mu              transmission by an unreported case, relative to a reported one
beta            transmission rate of a reported case before the change, per day
lambda          transmission after the change, relative to before
alpha1, alpha2  share of infections that are reported, before and after the change
E0, Iu0         people exposed, and infectious but unreported, the day before the first count
s               scatter of the counts beyond Poisson, relative to their mean (negbin only)
tau             the model day of the change, where day 1 is the first count
==============  ==========================================================================

An array `theta` has a row for each name in `ROWS`, and a column for each draw.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, get_args

import numpy as np

from npistan.cases.series import CaseSeries
from npistan.changepoint.priors import DEFAULT_BOUNDS, Floats, Priors
from npistan.dates import as_date
from npistan.errors import InputError, suggest

Likelihood = Literal["poisson", "tempered", "negbin"]
Change = Literal["free", "none"] | date

ROWS = (*DEFAULT_BOUNDS, "s")


@dataclass(frozen=True)
class Model:
    """The SEIR model with at most one change, for one case series.

    Attributes
    ----------
    change
        "free" to infer the day, a date to fix it, or "none" for no change.
    """

    series: CaseSeries
    likelihood: Likelihood = "poisson"
    change: Change = "free"
    priors: Priors = field(default_factory=Priors)

    def __post_init__(self) -> None:
        series = self.series
        if self.likelihood not in get_args(Likelihood):
            cure = suggest(str(self.likelihood), get_args(Likelihood))
            raise InputError(f"There is no likelihood `{self.likelihood}`. {cure}")
        seeded = self.priors.bounds["E0"][1] + self.priors.bounds["Iu0"][1]
        if self.population <= seeded:
            raise InputError(
                f"The priors allow {seeded:,.0f} people to be infected at the start, but the "
                f"population is {self.population:,}. Check --population, or lower the bounds "
                "of E0 and Iu0 with --priors."
            )
        if self.change not in ("free", "none") and not (
            isinstance(self.change, date) and series.start <= self.change < series.end
        ):
            raise InputError(
                f"The change cannot be {self.change}. Give free, none, or a date from "
                f"{series.start} to {series.date_of(series.days - 1)}, inside the fitted series."
            )

    @property
    def population(self) -> int:
        """N."""
        if self.series.population is None:
            raise InputError(
                f"The population of {self.series.region or 'the region'} is not in the data. "
                "Give it with --population N, or in a table with --populations FILE."
            )
        return self.series.population

    @property
    def taus(self) -> tuple[int, ...]:
        """The days that τ may take, each as likely beforehand. Day T + 1 stands for never."""
        if isinstance(self.change, date):
            return (self.series.day_of(self.change),)
        days = self.series.days
        return (days + 1,) if self.change == "none" else tuple(range(1, days))

    @property
    def power(self) -> float:
        """The factor on the log-likelihood."""
        return 1 / self.series.days if self.likelihood == "tempered" else 1.0

    @property
    def overdispersed(self) -> bool:
        """Whether the model has the parameter s."""
        return self.likelihood == "negbin"

    def named(self, theta: Floats) -> dict[str, Floats]:
        """The rows of `theta` that this model uses, by name, with the reproduction numbers."""
        values = dict(zip(ROWS, theta, strict=True))
        _, D, mu, beta, lam, alpha1, alpha2 = theta[:7]
        values["R1"] = beta * D * infectiousness(alpha1, mu)
        values["R2"] = beta * lam * D * infectiousness(alpha2, mu)
        s = values.pop("s")
        if self.change == "none":
            del values["lambda"], values["alpha2"], values["R2"]
        return values | {"s": s} if self.overdispersed else values


def parse_change(change: str | date) -> Change:
    """The `change` option: free, none, or a date."""
    if isinstance(change, str) and (word := change.strip().lower()) in ("free", "none"):
        return "free" if word == "free" else "none"
    try:
        return as_date("--change", change)
    except InputError:
        raise InputError(
            f"--change is {change!r}. Give free, none, or a date such as 2020-03-10."
        ) from None


def infectiousness(alpha: Floats, mu: Floats) -> Floats:
    """w, the transmission by an average case relative to a reported one."""
    return alpha + mu * (1 - alpha)


def growth_rate(b: Floats, Z: Floats, D: Floats) -> Floats:
    """r, the early daily growth rate at mean transmission rate b: b = (1 + r Z)(r + 1/D)."""
    return (np.sqrt((1 / Z - 1 / D) ** 2 + 4 * b / Z) - 1 / Z - 1 / D) / 2
