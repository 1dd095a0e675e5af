"""The notice of a long wait. The times are given, and no test depends on the machine's speed."""

import logging
import threading

import pytest
from examples import EXAMPLE
from npistan.cli.app import app
from typer.testing import CliRunner

from npistan import long_runs
from npistan.long_runs import Pace, watched
from npistan.models.seir.smc import sampler
from npistan.running import no_progress


def notice_after(reports, now, **options):
    pace = Pace(0.0, **options)
    for report in reports:
        pace.report(*report)
    return pace.notice(now)


def test_a_slow_pace_is_told_long_before_the_end():
    reports = [(2, "Sampling", 0, 10), (4, "Sampling", 1, 10), (34, "Sampling", 2, 10)]
    assert notice_after(reports, 34) == "At this pace it will take about 4 more minutes."


def test_a_fit_that_will_soon_be_done_gets_no_notice():
    assert notice_after([(2 * k, "Sampling", k, 10) for k in range(8)], 15) is None


def test_a_fit_that_reports_nothing_for_long_gets_a_notice():
    assert notice_after([(1, "Tuning", 0, 1)], 44) is None
    assert "may take some minutes" in notice_after([(1, "Tuning", 0, 1)], 46)


def test_compiling_does_not_count_as_a_slow_fit():
    compiling = [(1, "Compiling, the first time only", 0, 1)]
    assert notice_after(compiling, 100) is None
    assert notice_after([*compiling, (100, "Sampling", 0, 10)], 110) is None


@pytest.mark.parametrize(("seconds_each", "told"), [(0.5, False), (3, True)])
def test_a_study_is_judged_by_its_pace_alone(seconds_each, told):
    reports = [(5 + seconds_each * k, "Regions", k, 200) for k in range(100)]
    assert bool(notice_after(reports, reports[-1][0], steady=True)) == told


@pytest.fixture
def noticed(monkeypatch):
    """With no patience at all: an event that is set once the notice has been given."""
    event, handler = threading.Event(), logging.Handler()
    handler.emit = lambda record: event.set()
    monkeypatch.setattr(long_runs, "_PATIENCE", 0)
    monkeypatch.setattr(long_runs, "_TICK", 0.01)
    monkeypatch.setattr(logging.getLogger(), "handlers", [*logging.getLogger().handlers, handler])
    return event


def test_work_within_watched_work_adds_no_second_notice(noticed, caplog):
    with watched(no_progress, "Outer advice.") as report, watched(report, "Inner advice."):
        assert noticed.wait(60)
    [message] = caplog.messages
    assert message.endswith("Outer advice.")


@pytest.mark.parametrize(
    ("options", "advice"),
    [("", "--backend smc"), ("--backend smc --changes 2", "fewer --changes")],
)
def test_the_command_names_the_quicker_way_while_it_still_works(
    noticed, monkeypatch, options, advice
):
    def stuck(*arguments, **keywords):
        assert noticed.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(sampler, "Scout", stuck)
    result = CliRunner().invoke(app, ["fit", str(EXAMPLE), "--quiet", *options.split()])
    note, stopped = result.stderr.splitlines()
    assert note.startswith("Note: This has run for") and advice in note
    assert stopped.startswith("Stopped.")
