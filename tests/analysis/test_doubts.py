"""A date that is not to be quoted is never passed off as sure."""

import csv
import json
import pickle
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest

import npistan
from npistan.api.command_line import command_for
from npistan.cautions import Caution
from npistan.models.seir.smc import no_change
from npistan.report.text.assessment import assessment_findings
from npistan.report.text.forecast import forecast_findings
from npistan.report.text.study import study_findings
from npistan.samplers.sampling import Sampling

OUTBREAK = {"Z": 3, "D": 3, "mu": 1, "beta": 1.2, "E0": 900, "Iu0": 900, "alpha1": 0.3}


def simulated(values, change="2020-03-09", **options):
    return npistan.simulate(days=16, change=change, parameters=OUTBREAK | values, **options)


@pytest.fixture(scope="module")
def ragged(tmp_path_factory):
    """The comparison of counts that scatter by 40 %, under the Poisson likelihood."""
    folder = tmp_path_factory.mktemp("ragged")
    values = {"lambda": 0.2, "alpha2": 0.3, "s": 0.4}
    simulated(values, likelihood="negbin", out=folder / "my data")
    path, options = folder / "my data" / "cases.csv", {"official_date": "2020-03-05"}
    return npistan.compare(path, backend="smc", out=folder / "out", **options), folder


def test_scatter_beyond_the_likelihood_is_too_sure_wherever_the_fit_is_shown(ragged):
    fit = ragged[0].free
    assert fit.doubt == ragged[0].summary()["doubt"] == "too sure"
    text = npistan.describe(fit)
    assert text.startswith("TOO SURE") and "probability" not in text
    assert "my data/cases.csv' --official-date 2020-03-05 --backend smc --likelihood negbin" in text
    assessed, forecast = npistan.assess(fit), npistan.forecast(fit)
    assert assessment_findings(assessed)[0] == forecast_findings(forecast)[0]
    assert forecast_findings(forecast)[0].startswith("TOO SURE")
    for ax in (
        npistan.plot_tau(fit),
        npistan.plot_cases(fit),
        npistan.plot_assessment(assessed),
        npistan.plot_forecast(forecast),
    ):
        assert "TOO SURE" in ax.get_title("left")


@pytest.mark.slow
def test_the_report_opens_with_the_doubt_and_says_what_loo_is_not(ragged, browser):
    page = browser(ragged[1] / "out" / "report.html")
    assert page["finding"].strip().startswith("TOO SURE") and not page["overflows"]
    assert "npistan compare" in page["finding"] and "no true leave-one-out" in page["text"]
    assert "no true leave-one-out" in ragged[0].summary()["models"]["free"]["loo_note"]


@pytest.mark.slow
def test_a_study_gives_too_sure_as_a_regions_status(ragged, tmp_path):
    study = npistan.study(
        ragged[1] / "my data/cases.csv", all_regions=True, backend="smc", out=tmp_path
    )
    with (tmp_path / "results.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["too sure"]
    assert study.trusted and study_findings(study)[0].startswith("TOO SURE")


def test_a_doubt_rests_on_its_code_and_not_on_its_words(ragged):
    fit = ragged[0].free
    assert replace(fit, warnings=tuple(map(str, fit.warnings))).doubt is None
    assert replace(fit, warnings=(Caution("too sure", "Other words."),)).doubt == "too sure"
    assert [c.code for c in pickle.loads(pickle.dumps(fit.warnings))] == [
        one["code"] for one in fit.summary()["cautions"]
    ]


def test_a_result_without_codes_or_a_model_opens_as_seir_with_its_doubt(ragged, tmp_path):
    ragged[0].free.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    added = ("model", "cautions", "command", "log_evidence_no_change", "log_bayes_factor")
    older = {key: value for key, value in summary.items() if key not in added} | {"doubt": None}
    (tmp_path / "summary.json").write_text(json.dumps(older))
    fit = npistan.load(tmp_path)
    assert (fit.model.name, fit.doubt, fit.log_bayes_factor) == ("seir", "too sure", None)
    assert "with --likelihood negbin" in npistan.describe(fit)


def test_a_change_in_testing_alone_is_not_called_one_of_transmission():
    fit = npistan.fit(simulated({"lambda": 1, "alpha2": 0.9}).series, backend="smc")
    assert (fit.tau.map, fit.doubt) == (date(2020, 3, 9), "no clear change")
    assert fit.log_bayes_factor > 10 and "Transmission changed" not in npistan.describe(fit)


def test_the_evidence_for_no_change_is_that_of_a_whole_fit_where_it_is_close():
    cases = simulated({"s": 0.3}, change="none", likelihood="negbin").series
    free, none = (
        npistan.fit(cases, likelihood="negbin", backend="smc", change=change)
        for change in ("free", "none")
    )
    assert free.log_bayes_factor == pytest.approx(free.log_evidence - none.log_evidence, abs=0.3)
    assert "no change fits" in [caution.code for caution in free.cautions]


def test_runs_that_disagree_on_the_evidence_for_no_change_say_so(ragged, monkeypatch):
    evidences = iter([-100.0, -100.0, -100.0, -104.0])
    monkeypatch.setattr(
        no_change, "temper", lambda *_: SimpleNamespace(log_evidence=next(evidences))
    )
    unchanged = ragged[0].free.model.with_change("none")
    found = no_change.log_evidence_no_change(unchanged, Sampling(jobs=1), rival=-95.0)
    assert found.objections == ("the SMC runs differ by 4.0 in log evidence",)


def test_a_command_spells_out_every_option_or_is_not_offered():
    options = {"where": {"sex": "f"}, "cumulative": False, "crop": False, "gradual": True}
    options |= {"change": [date(2020, 3, 5), "2020-03-20"], "seed": 1, "draws": 500}
    assert " ".join(command_for("fit", "a.csv", options)) == (
        "npistan fit a.csv --where sex=f --daily --no-crop --gradual "
        "--change 2020-03-05,2020-03-20 --draws 500"
    )
    assert command_for("fit", pd.DataFrame(), {}) == ()
    assert command_for("fit", "a.csv", {"priors": npistan.Priors()}) == ()
