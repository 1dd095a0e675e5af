"""A line list gives back the delay that made it, whatever its layout."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from npistan.errors import InputError
from npistan.models.renewal.delays.choice import choose_delays
from npistan.models.renewal.delays.estimate import estimate_delay
from npistan.models.renewal.delays.likelihood import whole_day_probabilities

START = pd.Timestamp("2020-03-01")


def outbreak(cases=1000, growth=0.001, days=60, mean=6.0, sd=3.0, seed=1):
    """The cases reported by the last day, of an epidemic that grows at `growth` a day."""
    rng = np.random.default_rng(seed)
    onset = np.log1p(rng.random(cases) * np.expm1(growth * days)) / growth
    report = onset + rng.gamma((mean / sd) ** 2, sd**2 / mean, cases)
    times = pd.DataFrame({"onset": onset, "report": report})[report < days]
    return times.apply(lambda column: START + pd.to_timedelta(np.floor(column), "D"))


def plain_average(rows):
    return np.average((rows.report - rows.onset).dt.days, weights=rows.get("cases"))


ROWS = outbreak()
COUNTS = ROWS.value_counts().rename("cases").reset_index()


@pytest.fixture(scope="module")
def plain():
    return estimate_delay(ROWS)[0]


@pytest.mark.parametrize(("mean", "sd", "day"), [(6, 3, 0), (6, 3, 5), (6, 3, 55), (0.5, 0.7, 1)])
def test_the_chance_of_a_whole_day_is_the_integral_over_both_days(mean, sd, day):
    delay = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    expected = integrate.quad(lambda u: delay.sf(day - u) - delay.sf(day + 1 - u), 0, 1)[0]
    assert whole_day_probabilities(mean, sd)[day] == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_delay_is_recovered_from_a_fast_epidemic_whose_plain_average_is_too_short():
    rows = outbreak(cases=30_000, growth=0.2, days=40, mean=7, sd=4)
    assert plain_average(rows) < 5.2
    delay, warnings = estimate_delay(rows)
    assert (delay.mean, delay.sd) == pytest.approx((7, 4), abs=0.3)
    assert abs(delay.mean - 7) < 3 * delay.error
    assert warnings == ()


def test_the_delay_is_recovered_from_a_file_that_opens_in_a_falling_epidemic():
    rows = outbreak(cases=50_000, growth=-0.1, days=70)
    rows = rows[rows.report >= START + pd.Timedelta(days=25)]
    assert plain_average(rows) > 6.8
    assert estimate_delay(rows)[0].mean == pytest.approx(6, abs=0.2)


def test_rounding_to_days_does_not_inflate_the_spread_of_a_short_delay():
    rows = outbreak(cases=20_000, mean=0.8, sd=0.4)
    assert (rows.report - rows.onset).dt.days.std() > 0.55
    delay = estimate_delay(rows)[0]
    assert (delay.mean, delay.sd) == pytest.approx((0.8, 0.4), abs=0.03)


def test_without_truncation_the_error_is_the_sd_over_the_root_of_the_cases():
    delay = estimate_delay(outbreak(cases=2500, days=1500))[0]
    assert delay.error == pytest.approx(3 / 50, rel=0.1)


def test_the_estimate_is_added_to_the_incubation_period(plain):
    delays, _ = choose_delays(disease="covid19", delay_from=ROWS)
    assert delays.dated_by == "report"
    assert delays.delay.mean == pytest.approx(5.5 + plain.mean)
    assert delays.delay.sd == pytest.approx(math.hypot(2.4, plain.sd))
    assert delays.delay.error == pytest.approx(math.hypot(1.1, plain.error))
    assert f"{len(ROWS)} cases" in delays.in_words()


@pytest.mark.parametrize(
    "table",
    [
        COUNTS,
        COUNTS.rename(columns={"cases": "n"}),
        ROWS.set_axis(["Date of onset", "Notification date"], axis=1),
        ROWS.assign(**{"Case no.": range(len(ROWS)), "age": 40, "date_of_birth": START}),
        ROWS.assign(fever_onset=START, date_confirmed=START),
    ],
)
def test_other_layouts_give_the_same_estimate(table, plain):
    assert estimate_delay(table) == (plain, ())


def test_a_file_with_the_day_first_gives_the_same_estimate(tmp_path, plain):
    ROWS.to_csv(tmp_path / "list.csv", sep=";", index=False, date_format="%d.%m.%Y")
    assert estimate_delay(tmp_path / "list.csv") == (plain, ())


def test_unusable_rows_are_left_out_and_counted(plain):
    bad = pd.DataFrame(
        [
            ("", "2020-03-20", 5),
            ("asymptomatic", "2020-03-20", 2),
            ("2020-03-20", "", 4),
            ("2020-03-20", "2020-03-19", 3),
            ("2020-03-20", "2021-03-25", 1),
        ],
        columns=["onset", "report", "cases"],
    )
    delay, [warning] = estimate_delay(pd.concat([COUNTS.astype(str), bad]))
    assert delay == plain
    assert warning == (
        f"--delay-from left out 15 of {len(ROWS) + 15} cases: 7 with no onset date, 4 with no "
        "report date, 3 with a report before the onset, 1 with a delay of more than 60 days."
    )


def test_counts_dated_by_test_take_the_test_column_or_else_are_warned(plain):
    both = ROWS.assign(specimen_date=ROWS.report, report=ROWS.report + pd.Timedelta(days=2))
    assert estimate_delay(both, "test")[0].mean == plain.mean
    _, [warning] = choose_delays(disease="sars", delay_from=ROWS, dated_by="test")
    assert "no column of dates named 'test'" in warning


def test_counts_under_an_unknown_name_are_pointed_out():
    _, [warning] = estimate_delay(COUNTS.rename(columns={"cases": "people"}))
    assert "(people)" in warning


def test_a_stray_last_report_is_pointed_out():
    stray = pd.DataFrame({"onset": ["2021-04-01"], "report": ["2021-04-05"]})
    _, [warning] = estimate_delay(pd.concat([ROWS.astype(str), stray]))
    assert "5 April 2021" in warning


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (ROWS.set_axis(["a", "b"], axis=1), "named 'onset' and 'report'"),
        (ROWS[["onset"]], "no column of report dates"),
        (ROWS[:0], "has no dates"),
        (ROWS.set_axis(["fever_onset", "rash_onset"], axis=1), "Name the right one 'onset'"),
        (ROWS.set_axis(["report", "onset"], axis=1), "swapped"),
        (COUNTS.rename(columns={"cases": "cumulative cases"}), "new cases 'cases'"),
        (COUNTS.assign(cases=-1), "line 1 has '-1'"),
        (COUNTS.assign(cases=0.5), "whole number"),
        (ROWS[:19], "too few cases"),
        (ROWS.assign(onset=ROWS.report), "the same delay"),
        (ROWS.apply(lambda column: column.dt.strftime("%G-W%V")), "dated by week"),
        (pd.DataFrame({"onset": ["01/02/2020"], "report": ["03/04/2020"]}), "year-month-day"),
        (ROWS[ROWS.report == ROWS.report.mode()[0]], "more weeks of reports"),
        (outbreak(cases=3000, growth=0.3, days=6, mean=12, sd=8), "more weeks of reports"),
        ("missing.csv", "Cannot read missing.csv"),
    ],
)
def test_an_unusable_table_is_refused_with_the_cure(table, said):
    with pytest.raises(InputError, match=f"^--delay-from: .*{said}"):
        estimate_delay(table)


@pytest.fixture
def hong_kong(real_data):
    path = real_data / "onset" / "hong_kong_onset_by_report.csv"
    return path, pd.read_csv(path, parse_dates=["onset", "report"]).query("onset <= report")


def test_hong_kongs_finished_list_gives_its_plain_average(hong_kong):
    path, rows = hong_kong
    delay, [warning] = estimate_delay(path)
    assert delay.mean == pytest.approx(plain_average(rows), abs=0.1)
    assert "3,755 with no onset date, 2 with a report before the onset" in warning


def test_hong_kongs_list_in_march_2020_foresees_the_delays_still_to_come(hong_kong):
    _, rows = hong_kong
    known, eventual = rows[rows.report <= "2020-03-25"], rows[rows.onset <= "2020-03-25"]
    delay = estimate_delay(known)[0]
    assert plain_average(known) < plain_average(eventual) - 1.5
    assert delay.mean == pytest.approx(plain_average(eventual), abs=2 * delay.error)


@pytest.mark.parametrize("last", ["2020-03-25", "2021-06-30"])
def test_the_manual_gives_hong_kongs_figures(hong_kong, last):
    rows = hong_kong[1].query("report <= @last")
    delay = estimate_delay(rows)[0]
    manual = (Path(__file__).parents[3] / "docs" / "accuracy.md").read_text(encoding="utf-8")
    assert (
        f"| {rows.cases.sum():,} | {plain_average(rows):.1f} | {delay.mean:.1f} "
        f"| {delay.error:.2f} | {delay.sd:.1f} |"
    ) in manual
