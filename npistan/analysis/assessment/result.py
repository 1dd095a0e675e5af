"""What `assess` finds: the error made by assuming the official date, and the counterfactuals."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from npistan.analysis.fit.estimates import Estimate
from npistan.cases.signals.kinds import KINDS
from npistan.cautions import as_json, coded, from_json
from npistan.restoring import restore
from npistan.results import Result
from npistan.storage import header

Days = tuple[date, ...]

UNCHECKED = "unchecked growth"
"""The code of the warning that a scenario grows further than a real population would let it."""


@dataclass(frozen=True)
class Quantity:
    """A figure at the MAP parameters, and over the posterior."""

    map: float
    posterior: Estimate


@dataclass(frozen=True)
class Prediction:
    """Daily cases from the first day of the series on, with no help from the real counts.

    Attributes
    ----------
    expected, low, high
        The expected count at the MAP parameters, and the 95 % band of simulated counts.
    posterior_low, posterior_high
        The 95 % band when the parameters and τ vary over the posterior too.
    """

    expected: list[float]
    low: list[float]
    high: list[float]
    posterior_low: list[float]
    posterior_high: list[float]


@dataclass(frozen=True)
class Counterfactual:
    """Expected confirmed cases over a period, and how many more those are than as fitted."""

    cases: Quantity
    extra: Quantity


@dataclass(frozen=True, repr=False)
class Assessment(Result):
    """What follows from a fit if the change is moved or taken away.

    Attributes
    ----------
    effective_date, official_date, later_effective_dates, later_official_dates
        Of the first change, and of any others.
    date, error
        The day assessed, and on it (cases under the official date - cases under τ) / cases
        under τ. Both are None without an official date.
    predictions
        By "effective" and, with an official date, "official".
    counterfactuals
        From `start` to `until`, by "fitted", "no_change", shifts in days such as "-7" and "+7",
        and "reporting_only" if the model's change moves reporting too.
    observed
        The real cases a day, by the date of each report.
    model, doubt
        Those of the fit.
    """

    kind = "assess"

    region: str | None
    likelihood: str
    seed: int
    start: date
    until: date
    effective_date: date
    official_date: date | None
    date: date | None
    error: Quantity | None
    map_parameters: Mapping[str, float]
    predictions: Mapping[str, Prediction]
    counterfactuals: Mapping[str, Counterfactual]
    observed: Mapping[str, float]
    converged: bool
    warnings: tuple[str, ...]
    later_effective_dates: Days = ()
    later_official_dates: Days = ()
    model: str = "seir"
    doubt: str | None = None

    @property
    def counted(self) -> str:
        """What every figure counts: "cases", or "deaths" or "admissions" if those led the fit."""
        topics = (one.topic for one in coded(self.warnings) if one.code == "not cases")
        return next(filter(None, topics), "cases")

    @property
    def noun(self) -> str:
        """What a sentence calls that which is `counted`."""
        return KINDS[self.counted].noun

    @property
    def full_noun(self) -> str:
        """The same, but for cases, which are only the confirmed ones."""
        return "confirmed " * (self.counted == "cases") + self.noun

    @property
    def dates(self) -> dict[str, Days]:
        """The dates of the changes in each of `predictions`."""
        effective = (self.effective_date, *self.later_effective_dates)
        if self.official_date is None:
            return {"effective": effective}
        official = (self.official_date, *self.later_official_dates)
        return {"effective": effective, "official": (*official, *effective[len(official) :])}

    @property
    def relative_error(self) -> float | None:
        """The assessment error at the MAP parameters."""
        return self.error.map if self.error else None

    @property
    def cases_averted(self) -> Quantity:
        """Confirmed cases up to `until` with no change, less those with the change."""
        return self.counterfactuals["no_change"].extra

    def to_frame(self) -> pd.DataFrame:
        """A row for each of `predictions` on each day."""
        frames = [
            pd.DataFrame({"prediction": name, "date": days, **asdict(one)})
            for name, one in self.predictions.items()
            for days in [pd.date_range(self.start, periods=len(one.expected))]
        ]
        return pd.concat(frames, ignore_index=True)

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        fields = asdict(self)
        days = {name: fields[name].isoformat() if fields[name] else None for name in _DATES}
        return {
            **header(self.kind),
            "date": days["date"],
            "relative_error": self.relative_error,
            "cases_averted": asdict(self.cases_averted),
            **fields,
            **days,
            **{name: [day.isoformat() for day in fields[name]] for name in _LATER},
            **as_json(self.warnings),
        }

    @classmethod
    def restored(cls, summary: Mapping[str, Any]) -> "Assessment":
        """The assessment that `summary` describes."""
        return replace(restore(cls, summary), warnings=from_json(summary))

    def __repr__(self) -> str:
        error = f"error {self.error.map:+.0%} on {self.date}" if self.error else "no official date"
        return f"<Assessment of {self.region or 'cases'}: {error}>"


_DATES = ("start", "until", "effective_date", "official_date", "date")
_LATER = ("later_effective_dates", "later_official_dates")
