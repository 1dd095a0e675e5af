import inspect
import json

import pandas as pd
import pytest
from npistan.cli.app import app as program
from typer.main import get_command
from typer.testing import CliRunner

import npistan
from npistan.api.command_line import command_for
from npistan.app import jobs, views, wording
from npistan.app.controls import CONTROLS, QUESTIONS, READING, SEVERAL, cured, keywords
from npistan.cases.options import Reading


def test_every_keyword_that_a_cure_may_set_has_a_control():
    assert READING.keys() == Reading.__optional_keys__


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_takes_the_keywords_of_its_controls(question):
    asked = {key for key, control in CONTROLS.items() if question in control.questions}
    taken = inspect.signature(getattr(npistan, question)).parameters.keys()
    assert asked - READING.keys() <= taken | jobs.ONLY_FOR_A_TREND


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_questions_command_takes_the_option_of_each_control(question):
    options = {flag: one for one in command_named(question).params for flag in one.opts}
    unused = jobs.ONLY_FOR_A_TREND if question == "nowcast" else ()
    for key, control in CONTROLS.items():
        if question in control.questions and key not in unused:
            for value in control.choices or [["a", "b"] if key in SEVERAL else "a"]:
                flags = [w for w in command_for("", "", {key: value}) if w.startswith("--")]
                assert all(flag in options or flag in switches(options) for flag in flags), key
                assert key not in SEVERAL or (len(flags) == 2 and options[flags[0]].multiple)


def command_named(name):
    return get_command(program).get_command(None, name)


def switches(options):
    return {flag for one in options.values() for flag in one.secondary_opts}


@pytest.mark.parametrize("question", ["forecast", "nowcast"])
def test_weekly_counts_are_forecast_by_their_own_weeks(question, tmp_path, monkeypatch):
    sundays = pd.date_range("2024-03-03", periods=12, freq="7D")
    counts = [510, 488, 503, 521, 479, 495, 512, 490, 507, 485, 515, 498]
    pd.DataFrame({"week_ending": sundays, "cases": counts}).to_csv(tmp_path / "a.csv", index=False)
    (out := tmp_path / "out").mkdir()
    answer = jobs.answer(jobs.Job(question, tmp_path, "a.csv", {"disease": "influenza"}, out))
    weeks = npistan.load(out / "result").weeks
    assert str(min(weeks)) == "2024-05-26"
    assert weeks[min(weeks)][0.5] == pytest.approx(500, rel=0.15)
    monkeypatch.chdir(tmp_path)
    again = CliRunner().invoke(program, [*answer.command[1:-2], "--json"]).stdout
    kept = json.loads((out / "result" / "summary.json").read_bytes())
    assert json.loads(again)["weekly"] == kept["weekly"]


def test_a_reports_advice_becomes_controls_and_a_command_for_another_question_stays():
    ours = ["npistan", "fit", "a b.csv", "--direction", "down", "--weekday", "--out", "result"]
    other = "<code>npistan timeline a.csv --start 2020-03-01</code>"
    report = wording.reworded(
        "<style>--end</style><body><p>Give --reports FILE for &lt;b&gt;, or --weeks mmwr.</p>"
        f"<code>npistan fit &#39;a b.csv&#39; --changes 3</code>{other}",
        ours,
    )
    assert report.cures == [{"direction": None, "changes": 3}]
    assert [one.key for one in report.mentions] == ["reports", "weeks"]
    assert "Give “Table of late reports” for &lt;b&gt;, or “Weeks run: Sunday to" in report.html
    assert report.html.startswith("<style>--end") and report.html.endswith(other)


def test_a_cure_passes_through_the_controls_unchanged_and_adds_to_lists():
    cure = {"where": ["age=5 to 9"], "cumulative": False, "rolling": 7, "decimal": ","}
    texts = cured({"where": "sex=f\n"}, cure)
    assert keywords(texts | {"end": " "}, "fit") == cure | {"where": ["sex=f", "age=5 to 9"]}


def test_each_of_many_columns_is_offered(tmp_path):
    names = ["alpha", "beta", "delta", "gamma"]
    rows = [
        f"2020-03-{day:02},Aland,{day % 5},{day % 7},{day % 3},{day % 4}" for day in range(1, 21)
    ]
    (tmp_path / "a.csv").write_text("\n".join([",".join(["date", "country", *names]), *rows]))
    refused = jobs.answer(jobs.Job("fit", tmp_path, "a.csv", {"region": "Aland"}, tmp_path / "out"))
    assert [cure for one in refused.offers for cure in one.cures] == [
        {"cases_column": name} for name in names
    ]
    assert "--" not in str(views.refusal(refused))


def test_the_command_repeats_the_option_for_each_column_of_measures():
    given = keywords({"measure_column": "schools\nwork"}, "effects")
    assert command_for("effects", "a.csv", given)[3:] == (
        *("--measure-column", "schools"),
        *("--measure-column", "work"),
    )


def test_a_message_names_controls_in_place_of_options():
    shown = str(views.prose("See --date-column, or use --daily."))
    assert "“Column of dates”" in shown and "“The counts are: New cases”" in shown
    assert "--" not in shown
