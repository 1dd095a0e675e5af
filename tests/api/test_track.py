import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from npistan import CaseSeries, Forecaster, Grid, InputError, Seir, load, simulate_seir, track
from npistan.tracking.grid import profile
from npistan.tracking.result import TABLES
from npistan.tracking.seir import stream

COARSE = Grid(beta_step=0.1, beta_max=1.5, members=40)
PUBLISHED = Forecaster("published", paths=200)
DROP = [0.7] * 20 + [0.2] * 30


def outbreak(beta, seed=1, name="A", **options):
    options = {"exposed": 52, "infectious": 30, "model": Seir()} | options
    return simulate_seir(beta, region=name, seed=seed, **options).series


def cut(series, days):
    return replace(series, counts=series.counts[:days], spans=series.spans[:days])


def total(result, run, place):
    return result.bands.query("run == @run and place == @place and quantity == 'total'").iloc[0]


@pytest.fixture(scope="module")
def towns():
    names = ["NA", "05315", "=1+1", "Köln $x$", "E", "F"]
    return [outbreak(DROP, seed, name) for seed, name in enumerate(names)]


@pytest.fixture(scope="module")
def result(towns):
    windows = {"pre": "2020-03-12:2020-03-18", "post": "2020-03-29:2020-04-04"}
    runs = {"scenarios": [0.0, "2020-03-08:2020-03-14"], "free_runs": ["start", "2020-03-26"]}
    return track([cut(town, 36) for town in towns], **windows, **runs, against=towns, grid=COARSE)


def test_a_constant_beta_is_recovered_on_average():
    series = [np.array(outbreak(0.6, seed, days=21).counts, float) for seed in range(20)]
    found = [profile(one, 1e5, Seir(), Grid(), stream(1)).beta_best for one in series]
    assert np.mean(found) == pytest.approx(0.6, abs=0.04)


def test_the_drifting_beta_holds_the_truth_before_and_after_a_drop(result):
    band = result.drift.query("scope == 'all'").set_index("date")
    for when, beta in (("2020-03-12", 0.7), ("2020-04-01", 0.2)):
        assert band.loc[when, "beta_low"] < beta < band.loc[when, "beta_high"]
    assert result.pre_post.beta_pre > 0.5 > 1 / 3 > result.pre_post.beta_post


def test_the_forecast_of_a_decline_beats_repeating_the_last_week(result):
    scores = result.scores["total"]
    assert scores["forecast"].mae < scores["naive"].mae / 2


def test_outcomes_and_the_naive_forecast_are_those_of_the_right_days(result, towns):
    row = total(result, "forecast", "NA")
    assert row["outcome"] == sum(towns[0].counts[36:50])
    assert row["naive"] == 2 * sum(towns[0].counts[29:36])
    everywhere = sum(sum(town.counts[36:]) for town in towns)
    assert total(result, "forecast", "all regions")["outcome"] == everywhere


def test_scenarios_rank_as_their_betas(result):
    runs = "scenario 0.0", "forecast", "scenario 2020-03-08:2020-03-14"
    none, usual, early = (total(result, run, "all regions")["0.5"] for run in runs)
    assert none < usual < early / 2


def test_a_free_run_stays_near_the_data_while_beta_is_steady():
    steady = [outbreak(0.5, seed, f"town {seed}", days=30) for seed in range(6)]
    found = track(steady, free_runs=["2020-03-20"], forecaster=PUBLISHED)
    row = total(found, "free run from 2020-03-20", "all regions")
    assert row["0.5"] == pytest.approx(row["observed"], rel=0.25)


def test_a_free_run_overshoots_after_a_drop_because_the_daily_beta_lags(result):
    row = total(result, "free run from 2020-03-26", "all regions")
    assert row["0.5"] > row["observed"]


