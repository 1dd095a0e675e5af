"""A fitted change-point model, and the figures that sum it up."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from npistan.arrays import Floats, Ints
from npistan.changepoint.cautions import doubt_in
from npistan.changepoint.likelihood import report_means
from npistan.changepoint.model import Model, change_text
from npistan.changepoint.posterior import Posterior
from npistan.changepoint.simulation import draw_counts
from npistan.changepoint.timing import date_names, unpack
from npistan.errors import InputError
from npistan.results import Result
from npistan.storage import header

# A less probable day is not listed.
_LEAST_LISTED = 1e-7


@dataclass(frozen=True)
class ChangeDate:
    """The posterior of the day on which transmission changed."""

    probabilities: Mapping[date, float]
    official: date | None = None

    @property
    def map(self) -> date:
        """The most probable date."""
        return max(self.probabilities, key=self.probabilities.__getitem__)

    def interval(self, level: float) -> tuple[date, date]:
        """The shortest run of days around `map` that holds `level`; of several, the likeliest."""
        days = sorted(self.probabilities)
        total = np.cumsum([0.0, *(self.probabilities[day] for day in days)])
        peak = days.index(self.map)
        _, _, first, last = min(
            (days[j] - days[i], total[i] - total[j + 1], days[i], days[j])
            for i in range(peak + 1)
            for j in range(peak, len(days))
            if total[j + 1] - total[i] >= level * total[-1] - 1e-12
        )
        return first, last

    @property
    def lag_days(self) -> int | None:
        """Days from the official date to the most probable one; negative if that came first."""
        return (self.map - self.official).days if self.official else None

    @property
    def p_after_official(self) -> float | None:
        """The probability that the change came later than the official date."""
        if self.official is None:
            return None
        return min(
            math.fsum(p for day, p in self.probabilities.items() if day > self.official), 1.0
        )

    def summary(self) -> dict[str, Any]:
        """The `tau` object of the JSON."""
        return {
            "map": self.map.isoformat(),
            "probabilities": {day.isoformat(): p for day, p in sorted(self.probabilities.items())},
            "interval_75": [day.isoformat() for day in self.interval(0.75)],
            "interval_95": [day.isoformat() for day in self.interval(0.95)],
            "official": self.official.isoformat() if self.official else None,
            "lag_days": self.lag_days,
            "p_after_official": self.p_after_official,
        }


@dataclass(frozen=True)
class Estimate:
    """One parameter's posterior. `low` and `high` are its 2.5 % and 97.5 % quantiles."""

    mean: float
    sd: float
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        """Sum up draws."""
        median, low, high = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
        return cls(float(draws.mean()), float(draws.std(ddof=1)), median, low, high)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A model, its posterior, and how that was obtained.

    Attributes
    ----------
    official_date, later_official_dates
        Of the first change, and of as many of the next ones as have one.
    requested_draws
        The `draws` option, or None if it was left to the back end.
    warnings
        Everything that the reader of the result should know, in plain words.
    """

    kind = "fit"

    model: Model
    posterior: Posterior
    backend: str
    seed: int
    requested_draws: int | None = None
    official_date: date | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    later_official_dates: tuple[date, ...] = ()

    @property
    def official_dates(self) -> tuple[date, ...]:
        """All the official dates, in time order."""
        return (self.official_date, *self.later_official_dates) if self.official_date else ()

    @cached_property
    def changes(self) -> tuple[ChangeDate, ...]:
        """The date of each change, in time order."""
        found, officials = [], iter(self.official_dates)
        for marginal in self.posterior.marginals(self.model.slots)[: self.model.changes]:
            listed = {t: p for t, p in marginal.items() if p >= _LEAST_LISTED}
            total = math.fsum(listed.values())
            dated = {self.model.series.date_of(t): p / total for t, p in listed.items()}
            found.append(ChangeDate(dated, next(officials, None)))
        return tuple(found)

    @property
    def tau(self) -> ChangeDate | None:
        """The date of the first change, or None for the model without one."""
        return self.changes[0] if self.changes else None

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """The draws of each parameter and reproduction number, with shape (chains, draws)."""
        return self.model.named(self.posterior.theta)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """The estimate of each parameter and reproduction number."""
        return {name: Estimate.of(values) for name, values in self.draws.items()}

    @property
    def log_evidence(self) -> float:
        """log p(cases), with every constant and the prior on τ."""
        return self.posterior.log_evidence

    @property
    def converged(self) -> bool:
        """The verdict. `posterior.diagnostics` has the reasons."""
        return self.posterior.diagnostics.converged

    @property
    def doubt(self) -> str | None:
        """Why not to quote the date: "not converged", "model does not fit" or "no clear date"."""
        return doubt_in(self.warnings) if self.converged else "not converged"

    @cached_property
    def predictive(self) -> Ints:
        """Each report drawn anew given the real ones before it: shape (draws, reports)."""
        theta, taus = self.posterior.pooled()
        means = report_means(self.model, theta, taus)
        return draw_counts(means, theta[9][:, None], np.random.default_rng(self.seed))

    def to_frame(self, table: Literal["draws", "dates", "parameters"] = "draws") -> pd.DataFrame:
        """A row for each draw, for each change on each date, or for each parameter."""
        if table == "parameters":
            rows = [{"parameter": name, **asdict(one)} for name, one in self.parameters.items()]
            return pd.DataFrame(rows)
        if table == "dates":
            chances = [
                (k, pd.Timestamp(day), p)
                for k, change in enumerate(self.changes, start=1)
                for day, p in sorted(change.probabilities.items())
            ]
            return pd.DataFrame(chances, columns=["change", "date", "probability"])
        if table != "draws":
            raise InputError(f"There is no table `{table}`. Use draws, dates or parameters.")
        chain, draw = np.indices(self.posterior.tau.shape)
        eve = np.datetime64(self.model.series.date_of(0))
        dates = eve + unpack(self.posterior.tau, self.model.slots)
        columns = dict(zip(date_names(self.model.changes), dates, strict=False)) | self.draws
        columns = {"chain": chain, "draw": draw} | columns
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        series, diagnostics = self.model.series, self.posterior.diagnostics
        return {
            **header(self.kind),
            "region": series.region,
            "population": series.population,
            "start": series.start.isoformat(),
            "end": series.end.isoformat(),
            "days": series.days,
            "likelihood": self.model.likelihood,
            "backend": self.backend,
            "engine": self.posterior.engine,
            "seed": self.seed,
            "settings": {
                "change": change_text(self.model.change),
                "official_date": self.official_date.isoformat() if self.official_date else None,
                "official_dates": [day.isoformat() for day in self.official_dates],
                **asdict(self.model.variant),
                "priors": self.model.priors.to_dict(),
                "draws": self.requested_draws,
            },
            "tau": self.tau.summary() if self.tau else None,
            "changes": [change.summary() for change in self.changes],
            "parameters": {name: asdict(value) for name, value in self.parameters.items()},
            "log_evidence": self.log_evidence,
            "diagnostics": {
                "converged": diagnostics.converged,
                **asdict(diagnostics),
                "r_hat": diagnostics.r_hat if math.isfinite(diagnostics.r_hat) else None,
                "objections": list(diagnostics.objections),
            },
            "doubt": self.doubt,
            "repairs": list(series.warnings),
            "warnings": list(self.warnings),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        change = ", ".join(str(one.map) for one in self.changes) or "none"
        return (
            f"<Fit of {self.model.series.region or 'cases'}: change {change}, "
            f"{self.model.likelihood}, {self.backend}, {'' if self.converged else 'not '}converged>"
        )
