"""What `forecast` gives: quantiles of the coming days' cases, and their scores."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

import pandas as pd

from npistan.analysis.forecast.hub import Layout, Weeks, hub_table
from npistan.analysis.forecast.scoring import Scores, levels_as_json, levels_from_json
from npistan.analysis.forecast.weekly import Weekly
from npistan.analysis.nowcast.trend import Trend
from npistan.cases.signals.kinds import KINDS
from npistan.cautions import as_json, from_json
from npistan.restoring import restore
from npistan.results import Result
from npistan.storage import header


@dataclass(frozen=True, repr=False)
class Forecast(Result):
    """Daily cases after the last count of a fit, if nothing changes again.

    Attributes
    ----------
    origin
        The date of the last count that was fitted.
    quantiles
        By date and level, at the 23 levels of the forecast hubs.
    fitted, observed
        The real cases a day, by the date of each report: those of the fit, and the later ones.
    scores
        By "model" and "naive", over the reports in `observed`. Empty without later data.
    model, doubt
        Those of the fit.
    label
        What a title calls the model.
    weekly
        The totals of the next weeks, if they were asked for.
    trend
        Whether infections are growing. It is None in results that were saved without it.
    filled
        Those of `fitted` that are still coming in, as their nowcast has them.
    counted
        What all these figures count: "cases", or "deaths" or "admissions" for a fit of those alone.
    """

    kind = "forecast"

    region: str | None
    likelihood: str
    changes: int
    seed: int
    origin: date
    quantiles: Mapping[date, Mapping[float, float]]
    fitted: Mapping[date, float]
    observed: Mapping[date, float]
    scores: Mapping[str, Scores]
    converged: bool
    warnings: tuple[str, ...]
    model: str = "seir"
    doubt: str | None = None
    label: str = ""
    weekly: Weekly | None = None
    trend: Trend | None = None
    filled: Mapping[date, float] = field(default_factory=dict)
    counted: str = "cases"

    @property
    def noun(self) -> str:
        """What a sentence calls the counts."""
        return KINDS[self.counted].noun

    @property
    def weeks(self) -> Weeks:
        """The cases of each week, by its last date and by level. Empty without `weekly`."""
        return {} if self.weekly is None else self.weekly.quantiles

    def to_hub(self, layout: Layout = "hubverse") -> pd.DataFrame:
        """The weeks as a hub of the hubverse takes them, or as the COVID-19 hubs did."""
        plan = None if self.weekly is None else self.weekly.plan
        return hub_table({self.region or "": self.weeks}, plan, layout)

    def to_frame(self, layout: Literal["covid", "hubverse"] = "covid") -> pd.DataFrame:
        """A row for each day and level, with the columns of the COVID-19 hubs or the hubverse."""
        rows = [
            (self.origin, (day - self.origin).days, day, self.region or "", level, value)
            for day, levels in self.quantiles.items()
            for level, value in levels.items()
        ]
        origin, horizon, day, location, level, value = zip(*rows, strict=True)
        target = KINDS[self.counted].hub_target
        if layout == "hubverse":
            opening = {"reference_date": origin, "target": target, "horizon": horizon}
            kind = {"output_type": "quantile", "output_type_id": level}
        else:
            targets = tuple(f"{days} day ahead {target}" for days in horizon)
            opening = {"forecast_date": origin, "target": targets}
            kind = {"type": "quantile", "quantile": level}
        place = {"target_end_date": day, "location": location}
        return pd.DataFrame({**opening, **place, **kind, "value": value})

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        return {
            **header(self.kind),
            **{name: getattr(self, name) for name in _PLAIN},
            "origin": self.origin.isoformat(),
            "label": self.label,
            "counted": self.counted,
            "trend": self.trend and self.trend.summary(),
            "quantiles": levels_as_json(self.quantiles),
            **({} if self.weekly is None else self.weekly.summary()),
            **{name: {str(k): v for k, v in getattr(self, name).items()} for name in _COUNTS},
            "scores": {name: asdict(scores) for name, scores in self.scores.items()},
            **as_json(self.warnings),
        }

    @classmethod
    def restored(cls, summary: Mapping[str, Any]) -> "Forecast":
        """The forecast that `summary` describes."""
        fields = {name: summary[name] for name in _PLAIN}
        for name in _COUNTS:
            fields[name] = {date.fromisoformat(day): v for day, v in summary.get(name, {}).items()}
        return cls(
            **fields,
            origin=date.fromisoformat(summary["origin"]),
            quantiles=levels_from_json(summary["quantiles"]),
            label=summary.get("label", summary["likelihood"]),
            counted=summary.get("counted", "cases"),
            weekly=Weekly.restored(summary) if "weekly" in summary else None,
            trend=restore(Trend | None, summary.get("trend")),
            scores={name: Scores(**scores) for name, scores in summary["scores"].items()},
            warnings=from_json(summary),
        )

    def __repr__(self) -> str:
        days = len(self.quantiles)
        return f"<Forecast for {self.region or self.noun}: {days} days after {self.origin}>"


_PLAIN = ("region", "likelihood", "changes", "seed", "converged", "model", "doubt")
_COUNTS = ("fitted", "observed", "filled")
