"""Deaths, admissions, tests and imported cases sharpen the date, or say that they disagree."""

import numpy as np
import pandas as pd
import pytest
from outbreaks import KNOWN, QUICK, counted, day, holds, infections, width

import npistan
from npistan.models.renewal.priors import ELASTICITY
from npistan.report.text.assessment import assessment_findings, counterfactual_table, legend

TO_DEATH = (18.0, 7.0)
BOTH = QUICK | {"deaths_delay": TO_DEATH, "deaths_column": "deaths"}
INFECTED = infections(days=70, size=2000)
DAYS = np.arange(1, 71)


def table(share=0.5, **columns):
    deaths = counted(INFECTED, TO_DEATH, 0.03, seed=2)
    return counted(INFECTED, share=share).to_frame().assign(**{"deaths": deaths} | columns)


@pytest.fixture(scope="module")
def joint(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signals")
    return npistan.fit(table(), **BOTH, out=folder), folder


def test_deaths_narrow_the_date_and_each_series_is_also_dated_alone(joint):
    fit, alone = joint[0], npistan.fit(table(), **QUICK)
    assert fit.doubt is None and holds(fit.tau, 22) and width(fit.tau) < width(alone.tau)
    assert list(fit.alone) == ["cases", "deaths"] and holds(fit.alone["deaths"][0], 22)
    assert abs((fit.alone["cases"][0].median - alone.tau.median).days) <= 1
    assert fit.parameters["delay_deaths"].low < 18 < fit.parameters["delay_deaths"].high


def test_the_report_shows_every_series(joint, browser):
    page = browser(joint[1] / "report.html")
    assert page["images"] == [True] * 4 and "Each taken alone, the cases give" in page["finding"]


def test_a_fit_of_several_series_opens_whole(joint):
    fit, loaded = joint[0], npistan.load(joint[1])
    assert loaded.model == fit.model and loaded.alone == fit.alone
    assert set(npistan.to_inference_data(loaded).log_likelihood.data_vars) == {"cases", "deaths"}


def test_series_that_disagree_say_so_and_the_interval_holds_both():
    later = counted(infections(changes=(34,), days=70, size=2000), TO_DEATH, 0.03)
    fit = npistan.fit(table(deaths=later), **BOTH)
    assert fit.doubt == "signals disagree" and holds(fit.tau, 22) and holds(fit.tau, 34)
    assert npistan.describe(fit).startswith("THE SIGNALS DISAGREE")


def test_a_handful_of_deaths_disagrees_with_nothing():
    fit = npistan.fit(table(deaths=counted(INFECTED, TO_DEATH, 2e-5)), **BOTH)
    assert fit.doubt is None and holds(fit.tau, 22)


def test_deaths_stand_alone(tmp_path):
    fit = npistan.fit(table()[["deaths"]], **BOTH | {"delay": None}, out=tmp_path)
    assert fit.doubt is None and holds(fit.tau, 22) and not fit.alone
    assert " deaths in 70 days" in npistan.describe(fit).replace("\n", " ")
    assert npistan.load(tmp_path).model == fit.model
    assert "counts deaths, not cases" in " ".join(npistan.forecast(fit).warnings)
    npistan.assess(fit, official_date=day(20), until=day(45), out=tmp_path / "assessed")
    assessed = npistan.load(tmp_path / "assessed")
    words = [
        *assessment_findings(assessed),
        *counterfactual_table(assessed).header,
        legend(assessed),
    ]
    words += npistan.plot_assessment(assessed).get_legend_handles_labels()[1]
    assert "daily deaths" in words[0] and " deaths (" in words[1]
    assert "cases" not in " ".join(words).lower()


def test_series_may_cover_other_dates_and_come_weekly():
    weekly = counted(INFECTED, (11, 5), 0.1).resample("7D").sum().shift(6, "D").rename("admissions")
    early_cases = table()[["cases"]].iloc[:24]
    fit = npistan.fit(early_cases, **QUICK, admissions=weekly, admissions_delay=(11, 5))
    assert fit.model.observations["admissions"].spans == (7,) * 10
    assert holds(fit.tau, 22) and fit.log_bayes_factor > 3


def test_when_testing_grows_tenfold_tests_or_deaths_bring_the_date_back():
    rise = 10 ** np.clip((DAYS - 24) / 16, 0, 1)
    counts = table(share=0.05 * rise, tests=(1000 * rise).round())
    errors = [
        abs((npistan.fit(counts, **options).tau.median - day(22)).days)
        for options in (QUICK, QUICK | {"tests_column": "tests"}, BOTH)
    ]
    assert errors[0] >= 5 and max(errors[1:]) <= errors[0] / 2


@pytest.mark.parametrize("power", [0.3, 1.0])
def test_the_elasticity_is_inferred(power, tmp_path):
    tests = np.exp(np.interp(DAYS, [8, 16, 40, 46, 54, 60], [0, 1.2, 1.2, 2.2, 2.2, 1]))
    fit = npistan.fit(
        table(share=0.1 * tests**power, tests=(500 * tests).round()), **QUICK, signals="cases,tests"
    )
    found = fit.parameters["elasticity"]
    assert found.low < power < found.high and found.sd < ELASTICITY.sd / 1.5
    fit.save(tmp_path)
    assert npistan.load(tmp_path).model == fit.model


def test_imported_cases_infect_others_and_are_not_taken_for_local_spread():
    """R stays at 0.6, and only the arrivals stop."""

    def arrivals(days):
        return np.where(days < 22, 150 * np.exp(0.12 * (days - 22)), 2.0)

    local = counted(infections((0.6,), (), size=0, imported=arrivals), share=1)
    imported = counted(arrivals(np.arange(-39, 57)), share=1, seed=2)
    counts = pd.DataFrame({"cases": local + imported, "imported": imported})
    assert npistan.fit(counts[["cases"]], **QUICK).doubt is None
    fit = npistan.fit(counts, **QUICK, imported_column="imported")
    assert fit.doubt == "no clear change" and sum(fit.model.series.counts) == local.sum()
    steady = npistan.fit(counts, **QUICK, imported_column="imported", change="none")
    assert steady.parameters["R1"].low < 0.6 < steady.parameters["R1"].high < 1


def test_a_simulation_has_every_series_and_opens_again(tmp_path):
    made = npistan.simulate(disease="covid19", signals="cases,deaths", out=tmp_path)
    assert npistan.load(tmp_path).series == made.series
    read = npistan.check(tmp_path / "cases.csv", signals="cases,deaths", keep_zeros=True).series
    assert sum(read.other("deaths").counts) == sum(made.series.other("deaths").counts) > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (KNOWN | {"deaths_column": "deaths"}, "need a delay of their own.*--deaths-delay"),
        ({"disease": "measles", "signals": "cases,deaths"}, "--disease measles has none"),
        (KNOWN | {"deaths_delay": (20, 9)}, "no deaths are fitted"),
        (BOTH | {"deaths_delay": (20, -9)}, "--deaths-delay has a standard deviation"),
        ({"model": "seir", "deaths_column": "deaths"}, "does not apply to --model seir"),
        ({"deaths_column": "deaths"}, "Name the disease|need a delay"),
        ({"disease": "covid19", "signals": "deaths", "dated_by": "onset"}, "are about cases"),
    ],
)
def test_a_series_with_no_delay_or_no_model_is_refused(options, words):
    with pytest.raises(npistan.InputError, match=words):
        npistan.fit(table(), **options)


@pytest.mark.slow
def test_stan_agrees_with_laplace_on_every_kind_of_series():
    counts = table(tests=1000 + 20 * DAYS, imported=DAYS % 7).iloc[:42]
    result = npistan.crosscheck(
        counts,
        **KNOWN,
        deaths_delay=TO_DEATH,
        signals="cases,deaths,tests,imported",
        backends=["stan", "laplace"],
        engine="stanli",
    )
    assert result.agree, result.objections
