"""A fit's figures mark the last days whose counts are not final."""

from datetime import timedelta

import numpy as np
import outbreaks
import pytest
from matplotlib.dates import num2date
from reports import as_rows, chances, day, reported

import npistan
from npistan.report.figures.last_days import last_days

DAYS, DELAY = 30, (4, 2)
COUNTS = reported(200 * np.exp(0.04 * np.arange(DAYS)), DELAY, delays=15)
FINALS = COUNTS.sum(axis=1)
BY_ONSET = {"date_column": "onset", "sum_over": ["report"], "change": "none", "jobs": 1}

# The first date of which less than 97 % is truly in.
FIRST_SHORT = day(DAYS - int((chances(DELAY, 15).cumsum() < 0.97).sum()))


def drawn(ax, label):
    [found] = [a for a in (*ax.patches, *ax.lines) if a.get_label().startswith(label)]
    return found


def shaded(ax, label):
    """The first and the last day under a mark, which must be in sight."""
    mark = drawn(ax, label)
    left, right = mark.get_x(), mark.get_x() + mark.get_width()
    assert right <= ax.get_xlim()[1]
    return num2date(left + 0.5).date(), num2date(right - 0.5).date()


def reopened(fit, folder):
    fit.save(folder)
    return npistan.load(folder)


def test_days_that_are_still_coming_in_are_shaded_and_shown_with_their_nowcast(tmp_path):
    fit = reopened(npistan.fit(as_rows(COUNTS), **BY_ONSET | outbreaks.QUICK), tmp_path)
    for ax in (npistan.plot_cases(fit), npistan.plot_infections(fit)):
        first, last = shaded(ax, "Incomplete")
        assert abs((first - FIRST_SHORT).days) <= 1 and last == fit.model.series.end
        finals = drawn(ax, "With those still to be reported").get_ydata()
        assert finals == pytest.approx(FINALS[(first - day(0)).days :][: len(finals)], rel=0.25)
        assert finals.max() < ax.get_ylim()[1]


def test_under_seir_the_days_that_hold_a_nowcast_are_shaded(tmp_path):
    options = {"population": 10**7, "backend": "smc", "likelihood": "tempered"}
    fit = reopened(npistan.fit(as_rows(COUNTS), **BY_ONSET, **options), tmp_path)
    first, last = shaded(npistan.plot_cases(fit), "Nowcast")
    assert day(DAYS - 15) <= first <= FIRST_SHORT and last == fit.model.series.end


def test_days_that_are_left_out_are_marked_for_their_own_series_alone():
    infected = outbreaks.infections(days=40)
    table = outbreaks.counted(infected).to_frame("cases")
    table["deaths"] = outbreaks.counted(infected, (12, 5), 0.3)
    table.iloc[-2:, 1] = 5
    options = {"signals": "cases,deaths", "deaths_delay": (12, 5), "change": outbreaks.day(22)}
    fit = npistan.fit(table, **outbreaks.QUICK, **options)
    first, _ = shaded(npistan.plot_cases(fit, signal="deaths"), "Left out as incomplete")
    assert first == fit.model.observations["deaths"].end + timedelta(1) <= outbreaks.day(39)
    assert last_days(fit, "cases") is None


def test_a_last_week_that_may_be_incomplete_is_shaded():
    weeks = npistan.CaseSeries(day(0), (700,) * 7 + (400,), (7,) * 8)
    fit = npistan.fit(weeks, **outbreaks.QUICK, change="none")
    days = shaded(npistan.plot_cases(fit), "Last week may be incomplete")
    assert days == (weeks.end - timedelta(6), weeks.end)
