"""The figures that sum up the posterior of a date, or of a parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from npistan.arrays import Floats

# A less probable day is not listed.
_LEAST_LISTED = 1e-7


@dataclass(frozen=True)
class ChangeDate:
    """The posterior of the day on which transmission changed."""

    probabilities: Mapping[date, float]
    official: date | None = None

    @classmethod
    def of(cls, chances: Mapping[date, float], official: date | None = None) -> "ChangeDate":
        """Keep the days that are worth listing, and scale their probabilities to add up to 1."""
        listed = {day: p for day, p in sorted(chances.items()) if p >= _LEAST_LISTED}
        total = math.fsum(listed.values())
        return cls({day: p / total for day, p in listed.items()}, official)

    @property
    def map(self) -> date:
        """The most probable date."""
        return max(self.probabilities, key=self.probabilities.__getitem__)

    @property
    def median(self) -> date:
        """The first date by which half of the probability has come."""
        days = sorted(self.probabilities)
        total = np.cumsum([self.probabilities[day] for day in days])
        return days[int(np.searchsorted(total, total[-1] / 2))]

    def interval(self, level: float) -> tuple[date, date]:
        """The shortest run of days around `map` that holds `level`; of several, the likeliest."""
        days = sorted(self.probabilities)
        total = np.cumsum([0.0, *(self.probabilities[day] for day in days)])
        peak = days.index(self.map)
        ends = np.searchsorted(total, total[: peak + 1] + level * total[-1] - 1e-12) - 1
        _, _, first, last = min(
            (days[j] - days[i], total[i] - total[j + 1], days[i], days[j])
            for i, j in enumerate(np.maximum(ends, peak).tolist())
            if j < len(days)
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
            "median": self.median.isoformat(),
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
