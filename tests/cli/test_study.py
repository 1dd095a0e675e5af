import json

import pytest
from npistan.cli.app import app
from typer.testing import CliRunner

from npistan.locations import bundled

# The example's first nine days, which are quick to fit.
SHORT = [bundled("data") / "simulated_example.csv", "--end", "2020-03-09", "--backend", "smc"]


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--quiet"])


@pytest.mark.slow
def test_compare_saves_a_fit_that_assess_takes(tmp_path):
    options = ["--official-date", "2020-03-04", "--likelihood", "tempered", "--out", tmp_path / "c"]
    compared = run("compare", *SHORT, *options, "--json")
    models = json.loads(compared.stdout)["models"]
    assert compared.exit_code == 0 and "no true Bayes factor" in compared.stderr
    assert list(models) == ["free", "fixed", "none"]
    assert all({"log_evidence", "dic", "waic", "loo"} <= set(model) for model in models.values())

    assessed = run(
        "assess", tmp_path / "c/free", "--days", 3, "--shift", 2, "--out", tmp_path / "a"
    )
    assert assessed.exit_code == 0 and "The change 2 days later" in assessed.stdout
    assert json.loads((tmp_path / "a/summary.json").read_text())["date"] == "2020-03-07"
    assert {"assessment.png", "assessment.svg", "report.html"} < {
        path.name for path in (tmp_path / "a").iterdir()
    }
    wrong = run("assess", tmp_path / "c")
    assert wrong.exit_code == 2 and "Give one of `npistan fit`" in wrong.stderr


@pytest.mark.slow
def test_a_study_in_which_every_region_times_out_still_reports_and_exits_with_3(tmp_path):
    result = run("study", *SHORT, "--all", "--timeout", "0.000001", "--out", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["regions"]) == (3, {})
    assert "--timeout" in summary["failed"]["Simulated example"]
    assert "Stopped after" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "--official-dates"),
        (["--all", "--likelihood", "normal"], "no likelihood `normal`"),
        (["--all", "--timeout", "-1"], "--timeout"),
        (["--all", "--scheduler", "pigeon://127.0.0.1:1"], "No Dask scheduler"),
    ],
)
def test_a_study_refuses_nonsense_with_status_2(options, words):
    result = run("study", *SHORT, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
