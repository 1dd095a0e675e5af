from dataclasses import replace
from datetime import date

import numpy as np
import outbreaks
import pytest

import npistan
from npistan import CaseSeries
from npistan.locations import bundled
from npistan.reporting.incomplete import Pace
from npistan.reporting.judge import judge

MONDAY = date(2021, 3, 1)


def series(counts, span=1):
    return CaseSeries(MONDAY, tuple(counts), (span,) * len(counts))


def reports(one, part):
    return list(zip(one.counts, one.spans, strict=True))[part]


def codes(found):
    return [warning.code for warning in found.warnings]


@pytest.mark.parametrize("late", [[0, 0, 290], [30, 20, 250], [0] * 9 + [1000]])
def test_late_cases_are_joined_to_the_report_that_catches_up(late):
    found = judge(series([100] * 20 + late + [100] * 5))
    assert reports(found.series, slice(19, 22)) == [(100, 1), (sum(late), len(late)), (100, 1)]
    assert found.backlogs == (20,) and found.corrected == found.series
    assert codes(found) == ["paperwork"] and "21 to " in next(found.warnings)


def test_days_that_a_correction_emptied_get_little_weight_or_are_filled_in():
    found = judge(series([100] * 20 + [0, 0, 0, 100] + [100] * 5))
    assert found.outliers == (20,)
    assert (reports(found.series, 20), reports(found.corrected, 20)) == ((100, 4), (400, 4))


@pytest.mark.parametrize("ending", [[0], [0] * 10, [12], [70, 40, 10], [40, 0, 0]])
def test_last_reports_that_are_far_too_low_are_left_out_unless_they_are_kept(ending):
    counts = series([100] * 28 + ending)
    found = judge(counts)
    assert found.series == series([100] * 28) and found.incomplete_days == len(ending)
    assert codes(found) == ["data"]
    assert judge(counts, keep_last=True).series.end == counts.end


def test_a_decline_before_reporting_stops_is_kept():
    falling = [300] * 21 + [round(300 * 0.93**day) for day in range(12)]
    assert judge(series(falling + [0] * 4)).series == series(falling)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_two_missing_days_do_not_take_the_decline_since_the_peak_with_them(seed):
    whole = outbreaks.cases(days=50, seed=seed).tolist()[:-2]
    pace = Pace(*outbreaks.GENERATION, outbreaks.DELAY[1])
    assert judge(series([*whole, 5, 5]), pace).incomplete_days == 2


def test_a_batch_of_old_cases_is_cut_down_to_the_largest_report_near_it():
    found = judge(series([100] * 20 + [5000, 120, 100]))
    assert found.series.counts[-3:] == (120, 120, 100) and found.batches == (20,)


@pytest.mark.parametrize("growth", [1.0, 1.3, 1.8])
def test_half_of_a_last_weekly_total_is_kept_with_a_warning(growth):
    weeks = [round(500 * growth**week) for week in range(9)]
    assert not codes(judge(series(weeks, 7)))
    found = judge(part := series([*weeks[:-1], weeks[-1] // 2], 7))
    assert found.series == part and "maybe incomplete" in codes(found)


def test_a_few_weekly_reports_that_collapse_at_the_end_are_pointed_out():
    [warning] = judge(series([400, 320, 140, 17], 7)).warnings
    assert "still coming in" in warning and "--end" in warning


@pytest.mark.parametrize(
    "counts",
    [
        [1, 0, 0, 3, 0, 2, 0, 0, 0, 1] * 4,
        [0] * 30,
        [round(5 * 1.3**day) for day in range(30)],
        [round(9000 * 0.8**day) for day in range(25)],
        [100, 120, 110, 100, 90, 50, 10] * 4,
        [100] * 20 + [500] * 10,
        [100] * 20 + [70, 130] + [100] * 10,
    ],
    ids=["small", "none", "growth", "decline", "low Sundays", "a lasting step", "a slight dip"],
)
def test_real_zeros_and_real_changes_are_left_alone(counts):
    found = judge(series(counts))
    assert found.corrected == series(counts) and not codes(found)


def test_more_than_three_weeks_of_zeros_are_the_end_of_the_cases():
    found = judge(series([100] * 20 + [0] * 30))
    assert found.corrected.counts[-25:] == (0,) * 25 and not found.incomplete_days


def test_a_series_that_is_as_reported_is_left_as_it_is():
    counts = series([100] * 20 + [0, 0, 300, 100, 5000] + [100] * 9 + [3])
    found = judge(replace(counts, as_reported=True))
    assert found.series == found.corrected == counts and not codes(found) and not found.erratic


def test_the_bundled_example_has_no_fault_of_reporting():
    assert not codes(judge(npistan.read_cases(bundled("data") / "renewal_example.csv")))


def test_few_clean_series_get_a_warning():
    rng, days = np.random.default_rng(1), np.arange(60)
    means = 500 * np.exp(-(((days - 35) / 20) ** 2)) * np.resize([1.1] * 5 + [0.8, 0.7], 60)
    drawn = rng.negative_binomial(25, 25 / (25 + means), (100, 60))
    assert sum(bool(codes(judge(series(counts.tolist())))) for counts in drawn) <= 5
