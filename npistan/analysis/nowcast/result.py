"""What `nowcast` gives: quantiles of what the recent counts will come to."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from npistan.analysis.forecast.scoring import Scores, levels_as_json, levels_from_json
from npistan.analysis.nowcast.trend import Trend
from npistan.cautions import as_json, from_json
from npistan.errors import InputError
from npistan.restoring import restore
from npistan.results import Result
from npistan.storage import header

Quantiles = Mapping[date, Mapping[float, float]]


@dataclass(frozen=True)
class RegionNowcast:
    """One region's recent counts.

    Attributes
    ----------
    known, share_known
        By date, the count so far, and the share of the final count that the delays make it.
    quantiles, sums
        By date and level, the final count, and that of the seven days up to the date.
    trend
        None if there are too few recent cases to tell.
    observed, scores
        The counts that came later, and how the nowcast and the counts so far fared against them.
    """

    known: Mapping[date, float]
    share_known: Mapping[date, float]
    quantiles: Quantiles
    sums: Quantiles
    trend: Trend | None
    observed: Mapping[date, float] = field(default_factory=dict)
    scores: Mapping[str, Scores] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        """Its part of the JSON document."""
        return {
            "trend": self.trend and self.trend.summary(),
            **{name: {str(k): v for k, v in getattr(self, name).items()} for name in _BY_DATE},
            "quantiles": levels_as_json(self.quantiles),
            "sums": levels_as_json(self.sums),
            "scores": {name: asdict(scores) for name, scores in self.scores.items()},
        }

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "RegionNowcast":
        """The one that `summary` describes."""
        return cls(
            **{name: restore(Mapping[date, float], saved[name]) for name in _BY_DATE},
            quantiles=levels_from_json(saved["quantiles"]),
            sums=levels_from_json(saved["sums"]),
            trend=restore(Trend | None, saved["trend"]),
            scores=restore(Mapping[str, Scores], saved["scores"]),
        )


@dataclass(frozen=True, repr=False)
class Nowcast(Result):
    """What the counts of the last weeks will come to, once all their reports are in.

    With one region, its `known`, `quantiles`, `sums` and `trend` are attributes of the result too.

    Attributes
    ----------
    as_of
        The day whose knowledge it rests on.
    step
        The days that each count covers: 1, or 7 for weeks, which are dated by their last day.
    regions
        By name. That of a source with no regions is blank.
    longest_delay
        The days after which a count is taken to be final, or None if that is left open.
    holidays, generation
        The calendar that was used, and the mean and sd of the generation interval, if any.
    scores
        As those of a region, over all of them.
    """

    kind = "nowcast"

    as_of: date
    step: int
    seed: int
    regions: Mapping[str, RegionNowcast]
    longest_delay: int | None
    holidays: str | None
    generation: tuple[float, ...] | None
    scores: Mapping[str, Scores]
    warnings: tuple[str, ...]

    @property
    def region(self) -> str | None:
        """The name of its only region, if it has one."""
        return (next(iter(self.regions)) or None) if len(self.regions) == 1 else None

    def of(self, region: str | None = None) -> RegionNowcast:
        """One region's nowcast. If there is only one, it needs no name."""
        if region is None and len(self.regions) == 1:
            return next(iter(self.regions.values()))
        if region is None or region not in self.regions:
            raise InputError(f"Name one of the nowcast's regions, such as {min(self.regions)!r}.")
        return self.regions[region]

    @property
    def known(self) -> Mapping[date, float]:
        """The counts so far."""
        return self.of().known

    @property
    def quantiles(self) -> Quantiles:
        """The final count of each recent date."""
        return self.of().quantiles

    @property
    def sums(self) -> Quantiles:
        """The final count of the seven days up to each recent date."""
        return self.of().sums

    @property
    def trend(self) -> Trend | None:
        """Whether the counts are growing."""
        return self.of().trend

    def to_frame(self) -> pd.DataFrame:
        """A row for each region, date and level, of the `count` and of the `7-day sum`."""
        rows = [
            (self.as_of, name, target, day, level, value)
            for name, one in self.regions.items()
            for target, quantiles in (("count", one.quantiles), ("7-day sum", one.sums))
            for day, levels in quantiles.items()
            for level, value in levels.items()
        ]
        columns = ["as_of", "location", "target", "date", "quantile", "value"]
        return pd.DataFrame(rows, columns=columns)

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        if len(self.regions) == 1:
            regions = {"region": self.region, **self.of().summary()}
        else:
            regions = {"regions": {name: one.summary() for name, one in self.regions.items()}}
        return {
            **header(self.kind),
            "as_of": self.as_of.isoformat(),
            **{name: getattr(self, name) for name in _PLAIN},
            "generation": self.generation and list(self.generation),
            **regions,
            "scores": {name: asdict(scores) for name, scores in self.scores.items()},
            **as_json(self.warnings),
        }

    @classmethod
    def restored(cls, summary: Mapping[str, Any]) -> "Nowcast":
        """The nowcast that `summary` describes."""
        regions = summary.get("regions") or {summary["region"] or "": summary}
        return cls(
            **{name: summary[name] for name in _PLAIN},
            as_of=date.fromisoformat(summary["as_of"]),
            regions={name: RegionNowcast.restored(one) for name, one in regions.items()},
            generation=summary["generation"] and tuple(summary["generation"]),
            scores=restore(Mapping[str, Scores], summary["scores"]),
            warnings=from_json(summary),
        )

    def __repr__(self) -> str:
        count = len(self.regions)
        subject = f"{count} regions" if count > 1 else self.region or "cases"
        return f"<Nowcast for {subject} as of {self.as_of}>"


_PLAIN = ("step", "seed", "longest_delay", "holidays")
_BY_DATE = ("known", "share_known", "observed")
