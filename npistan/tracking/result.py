"""The result of `npistan track`."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import pandas as pd

from npistan.analysis.forecast.hub import Layout, Weeks, hub_table
from npistan.analysis.forecast.scoring import Scores, by_date_and_level
from npistan.analysis.forecast.seasons.result import Learning
from npistan.analysis.forecast.weekly_plan import WeeklyPlan
from npistan.cases.names import listing
from npistan.errors import InputError, suggest
from npistan.results import Result
from npistan.storage import header
from npistan.tracking.across import Cycle, PrePost
from npistan.tracking.bands import LEVEL_COLUMNS

TABLES = ("regions", "daily", "profiles", "across", "pairs", "drift", "bands")


@dataclass(frozen=True, eq=False, repr=False)
class Tracking(Result):
    """Each region's contact rate, day by day, and what follows from it.

    Attributes
    ----------
    regions, daily, profiles
        The published filter's β* and R: overall, for each report, and the score of every β.
    across, pairs
        β*(t) over the regions for each date, and each region's means before and after.
    drift
        The drifting β of each place, with its 90 % band. With a disease, also R by infection date.
    bands
        The quantiles of each forecast, scenario and free run.
    cycles
        The weekday cycle and trend of `cases` and of `beta`.
    drift_fit
        What the drift filter chose or estimated. None under the published method.
    scores
        For `total`, `daily` and `weekly`, the scores of the `forecast` and of the `naive` one.
    untracked, failed
        The reason for each region that has too few cases, or that could not be used at all.
    repairs
        What the reader repaired or assumed in each region.
    learning
        What the weekly forecast learned from the file's past seasons and regions, if anything.
    """

    kind = "track"

    start: date
    end: date
    seed: int
    settings: dict[str, Any]
    regions: pd.DataFrame
    daily: pd.DataFrame
    profiles: pd.DataFrame
    across: pd.DataFrame
    pairs: pd.DataFrame
    drift: pd.DataFrame
    bands: pd.DataFrame
    pre_post: PrePost | None
    cycles: dict[str, Cycle]
    drift_fit: dict[str, Any] | None
    scores: dict[str, dict[str, Scores]]
    untracked: dict[str, str]
    failed: dict[str, str]
    repairs: dict[str, list[str]]
    warnings: tuple[str, ...]
    seconds: float
    learning: Learning | None = None

    def __repr__(self) -> str:
        return f"<Tracking of {len(self.regions)} regions, {self.start} to {self.end}>"

    @property
    def trusted(self) -> bool:
        """Whether every region could be used."""
        return not self.failed

    @property
    def threshold(self) -> float:
        """g, the β at which R = 1."""
        return 1 / self.settings["model"]["infectious_days"]

    @property
    def runs(self) -> list[str]:
        """The names of the forecast, the scenarios and the free runs."""
        return list(self.bands["run"].unique())

    @property
    def weekly(self) -> WeeklyPlan | None:
        """The weeks of the forecast and their names in a hub, if they were asked for."""
        saved = self.settings.get("weekly")
        return None if saved is None else WeeklyPlan.from_dict(saved)

    @property
    def weeks(self) -> dict[str, Weeks]:
        """The forecast of each place, by each week's last date and by level."""
        table = self.bands.query("run == 'forecast' and quantity == 'weekly'").dropna(subset="0.5")
        found: dict[str, Weeks] = {}
        # A region comes before a group of the same name, and keeps that name.
        for (_, place), rows in table.groupby(["scope", "place"], sort=False):
            weeks = by_date_and_level(rows["date"].dt.date, rows[LEVEL_COLUMNS].to_numpy())
            found.setdefault(place, weeks)
        return found

    def to_hub(self, layout: Layout = "hubverse") -> pd.DataFrame:
        """The weeks as a hub of the hubverse takes them, or as the COVID-19 hubs did."""
        return hub_table(self.weeks, self.weekly, layout)

    def tracked(self, region: str | None = None) -> str:
        """A tracked region's name: by default, that of the one with the most cases."""
        names = list(self.regions["region"])
        if region is None:
            return names[self.regions["cases"].argmax()]
        if region not in names:
            raise InputError(f"{region} is not tracked. Choose one of {listing(names, 5)}.")
        return region

    def to_frame(self, table: str = "daily") -> pd.DataFrame:
        """A copy of `regions`, `daily`, `profiles`, `across`, `pairs`, `drift` or `bands`."""
        if table not in TABLES:
            raise InputError(f"There is no table `{table}`. {suggest(str(table), TABLES)}")
        return getattr(self, table).copy()

    def summary(self) -> dict[str, Any]:
        """The JSON document."""
        runs = {run: _run(table) for run, table in self.bands.groupby("run", sort=False)}
        forecast = runs.pop("forecast", None)
        regions = self._regions()
        document = {
            **header(self.kind),
            "start": str(self.start),
            "end": str(self.end),
            "seed": self.seed,
            "settings": self.settings,
            "regions": regions,
            "untracked": self.untracked,
            "failed": self.failed,
            "across": {
                _iso(row.pop("date")): {k: None if pd.isna(v) else v for k, v in row.items()}
                for row in self.across.to_dict("records")
            },
            "cycles": {name: asdict(cycle) for name, cycle in self.cycles.items()},
            "drift_fit": self.drift_fit,
            "runs": runs,
        }
        if self.learning is not None:
            document["learning"] = self.learning.to_dict()
        if self.pre_post is not None:
            document["pre_post"] = asdict(self.pre_post)
        if forecast is not None:
            others = forecast.pop("regions")
            for name, region in regions.items():
                region.update(others.pop(name))
            document["forecast"] = {**forecast, "untracked": others}
        if self.scores:
            document["scores"] = {
                quantity: {name: asdict(scores) for name, scores in pair.items()}
                for quantity, pair in self.scores.items()
            }
        notes = {"repairs": self.repairs, "warnings": list(self.warnings), "seconds": self.seconds}
        return document | notes

    def _regions(self) -> dict[str, dict[str, Any]]:
        regions: dict[str, dict[str, Any]] = {}
        for row in self.regions.to_dict("records"):
            name = row.pop("region")
            regions[name] = {k: None if pd.isna(v) else v for k, v in row.items()}
            regions[name] |= {"start": _iso(row["start"]), "beta": {}, "R": {}, "flags": {}}
        for day in self.daily.dropna(subset="beta").itertuples():
            region, when = regions[day.region], _iso(day.date)
            region["beta"][when], region["R"][when] = day.beta, round(day.R, 10)
            if flags := ["edge"] * day.on_edge + ["early"] * day.early:
                region["flags"][when] = flags
        for day in self.drift.itertuples():
            if day.scope == "region" and day.place in regions:
                band = {"median": day.beta_median, "low": day.beta_low, "high": day.beta_high}
                regions[day.place].setdefault("beta_drift", {})[_iso(day.date)] = band
                if "infection_date" in self.drift:
                    by_date = regions[day.place].setdefault("R_by_infection", {})
                    band = {"median": day.R_median, "low": day.R_low, "high": day.R_high}
                    by_date[_iso(day.infection_date)] = band
        return regions


def _run(table: pd.DataFrame) -> dict[str, Any]:
    """Quantiles by place. Of any run but the forecast, a region's days are in the table alone."""
    drawn = table[(table["quantity"] != "cumulative") & table["0.5"].notna()]
    if table["run"].iloc[0] != "forecast":
        drawn = drawn[(drawn["scope"] != "region") | (drawn["quantity"] != "daily")]
    places: dict[str, dict[str, Any]] = {"region": {}, "group": {}, "all": {}}
    labels = drawn[["scope", "place", "quantity", "date"]].itertuples(index=False)
    values = drawn[LEVEL_COLUMNS].to_numpy().astype(int).tolist()
    for (scope, name, quantity, when), row in zip(labels, values, strict=True):
        place, levels = (
            places[scope].setdefault(name, {}),
            dict(zip(LEVEL_COLUMNS, row, strict=True)),
        )
        if quantity == "total":
            place["total"] = levels
        else:
            key = "weeks" if quantity == "weekly" else "quantiles"
            place.setdefault(key, {})[_iso(when)] = levels
    everywhere = next(iter(places["all"].values()), None)
    return {"regions": places["region"], "groups": places["group"], "all": everywhere}


def _iso(when: pd.Timestamp) -> str:
    return when.date().isoformat()
