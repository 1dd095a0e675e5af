"""The other commands allow for the counts that are still to be reported."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reports import as_rows, as_wide, chances, day, reported, snapshot

import npistan
from npistan.models.building import read_model
from npistan.models.options import ModelOptions
from npistan.models.posterior import Draws
from npistan.models.renewal import equations
from npistan.report.text.forecast import forecast_findings
from npistan.saving.fit import save

DAYS, DELAY, RATE = 60, (7, 4), 0.04
COUNTS = reported(40 * np.exp(RATE * np.arange(DAYS)), DELAY, delays=35)
SHARES = chances(DELAY, 35).cumsum()
ROWS, LATER = as_rows(COUNTS), as_rows(COUNTS, today=DAYS + 40)
ONSETS = snapshot(COUNTS, DAYS - 1).rename(columns={"date": "onset_date"})
BY_ONSET = {"date_column": "onset", "sum_over": ["report"]}
QUICK = {"generation": (5, 5), "delay": (5, 2), "backend": "laplace"}


def model_of(source, options=None, **reading):
    options = options or {"generation": (5, 5), "delay": (5, 2)}
    return read_model(source, None, reading, ModelOptions(**options))[0]


def codes(warnings):
    return [getattr(one, "code", None) for one in warnings]


STACKED = pd.concat(snapshot(COUNTS, k).assign(as_of=str(day(k))) for k in range(20, DAYS))
SOURCES = {
    "counts with two dates": (ROWS, BY_ONSET),
    "a line list": (
        ROWS.loc[ROWS.index.repeat(ROWS.cases), ["onset", "report"]],
        {"date_column": "onset"},
    ),
    "a later file, as of the day": (LATER, {**BY_ONSET, "as_of": day(DAYS - 1)}),
    "a wide triangle": (as_wide(COUNTS), {}),
    "a wide triangle by first report": (as_wide(COUNTS).rename(columns={"date": "Meldedatum"}), {}),
    "a wide triangle of totals": (as_wide(COUNTS.cumsum(axis=1)), {}),
    "snapshots": (STACKED, {"date_column": "date", "latest": "as_of"}),
    "the reports in another file": (ONSETS, {"reports": ROWS}),
    "the reports of an earlier time": (ONSETS, {"reports": as_rows(COUNTS, today=45)}),
    "a series that is read": (npistan.read_cases(ONSETS), {"reports": ROWS}),
}


@pytest.mark.parametrize("form", SOURCES)
def test_no_day_is_dropped_and_each_has_its_share(form):
    source, reading = SOURCES[form]
    series = model_of(source, **reading).series
    last = ROWS.onset.max()
    assert str(series.end) >= last and sum(series.counts) == ROWS.cases.sum()
    ages = np.arange(3, 12)
    shares = np.exp(series.log_shares[series.day_of(day(DAYS - 1)) - 1 - ages])
    assert shares == pytest.approx(SHARES[ages], abs=0.06)
    assert "nowcast" in codes(series.warnings)


@pytest.mark.parametrize(
    ("source", "options", "reading"),
    [
        (LATER, None, BY_ONSET),
        (ROWS, None, {}),
        (ROWS, None, {**BY_ONSET, "nowcast": False}),
        (ROWS, None, {**BY_ONSET, "keep_zeros": True}),
        (ROWS, None, {**BY_ONSET, "end": day(30)}),
        (
            ROWS.rename(columns={"report": "date_of_death"}),
            None,
            {"date_column": "onset", "sum_over": ["date_of_death"]},
        ),
        (ONSETS.assign(cases=COUNTS.sum(axis=1)), {"disease": "mpox"}, {}),
        (ONSETS, {"disease": "mpox"}, {"nowcast": False}),
        (
            ONSETS.assign(issue=[day(k + k % 9) for k in range(DAYS)]),
            None,
            {"date_column": "onset_date"},
        ),
    ],
    ids=[
        "complete",
        "by report",
        "told not to",
        "as they stand",
        "ends early",
        "by death",
        "complete onsets",
        "onsets as they are",
        "a stamp on each row",
    ],
)
def test_other_counts_are_left_as_they_are(source, options, reading):
    model = model_of(source, options, **reading)
    assert not model.series.log_shares.any() and not model.signals[0].covariates
    assert "nowcast" not in codes(model.series.warnings)


def test_a_real_fall_in_complete_onsets_is_not_taken_for_late_reports():
    means = 300 * np.exp(np.minimum(0.1 * (np.arange(DAYS) - 48), -0.12 * (np.arange(DAYS) - 48)))
    onsets = ONSETS.assign(cases=np.random.default_rng(0).poisson(means))
    assert not model_of(onsets, {"disease": "covid19"}).series.log_shares.any()


def test_as_of_cuts_counts_by_report_and_refuses_onsets_that_it_cannot_cut():
    then = npistan.read_cases(as_rows(COUNTS, 40))
    assert npistan.read_cases(ROWS, as_of=day(40)).counts == then.counts
    assert npistan.read_cases(then.to_frame()[["date", "new_cases"]], as_of=day(30)).end == day(30)
    with pytest.raises(npistan.InputError, match="cannot show what was known"):
        model_of(ONSETS, as_of=day(40))


def test_too_short_a_history_is_said_and_not_guessed():
    two = STACKED[STACKED.as_of >= str(day(DAYS - 2))]
    series = model_of(two, date_column="date", latest="as_of").series
    assert not series.log_shares.any()
    assert any("too short a history" in one for one in series.warnings)


def test_the_share_multiplies_the_mean_on_the_quick_back_end_and_in_the_reference():
    model = model_of(ROWS, **BY_ONSET).with_change("none")
    whole = replace(model, series=replace(model.series, completeness=None))
    theta = np.zeros((len(model.rows), 1))

    [ours], [theirs] = (equations.report_means(m, theta[: len(m.rows)]) for m in (model, whole))
    assert (ours / theirs)[:-2, 0] == pytest.approx(np.exp(model.series.log_shares[:-2]), rel=0.02)
    theta = np.random.default_rng(0).normal(0, 0.3, (len(model.rows), 3))
    theta[model.rows.index("step_report")] = 0
    draws = Draws(theta, np.full((1, 3), DAYS + 1))
    reference = model.backend("emcee").log_likelihood(model, draws)
    assert model.log_likelihood(draws) == pytest.approx(reference)
    assert model.backend("stan").log_likelihood(model, draws) == pytest.approx(reference)


def test_steady_growth_has_no_change_and_a_saved_fit_forecasts_final_counts(tmp_path):
    fit = npistan.fit(ROWS, **BY_ONSET, **QUICK, change="none", jobs=1)
    save(fit, tmp_path, vary=False)
    again = npistan.load(tmp_path)
    assert again.model.series.completeness == fit.model.series.completeness
    forecast = npistan.forecast(again, days=3)
    first = min(forecast.quantiles)
    due = 40 * np.exp(RATE * (first - day(0)).days)
    assert forecast.quantiles[first][0.5] == pytest.approx(due, rel=0.2)
    assert forecast.trend.probability_growing > 0.9
    assert forecast.trend.R.low < 1 + 5 * RATE < forecast.trend.R.high
    assert forecast.trend.growth_rate.median == pytest.approx(RATE, abs=0.02)
    assert npistan.Forecast.restored(forecast.summary()).trend == forecast.trend


def test_onsets_alone_use_the_presets_delay_and_say_so():
    series = model_of(ONSETS, {"disease": "mpox"}).series
    assert series.end == day(DAYS - 1)
    assert sum(series.filled.counts[-7:]) == pytest.approx(COUNTS[-7:].sum(), rel=0.25)
    assert any("preset's delay from onset to report" in one for one in series.warnings)


def test_seir_and_track_take_the_nowcasts_medians_and_say_so():
    series = model_of(ROWS, {"model": "seir"}, **BY_ONSET, population=10**6).series
    assert SHARES[(day(DAYS - 1) - series.end).days] == pytest.approx(0.3, abs=0.1)
    finals = COUNTS.sum(axis=1)[: (series.end - day(0)).days + 1]
    assert series.counts[-5:] == pytest.approx(finals[-5:], rel=0.15)
    grid = npistan.Grid(members=20)
    tracked = npistan.track(ROWS, **BY_ONSET, population=10**6, grid=grid, jobs=1)
    assert tracked.end == series.end
    for warnings in (series.warnings, tracked.warnings):
        assert any("medians of their nowcast" in one for one in warnings)


def test_a_timeline_finds_no_fall_in_counts_that_are_only_late():
    result = npistan.timeline(ROWS, **BY_ONSET, generation=(5, 5), delay=(5, 2))
    assert not result.changes and result.curves["R"].iloc[-1] > 1


@pytest.mark.parametrize(
    ("name", "reading"),
    [
        ("late-onsets-a", {}),
        ("late-two-dates-a", {"date_column": "onset_date", "sum_over": ["report_date"]}),
    ],
)
def test_steady_mpox_is_forecast_to_go_on_growing(name, reading):
    path = Path(__file__).parent / "files" / f"{name}.csv"
    forecast = npistan.forecast(path, disease="mpox", weekly=True, **reading)
    # R is 1.5, and the last seven days will come to 1,301.
    assert forecast.trend.R.median == pytest.approx(1.5, abs=0.2)
    assert forecast.weeks[min(forecast.weeks)][0.5] == pytest.approx(1301, rel=0.25)
    assert forecast_findings(forecast)[0].startswith("Infections were growing in the week from ")