def test_a_saved_result_opens_whole(result, tmp_path):
    result.save(tmp_path)
    opened = load(tmp_path)
    assert opened.summary() == json.loads(json.dumps(result.summary()))
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(opened, name), getattr(result, name), check_dtype=False
        )
    assert "\n'=1+1," in (tmp_path / "regions.csv").read_text(encoding="utf-8")
    assert {"across", "pre_post", "cycle", "scores"} < {p.stem for p in tmp_path.glob("*.svg")}
    (tmp_path / "daily.csv").write_text("region,date\n")
    with pytest.raises(InputError, match=r"daily\.csv is missing, damaged"):
        load(tmp_path)


@pytest.mark.slow
def test_the_report_shows_every_figure_and_region_in_a_browser(towns, tmp_path, browser):
    track([cut(town, 12) for town in towns], forecast=3, grid=COARSE, out=tmp_path)
    page = browser(tmp_path / "report.html")
    assert "Tracked 6 regions" in page["finding"] and "Köln $x$" in page["text"]
    assert "The forecast" in page["headings"]
    assert page["images"] == [True] * len(list(tmp_path.glob("*.svg")))


def test_the_number_of_jobs_changes_nothing(towns):
    short = [cut(town, 12) for town in towns]
    one, three = (track(short, forecast=3, grid=COARSE, jobs=jobs).summary() for jobs in (1, 3))
    assert one | {"seconds": 0} == three | {"seconds": 0}


@pytest.mark.parametrize("forecaster", [Forecaster(), PUBLISHED])
def test_weekly_reports_give_the_beta_of_daily_ones(forecaster):
    daily = outbreak(0.45, days=56, population=10**7)
    counts = np.reshape(daily.counts, (8, 7)).sum(axis=1)
    weekly = replace(daily, counts=tuple(counts.tolist()), spans=(7,) * 8)
    later = outbreak(0.45, days=70, population=10**7)
    found = track(weekly, against=later, free_runs=["start"], forecaster=forecaster)
    assert found.regions["days"].item() == 7
    assert found.regions["beta_best"].item() == pytest.approx(0.45, abs=0.1)
    assert found.scores["total"]["forecast"].predicted == pytest.approx(
        sum(later.counts[56:]), rel=0.4
    )


def test_bad_regions_are_listed_and_the_rest_go_on(towns):
    quiet = CaseSeries(date(2020, 3, 1), (0,) * 20, (1,) * 20, "Quiet", 1000)
    unknown = replace(towns[1], region="Unknown", population=None)
    ended = replace(cut(towns[2], 15), region="Ended")
    regions = [cut(towns[0], 20), quiet, unknown, ended]
    found = track(regions, forecast=7, free_runs=["2020-03-18"], grid=COARSE)
    assert list(found.regions["region"]) == ["NA", "Ended"]
    assert "0 cases" in found.untracked["Quiet"] and "--population" in found.failed["Unknown"]
    assert found.summary()["forecast"]["untracked"]["Quiet"]["total"]["0.5"] < 3
    assert not found.trusted and any("Ended end before" in text for text in found.warnings)


def test_millions_of_cases_a_day_are_tracked():
    huge = outbreak(0.8, days=30, population=10**9, exposed=520_000, infectious=300_000)
    found = track(huge, forecast=7)
    assert huge.counts[-1] > 10**6
    assert found.regions["beta_best"].item() == pytest.approx(0.8, abs=0.1)
    assert found.drift["beta_median"].iloc[15] == pytest.approx(0.8, abs=0.15)


def test_incomplete_last_days_do_not_pass_for_a_falling_trend():
    counts = [*np.random.default_rng(1).poisson(100, 28).tolist(), 10, 0, 0]
    steady = CaseSeries(date(2020, 3, 1), tuple(counts), (1,) * len(counts), "A", 10**6)
    result = track(steady, grid=COARSE)
    assert result.drift_fit["more_incomplete_days"] == {"A": 3}
    assert result.cycles["cases"].trend[0] == pytest.approx(1, abs=0.05)
