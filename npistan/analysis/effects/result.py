"""What `effects` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from datetime import date
from typing import Any, ClassVar

import pandas as pd

from npistan import cautions, storage
from npistan.analysis.fit.estimates import Estimate
from npistan.errors import InputError, suggest
from npistan.models.renewal.effects.accuracy import Accuracy, StanCheck
from npistan.results import Result

LOWERS, RAISES, UNCLEAR = "lowers R", "raises R", "no clear effect"

ALL = "All measures"
"""What tables and figures call all measures together."""

KEPT = ("counts", "days", "without")
"""The tables that a result holds, beside those that it makes from its other attributes."""

TABLES = ("effects", "regions", *KEPT)


@dataclass(frozen=True)
class Effect(Estimate):
    """The reduction in R, in per cent, that some measures bring in the typical region.

    Attributes
    ----------
    verdict
        "lowers R" or "raises R" if the 95 % interval leaves out 0, and else "no clear effect".
    doubt, doubts
        The gravest reason not to take it at its word, and each such with a sentence about it.
    regions
        How many began or ended one of the `measures` while their counts could show it.
    """

    probability_lowers: float
    verdict: str
    doubt: str | None
    doubts: Mapping[str, str]
    measures: tuple[str, ...]
    regions: int

    @property
    def credited(self) -> bool:
        """Whether it clearly lowers R, with no doubt."""
        return self.verdict == LOWERS and self.doubt is None


@dataclass(frozen=True)
class CovariateEffect(Estimate):
    """The change in R, in per cent, when a covariate is higher by `per`."""

    per: float


@dataclass(frozen=True)
class RegionFit:
    """The days of a region's counts, their totals, its own lag, and the notes on its reading."""

    start: date
    end: date
    totals: Mapping[str, int]
    lag: Estimate
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Effects(Result):
    """What each measure did, over many regions.

    Attributes
    ----------
    effects
        By the name of each measure, and then of each combination that was asked for.
    together
        Those of the groups of measures that cannot be told apart.
    all
        That of all measures in force at once.
    lag
        The days from the declaration of a measure to its effect, in the typical region.
    at_official_dates, together_at_official_dates, all_at_official_dates
        The same effects with no lag.
    response, everywhere, uncredited
        Reductions in R, in per cent, that are no measure's: that which people bring about of their
        own accord, that which came in all regions at about the time of the measures, and both.
    standard_deviations
        Those of the model that were inferred.
    left_out, unchanging
        The reason for each region that was not used, and the measures that never changed.
    counts, days, without
        Tables of each report with its fitted mean, of R by region and day, and of each effect with
        each region left out.
    """

    kind: ClassVar[str] = "effects"

    effects: Mapping[str, Effect]
    together: Mapping[str, Effect]
    all: Effect
    lag: Estimate
    lag_inferred: bool
    at_official_dates: Mapping[str, Effect]
    together_at_official_dates: Mapping[str, Effect]
    all_at_official_dates: Effect
    covariates: Mapping[str, CovariateEffect]
    response: Estimate
    everywhere: Estimate
    uncredited: Estimate
    standard_deviations: Mapping[str, float]
    regions: Mapping[str, RegionFit]
    left_out: Mapping[str, str]
    unchanging: tuple[str, ...]
    titles: Mapping[str, str]
    assumed: str
    settings: dict[str, Any]
    diagnostics: Accuracy
    stan: StanCheck | None
    warnings: tuple[str, ...]
    seconds: float
    counts: pd.DataFrame
    days: pd.DataFrame
    without: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Effects of {len(self.all.measures)} measures in {len(self.regions)} regions: "
            f"R is {self.all.median:.0f} % lower with all>"
        )

    @property
    def trusted(self) -> bool:
        """Whether the back end that gave the estimates passed its own checks."""
        return not (self.stan or self.diagnostics).shortfalls

    def rows(self) -> Iterator[tuple[str, Effect, Effect]]:
        """Each name, its effect, and its effect at the official dates. All measures come last."""
        for ours, official in (
            (self.effects, self.at_official_dates),
            (self.together, self.together_at_official_dates),
        ):
            yield from ((name, effect, official[name]) for name, effect in ours.items())
        yield ALL, self.all, self.all_at_official_dates

    def to_frame(self, table: str = "effects") -> pd.DataFrame:
        """One of the tables `effects`, `regions`, `counts`, `days` and `without`."""
        if table not in TABLES:
            raise InputError(f"There is no table `{table}`. {suggest(str(table), TABLES)}")
        if table in KEPT:
            return getattr(self, table).copy()
        if table == "regions":
            rows = [
                {"region": name, "start": one.start, "end": one.end, **one.totals}
                | _interval("lag", one.lag)
                for name, one in self.regions.items()
            ]
            return pd.DataFrame(
                rows + [{"region": k, "reason": v} for k, v in self.left_out.items()]
            )
        return pd.DataFrame(
            {"measure": name, "regions": effect.regions}
            | _interval("reduction", effect)
            | {"verdict": effect.verdict, "doubt": effect.doubt}
            | _interval("official", official)
            for name, effect, official in self.rows()
        )

    def summary(self) -> dict[str, Any]:
        """The JSON document."""
        names = (field.name for field in fields(self) if field.name not in KEPT)
        document = storage.header(self.kind) | {name: _plain(getattr(self, name)) for name in names}
        document["diagnostics"]["converged"] = not self.diagnostics.shortfalls
        document["rows"] = {name: len(getattr(self, name)) for name in KEPT}
        return document | {"trusted": self.trusted} | cautions.as_json(self.warnings)


def _interval(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.median, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if hasattr(value, "__dataclass_fields__"):
        return _plain(asdict(value))
    if isinstance(value, Mapping):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value.isoformat() if isinstance(value, date) else value
