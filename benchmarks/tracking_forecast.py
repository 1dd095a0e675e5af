"""Score the default forecast of 14-day county totals beside repeating the last week.

Usage: python benchmarks/tracking_forecast.py DATA_FOLDER [ORIGIN ...]

The May file is cut at each origin. The origin `real-time` takes the April file as it was published.
"""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from npistan.analysis.forecast.scoring import LEVELS, score, score_point
from npistan.tracking.outlook import drifting_paths
from npistan.tracking.panel import Panel
from npistan.tracking.pooling import follow
from npistan.tracking.regions import read_regions
from npistan.tracking.reporting import incomplete_days
from npistan.tracking.seir import Seir
from npistan.tracking.settings import Forecaster

DAYS = 14
WEEKLY = ["2020-03-28", "2020-04-04", "2020-04-11", "2020-04-18", "2020-04-25"]
OTHERS = ["real-time", "2020-03-30", "2020-04-09", "2020-04-20", "2020-03-20", "2020-04-28"]


def counties(folder: Path, published: str) -> Panel:
    path = folder / "germany" / f"counties_{published}.csv"
    return Panel.of(read_regions(path, (), None, {}).series)


def totals(known: Panel, later: Panel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The quantiles, the naive forecast and the outcome. The grid plays no part in them."""
    how = Forecaster()
    complete = known.without_last(incomplete_days(known)[1])
    followed = follow(complete, Seir(), how.members, how.pool, 1, 1, lambda *_: None)
    paths = drifting_paths(followed, DAYS, how.paths, how.growth_half_life, 1, 1).sum(axis=1)
    quantiles = np.quantile(paths, LEVELS, axis=1, method="inverted_cdf").T
    outcome = later.reports[:, known.days : known.days + DAYS].sum(axis=1)
    return quantiles, DAYS / 7 * known.reports[:, -7:].sum(axis=1), outcome


def report(name: str, quantiles: np.ndarray, naive: np.ndarray, outcome: np.ndarray) -> None:
    ours = score(quantiles, outcome)
    errors = f"{ours.mae:.1f} | {score_point(naive, outcome).mae:.1f} | {ours.wis:.1f}"
    print(f"| {name} | {errors} | {ours.coverage_90:.0%} |", flush=True)


def main(folder: Path, origins: list[str]) -> None:
    may, weekly = counties(folder, "2020-05-15"), []
    print("| origin | error | naive error | WIS | in the 90 % band |")
    for origin in origins:
        if origin == "real-time":
            known = counties(folder, "2020-04-08")
        else:
            days = may.column_of(date.fromisoformat(origin)) + 1
            known = replace(may, reports=may.reports[:, :days])
        found = totals(known, may)
        report(origin, *found)
        if origin in WEEKLY:
            weekly.append(found)
            if len(weekly) == len(WEEKLY):
                report("those five", *(np.concatenate(part) for part in zip(*weekly, strict=True)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or WEEKLY + OTHERS)
