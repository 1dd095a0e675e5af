import json

import pandas as pd
import pytest
from npistan.cli.app import app
from typer.testing import CliRunner

from npistan import simulate_seir

QUICK = ["--beta-step", "0.25", "--members", "20", "--quiet"]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    tables = []
    for seed, (region, state) in enumerate(
        {"Ash": "North", "Birch": "North", "Elm": "South"}.items()
    ):
        truth = simulate_seir(0.6, days=24, infectious=30, seed=seed).truth
        tables.append(truth[["cases"]].assign(region=region, state=state, population=100_000))
    path = tmp_path_factory.mktemp("track") / "cases.csv"
    pd.concat(tables).to_csv(path)
    return str(path)


def run(*arguments):
    return CliRunner().invoke(app, ["track", *QUICK, *arguments])


def test_json_has_the_rates_the_forecast_its_sums_and_its_scores(cases):
    windows = ["--pre", "2020-03-03:2020-03-05", "--post", "2020-03-10:2020-03-12"]
    forecast = ["--end", "2020-03-17", "--forecast", "7", "--against", cases, "--group", "state"]
    done = run(cases, *windows, *forecast, "--json")
    assert done.exit_code == 0, done.output
    document = json.loads(done.stdout)
    ash = document["regions"]["Ash"]
    assert (ash["start"], ash["days"], len(ash["beta"])) == ("2020-03-01", 16, 16)
    assert list(ash["quantiles"]) == [f"2020-03-{day}" for day in range(18, 25)]
    assert ash["total"]["0.05"] < ash["total"]["0.5"] < ash["total"]["0.95"]
    assert document["forecast"]["groups"]["South"]["total"] == document["regions"]["Elm"]["total"]
    assert document["pre_post"]["regions"] == document["scores"]["total"]["naive"]["count"] == 3


def test_a_second_run_leaves_no_figure_of_the_first(cases, tmp_path):
    options = [cases, "--region", "ash", "--method", "published", "--out", str(tmp_path)]
    assert "Tracked Ash" in run(*options, "--forecast", "3").stdout
    assert (tmp_path / "forecast.png").exists()
    assert run(*options).exit_code == 0
    assert (tmp_path / "beta.png").exists() and not (tmp_path / "forecast.png").exists()


def test_a_region_that_cannot_be_read_gives_status_3(cases, tmp_path):
    table = pd.read_csv(cases)
    table.loc[table["region"] == "Elm", "population"] = 50
    table.to_csv(tmp_path / "bad.csv", index=False)
    done = run(str(tmp_path / "bad.csv"), "--json")
    assert done.exit_code == 3
    assert "more cases" in json.loads(done.stdout)["failed"]["Elm"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--forecast 0", "--forecast"),
        ("--pre 2020-03-03:2020-03-05", "--post"),
        ("--pre 2020-03-05:2020-03-03 --post 2020-03-10:2020-03-12", "earlier date first"),
        ("--pre 2020-03-03:2020-03-05 --post 2021-03-10:2021-03-12", "outside the data"),
        ("--pre 2020-03-01:2020-03-05 --post 2020-03-10:2020-03-12", "No region is tracked"),
        ("--scenario soon", "--scenario"),
        ("--scenario nan", "--scenario"),
        ("--free-run 2020-03-24", "--free-run"),
        ("--method publish", "Did you mean published"),
        ("--rho 0", "--rho"),
        ("--beta-min 3", "fewer than 3"),
        ("--latent-days -1", "--latent-days"),
        ("--incomplete 40", "--incomplete"),
        ("--start-cases 1000000", "Nothing can be tracked"),
        ("--region Oak", "Oak"),
        ("--group country", "country"),
        ("--against CASES", "later file"),
    ],
)
def test_nonsense_is_refused_with_its_cause(cases, options, said):
    done = run(cases, *(cases if word == "CASES" else word for word in options.split()))
    assert done.exit_code == 2
    assert said in done.stderr and not done.stdout
