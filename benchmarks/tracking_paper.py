"""Repeat the analyses of Engbert et al. (2020) on the German counties, up to 4 April 2020.

Usage: python benchmarks/tracking_paper.py DATA_FOLDER
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import npistan
from npistan.tracking.grid import profile
from npistan.tracking.seir import Seir, stream

PUBLISHED = npistan.Forecaster("published")


def best_beta(counts: tuple[int, ...], population: int, seed: int) -> float:
    reports = np.array(counts, dtype=float)
    return profile(reports, population, Seir(), npistan.Grid(), stream(seed)).beta_best


def recovery() -> None:
    """Start the filter in the true state, and a day later, when its R = 0 is wrong."""
    for days in (10, 20):
        found = []
        for seed in range(100):
            outbreak = npistan.simulate_seir(
                0.6, days=days + 1, exposed=52, infectious=30, seed=seed
            )
            late = outbreak.series.counts
            true = (30, late[0] - 30, *late[1:-1])
            found.append([best_beta(counts, 100_000, seed) for counts in (true, late)])
        mean, sd = np.mean(found, axis=0).round(2), np.std(found, axis=0).round(2)
        print(f"β = 0.6 from {days} days: {mean[0]} ± {sd[0]}; a day late, {mean[1]} ± {sd[1]}")


def cologne(april: Path) -> None:
    series = npistan.read_cases(april, region="SK Köln", end="2020-04-04")
    found = [best_beta(series.counts, series.population, seed) for seed in range(20)]
    print(f"Köln: {np.mean(found):.3f} ± {np.std(found):.2f}, {min(found)} to {max(found)}")
    runs = {"scenarios": ["2020-03-15:2020-03-21"], "free_runs": ["start", "2020-03-26"]}
    short = replace(PUBLISHED, paths=200)
    results = [npistan.track(series, **runs, forecaster=short, seed=seed) for seed in range(5)]
    for run in results[0].runs:
        tables = [
            result.bands[result.bands["run"] == run].dropna(subset="0.5") for result in results
        ]
        daily = np.mean([table.query("quantity == 'daily'")["0.5"] for table in tables], axis=0)
        totals = [table.iloc[-1] for table in tables]
        print(
            f"Köln, {run}: {daily[0]:.0f} to {daily[-1]:.0f} a day; in all "
            f"{np.mean([total['0.5'] for total in totals]):.0f}, reported {totals[0]['observed']}"
        )


def country(april: Path, may: Path) -> None:
    windows = {"pre": "2020-03-17:2020-03-19", "post": "2020-03-31:2020-04-02"}
    result = npistan.track(april, end="2020-04-04", **windows, against=may, forecaster=PUBLISHED)
    print("Counties with 10 steps:", (result.regions["days"] >= 10).sum())
    print(result.pre_post)
    daily = result.daily.dropna(subset="beta")
    print("Share of β* at 0:", (daily["beta"] == 0).groupby(daily["early"]).mean().to_dict())
    print("...and in all:", (daily["beta"] == 0).mean())
    print(daily.groupby(daily["date"].dt.day_name())["beta"].mean().round(2).to_dict())
    mean = result.across.set_index("date")["mean"]["2020-03-12":]
    print("Minima:", list(mean.index[(mean < mean.shift(1)) & (mean < mean.shift(-1))].date))
    print(result.cycles["beta"], result.scores["total"], sep="\n")
    long = result.regions.loc[result.regions["days"] >= 10, "region"]
    rows = result.bands.query(
        "scope == 'region' and quantity == 'total' and place in @long", local_dict={"long": long}
    )
    errors = [(rows[column] - rows["outcome"]).abs().mean() for column in ("0.5", "naive")]
    print("Mean absolute error, and naive, in the counties with 10 steps:", np.round(errors))


if __name__ == "__main__":
    germany = Path(sys.argv[1]) / "germany"
    country(germany / "counties_2020-04-08.csv", germany / "counties_2020-05-15.csv")
    cologne(germany / "counties_2020-04-08.csv")
    recovery()
