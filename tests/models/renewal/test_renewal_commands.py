"""Every command takes the renewal model."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from npistan.cli.app import app
from outbreaks import KNOWN, QUICK, cases, day, holds
from typer.testing import CliRunner

import npistan
from npistan.report.text.assessment import assessment_findings
from npistan.report.text.study import study_findings


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("renewal") / "fit"
    return npistan.fit(cases(), **QUICK, official_date=day(17), out=folder), folder


def test_a_saved_fit_opens_whole(saved):
    fit, folder = saved
    loaded = npistan.load(folder)
    assert loaded.model == fit.model and loaded.changes == fit.changes
    assert loaded.parameters["R2"].median == pytest.approx(fit.parameters["R2"].median)
    assert np.array_equal(loaded.posterior.theta, fit.posterior.theta)
    assert "Transmission most likely changed" in loaded._repr_html_()


@pytest.mark.filterwarnings("ignore::FutureWarning:arviz", "ignore::UserWarning")
def test_arviz_summarises_and_scores_it(saved):
    import arviz

    data = npistan.to_inference_data(saved[0])
    assert len(arviz.summary(data, var_names=["R1", "R2", "lambda", "length"])) == 4
    assert np.isfinite(arviz.loo(data).se)


def test_the_report_shows_the_epidemic_and_what_the_date_depends_on(saved, browser):
    page = browser(saved[1] / "report.html")
    assert page["images"] == [True] * 3 and not page["overflows"]
    assert "How far the date depends on the assumptions" in page["headings"]
    assert "is taken to average 8 days" in page["finding"]
    moved = pd.read_csv(saved[1] / "sensitivity.csv", index_col="assumption")["days_moved"]
    assert moved["A shorter delay: 6.4 days"] > 0 > moved["A longer delay: 9.6 days"]
    assert len(moved) == 6 and abs(moved["A week less data"]) <= 1


def test_compare_prefers_a_change_and_the_true_date_to_a_wrong_one():
    true, wrong = (npistan.compare(cases(), **QUICK, official_date=day(k)) for k in (22, 10))
    assert true.best == "fixed" and wrong.best == "free" and wrong.lead("free", "none") > 5


def test_assess_finds_that_too_early_a_date_underestimates_the_cases(saved):
    result = npistan.assess(saved[0], days=21)
    assert result.error.map < -0.3 and result.error.posterior.median < -0.3
    fitted = result.counterfactuals["fitted"].cases.map
    assert fitted == pytest.approx(cases().sum(), rel=0.05)


@pytest.mark.parametrize(("people", "believed"), [(10**6, False), (10**10, True), (None, False)])
def test_cases_averted_are_not_stated_if_the_people_would_have_run_out(saved, people, believed):
    model = replace(saved[0].model, series=replace(saved[0].model.series, population=people))
    result = npistan.assess(replace(saved[0], model=model), until=day(70))
    assert ("cannot be estimated" not in assessment_findings(result)[-1]) == believed
    assert any("never runs out" in warning for warning in result.warnings) != believed


def test_a_forecast_holds_what_came_next():
    whole = cases(days=63)
    result = npistan.forecast(npistan.fit(whole.iloc[:56], **QUICK), days=7)
    bands = result.to_frame().pivot(index="target_end_date", columns="quantile", values="value")
    assert (bands[0.025].to_numpy() < whole.iloc[56:]).all()
    assert (bands[0.975].to_numpy() > whole.iloc[56:]).all()


def test_a_simulation_has_the_values_that_it_is_given_and_a_fit_finds_them():
    given = {"R1": 2.0, "lambda": 0.35, "length": 3, "s": 0.1, "level": 800, "step": 1}
    steady = npistan.RenewalPriors(drift=0, wander=0)
    made = npistan.simulate(**KNOWN, change="2020-03-20", parameters=given, priors=steady)
    assert made.truth["parameters"]["R1"] == pytest.approx(2)
    first, last = npistan.fit(made.series, **QUICK).tau.interval(0.95)
    assert first <= pd.Timestamp("2020-03-20").date() <= last


def test_a_study_dates_each_region(tmp_path):
    table = pd.concat(
        {name: cases(changes=(k,), seed=k) for name, k in (("North", 16), ("South", 28))},
        names=["region", "date"],
    ).reset_index()
    dates = {"North": day(22), "South": day(22)}
    study = npistan.study(table, official_dates=dates, **QUICK, out=tmp_path)
    assert holds(study.regions["North"].tau, 16) and holds(study.regions["South"].tau, 28)
    assert "under the renewal model" in study_findings(study)[0]
    assert "--likelihood" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(npistan.load(tmp_path).table(), study.table())


def test_the_command_line_takes_the_delays(tmp_path):
    cases().rename_axis("date").to_csv(tmp_path / "cases.csv")
    options = "--generation 5,2 --delay 8,3.5 --delay-error 0.5 --backend laplace --json"
    result = CliRunner().invoke(app, ["fit", str(tmp_path / "cases.csv"), *options.split()])
    found = json.loads(result.stdout)
    assert result.exit_code == 0 and found["model"] == "renewal" and found["doubt"] is None
    assert {"R1", "R2", "lambda", "length"} <= set(found["parameters"])
    assert found["settings"]["delays"]["delay"]["error"] == 0.5 and found["log_bayes_factor"] > 5
    assert (
        found["tau"]["interval_95"][0] <= found["tau"]["median"] <= found["tau"]["interval_95"][1]
    )
