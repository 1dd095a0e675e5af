"""A fit of deaths alone is forecast, named and scored as deaths."""

import pytest
from outbreaks import QUICK, counted, infections

import npistan
from npistan.report.text.forecast import forecast_findings

TO_DEATH = (18.0, 7.0)
INFECTED = infections(days=70, size=2000)
TABLE = counted(INFECTED, share=0.5).to_frame().assign(deaths=counted(INFECTED, TO_DEATH, 0.03))
LATER = TABLE.iloc[63:]


@pytest.fixture(scope="module")
def fit():
    options = QUICK | {"delay": None, "deaths_delay": TO_DEATH}
    return npistan.fit(TABLE.iloc[:63], signals="deaths", **options)


def test_it_is_scored_on_the_deaths_of_a_file_that_also_has_cases(fit):
    for how in ({}, {"cases_column": "deaths"}):
        forecast = npistan.forecast(fit, days=7, against=TABLE, **how)
        assert list(forecast.observed.values()) == list(LATER["deaths"])


def test_a_later_file_with_no_deaths_is_scored_with_a_warning(fit):
    forecast = npistan.forecast(fit, days=7, against=TABLE[["cases"]])
    assert list(forecast.observed.values()) == list(LATER["cases"])
    assert "No deaths could be read" in " ".join(forecast.warnings)


@pytest.mark.parametrize("weekly", [False, True])
def test_its_findings_and_its_files_speak_of_deaths(fit, weekly):
    forecast = npistan.forecast(fit, days=7, against=TABLE, weekly=weekly)
    forecast = npistan.Forecast.restored(forecast.summary())
    findings = " ".join(forecast_findings(forecast))
    assert " deaths " in findings and " cases" not in findings
    assert set(forecast.to_frame("hubverse")["target"]) == {"inc death"}
    assert forecast.to_frame()["target"][0] == "1 day ahead inc death"
