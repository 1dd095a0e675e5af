"""The page from upload to download, in Chromium. NPISTAN_SCREENSHOTS names a folder of pictures."""

import io
import json
import os
import shlex
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from effects.simulated import DELAYS, study
from npistan.cli.app import app as program
from openpyxl import Workbook
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

from npistan.cases.formats.limits import LIMITS

pytestmark = pytest.mark.slow

TESTS = Path(__file__).parents[1]
EXAMPLE = pd.read_csv(TESTS.parent / "data" / "renewal_example.csv")
MARKUP = "<img src=x id=planted><b>Bold</b> & Co"
NARROW, WIDE, TALL = {"width": 360, "height": 740}, 1100, 3500
# In milliseconds. A first fit compiles, and the machine may be busy.
PATIENCE = 300_000


@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        pytest.skip("install Chromium to test the app in a browser")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tab(chromium, served):
    """One page for all tests, as each new page starts workers of its own."""
    context = chromium.new_context(
        viewport=NARROW, reduced_motion="reduce", permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    ours = (served.address, "data:")
    page.on("request", lambda one: one.url.startswith(ours) or faults.append(one.url))
    page.goto(served.address)
    page.wait_for_function("() => window.Shiny?.shinyapp?.$values.source === ''")
    seen(page, "empty")
    return page, faults


@pytest.fixture
def page(tab):
    """It must ask nothing of any other address, and show no error of its own."""
    yield tab[0]
    assert not tab[1] and not tab[0].locator(".shiny-output-error").count()


def seen(page, state):
    """Each state must fit a narrow window."""
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth"), state
    if folder := os.environ.get("NPISTAN_SCREENSHOTS"):
        for width in (WIDE, NARROW["width"]):
            # Chromium paints only the part of the report's frame that is inside the window.
            page.set_viewport_size({"width": width, "height": TALL})
            page.locator("main").screenshot(path=Path(folder) / f"{state}-{width}.png")
        page.set_viewport_size(NARROW)


def upload(page, name, content, field="#cases"):
    data = content if isinstance(content, bytes) else content.to_csv(index=False).encode()
    page.set_input_files(field, {"name": name, "mimeType": "text/csv", "buffer": data})
    shown = "#source" if field == "#cases" else f"{field}_name .name"
    expect(page.locator(shown)).to_have_text(name)


def press(page, name):
    page.get_by_role("button", name=name).press("Enter")


def choose(page, label):
    """By the keyboard, as a click can miss while the page scrolls to a report."""
    page.get_by_label(label).press("Space")
    expect(page.get_by_label(label)).to_be_checked()


def ask(page, question):
    choose(page, question)
    press(page, "Answer the question")


def finding(page, command):
    expect(page.locator("#command")).to_contain_text(f"npistan {command} ")
    found = page.frame_locator("iframe").locator("#finding")
    found.scroll_into_view_if_needed()
    return found.inner_text()


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.locator("a[href*=session]", has_text=name).press("Enter")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_the_keyboard_alone_leads_to_a_report_that_its_command_reproduces(
    page, tmp_path, monkeypatch
):
    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("() => document.activeElement.id") == name:
                return page.keyboard.press("Enter")
        pytest.fail(f"The Tab key does not reach {name}.")

    tab_to("example")
    expect(page.locator("#read")).to_contain_text(f"{EXAMPLE['new_cases'].sum():,} cases")
    assert page.locator("#read img").evaluate("async (i) => (await i.decode(), i.naturalWidth)")
    seen(page, "read")
    tab_to("run")
    assert "Transmission most likely changed on" in finding(page, "fit")
    seen(page, "fit")

    press(page, "Copy the command")
    expect(page.locator("#copied")).to_have_text("Copied.")
    command = shlex.split(page.evaluate("() => navigator.clipboard.readText()"))
    with zipfile.ZipFile(downloaded(page, "Download with its tables", tmp_path)) as archive:
        archive.extractall(tmp_path / "kept")
    kept = tmp_path / "kept" / "result"
    report = downloaded(page, "Download the report alone", tmp_path)
    assert report.read_bytes() == (kept / "report.html").read_bytes()
    assert (kept / "epidemic.csv").exists()
    downloaded(page, "the files that you gave", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert command[-2:] == ["--out", "result"]
    again = json.loads(CliRunner().invoke(program, [*command[1:-2], "--json"]).stdout)
    assert again["tau"] == json.loads((kept / "summary.json").read_bytes())["tau"]

    choose(page, "What comes next?")
    expect(page.locator("#status")).to_contain_text("earlier choices")
    seen(page, "stale")


def test_pasted_cells_that_are_ambiguous_are_settled_by_a_button(page):
    cells = "date\tcases\n01/02/2020\t4\n03/04/2020\t9\n05/07/2020\t2\n06/11/2020\t7"
    page.get_by_text("Paste cells").press("Enter")
    page.get_by_label("The cells").fill(cells)
    press(page, "Read these cells")
    expect(page.locator("#read button[data-cure]")).to_have_text(
        ["Order of dates: Day first", "Order of dates: Month first"]
    )
    assert "--" not in page.locator("#read").inner_text()
    expect(page.locator("#disease")).to_have_value("")
    seen(page, "choice")
    press(page, "Order of dates: Month first")
    expect(page.locator("#read dl")).to_contain_text("to 2020-06-11")
    expect(page.locator("#dayfirst")).to_have_value("False")
    page.get_by_text("Change how they are read").press("Enter")
    seen(page, "repairs")
    page.get_by_text("Change how they are read").press("Enter")
    page.get_by_text("Paste cells").press("Enter")


def with_a_far_cell():
    book, file = Workbook(), io.BytesIO()
    book.active["XFD1000000"] = 1
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("empty.csv", b"", "empty.csv"),
        ("cut.xlsx", b"PK\x03\x04 and no more", "cut.xlsx is damaged"),
        ("vast.xlsx", with_a_far_cell(), "more than 200,000,000 cells"),
    ],
    ids=["empty", "damaged", "vast"],
)
def test_a_bad_file_is_refused_by_its_own_name(page, served, name, content, words):
    upload(page, name, content)
    expect(page.locator("#read .refusal")).to_contain_text(words)
    assert str(served.temporary) not in page.locator("#read").inner_text()
    expect(page.locator("#dayfirst")).to_have_value("")
    seen(page, name)


def test_a_file_that_is_too_large_is_not_sent(page, served, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(LIMITS["bytes"] + 1)
    page.set_input_files("#cases", path)
    expect(page.locator("#read")).to_contain_text("huge.csv holds more than 500,000,000 bytes")
    assert not [name for name in served.files() if name.endswith(".csv")]
    seen(page, "huge")


def test_a_dropped_files_text_stays_text_and_a_doubt_comes_first(page):
    steady = EXAMPLE.assign(new_cases=np.random.default_rng(1).poisson(100, len(EXAMPLE)))
    table = pd.concat([EXAMPLE, steady.assign(region=MARKUP)]).to_csv(index=False)
    dropped = page.evaluate_handle("() => new DataTransfer()")
    dropped.evaluate("(files, text) => files.items.add(new File([text], 'a.csv'))", table)
    page.dispatch_event("h1", "drop", {"dataTransfer": dropped})
    expect(page.locator("#read")).to_contain_text("several regions")
    page.select_option("#disease", "covid19")
    ask(page, "When did it take effect?")
    expect(page.locator("#status")).to_contain_text("Choose one under “Region”")
    seen(page, "regions")
    page.locator("#status a").press("Enter")
    expect(page.locator("#region")).to_be_focused()
    page.select_option("#region", label=MARKUP)
    expect(page.locator("#read dl")).to_contain_text(MARKUP)
    press(page, "Answer the question")
    first = finding(page, "fit").partition(". ")[0]
    seen(page, "doubt")
    assert "most likely changed" not in first and "no clear" in first.lower()
    assert MARKUP in page.frame_locator("iframe").locator("h1").inner_text()
    assert MARKUP in shlex.split(page.locator("#command").inner_text())
    assert not any(frame.locator("#planted").count() for frame in page.frames)


def test_a_doubts_advice_is_followed_by_a_button_and_the_next_file_clears_it(page):
    upload(page, "waves.csv", next(TESTS.rglob("two-waves-a.csv")).read_bytes())
    page.select_option("#disease", "sars")
    ask(page, "When did it take effect?")
    assert finding(page, "fit").startswith("THE COUNTS SHOW SEVERAL WAVES")
    assert "--" not in page.frame_locator("iframe").locator("main").inner_text()
    seen(page, "advice")
    page.locator("#advice").get_by_text("Column of deaths").press("Enter")
    expect(page.locator("#deaths_column")).to_be_focused()
    press(page, "Number of changes: 3")
    expect(page.locator("#command")).to_contain_text("--changes 3")
    assert "The third change" in finding(page, "fit")
    expect(page.locator("#chosen")).to_contain_text("Number of changes: 3")
    upload(page, "next.csv", EXAMPLE)
    expect(page.locator("#changes")).to_have_value("")


def test_further_tables_and_series_are_added_and_removed(page):
    counts = EXAMPLE[["date", "new_cases"]].assign(deaths=EXAMPLE["new_cases"] // 50)
    upload(page, "both.csv", counts)
    press(page, "Column of deaths: deaths")
    expect(page.locator("#read dl")).to_contain_text(f"{counts['deaths'].sum():,} deaths")
    upload(page, "people.csv", b"region,population\nAland,765432\nBland,5\n", "#populations")
    page.locator("#read .refusal").get_by_text("Region").press("Enter")
    page.keyboard.type("Aland")
    page.keyboard.press("Tab")
    expect(page.locator("#read dl")).to_contain_text("765,432")
    upload(page, "people.csv", b"region,population\nAland,876543\n", "#populations")
    expect(page.locator("#read dl")).to_contain_text("876,543")
    seen(page, "further")
    press(page, "Remove: Table of populations")
    expect(page.locator("#read dl")).to_contain_text("not in the file; give “Population”")


def test_the_click_that_leaves_a_field_is_not_lost(page):
    page.set_viewport_size({"width": WIDE, "height": TALL})
    upload(page, "click.csv", EXAMPLE)
    expect(page.locator("#read dl")).to_contain_text("click.csv")
    page.select_option("#disease", "")
    page.locator("#end").evaluate("field => field.closest('details').open = true")
    page.fill("#end", "2020-04-20")
    page.click("#run", delay=300)
    expect(page.locator("#status")).to_contain_text("depends on the disease")
    page.get_by_text("Change how they are read").press("Enter")
    page.set_viewport_size(NARROW)


def test_what_comes_next_and_what_changed_all_year(page):
    upload(page, "one.csv", EXAMPLE)
    page.select_option("#disease", "covid19")
    choose(page, "What comes next?")
    page.get_by_label("Days ahead").fill("soon")
    press(page, "Answer the question")
    expect(page.locator("#status")).to_contain_text("“Days ahead” is soon")
    page.get_by_label("Days ahead").fill("5")
    press(page, "Answer the question")
    assert "4 May" in finding(page, "forecast")
    seen(page, "forecast")

    choose(page, "What changed all year?")
    upload(page, "measures.csv", b"date,measure\n2020-03-19,Lockdown\n", "#measures")
    press(page, "Answer the question")
    expect(page.locator("#command")).to_contain_text("--measures measures.csv")
    finding(page, "timeline")
    expect(page.frame_locator("iframe").locator("main")).to_contain_text("Lockdown")
    seen(page, "timeline")
    press(page, "Remove: Table of measures")
    expect(page.locator("#measures_name")).to_be_empty()


def test_is_it_growing_now_allows_for_reports_that_are_still_to_come(page):
    rng, days = np.random.default_rng(2), pd.date_range("2024-01-01", periods=70)
    rows = [
        (day, days[k + late], rng.poisson(40 * np.exp(0.04 * k) * share))
        for k, day in enumerate(days)
        for late, share in enumerate([0.2, 0.4, 0.3, 0.1][: len(days) - k])
    ]
    upload(page, "late.csv", pd.DataFrame(rows, columns=["reference_date", "report_date", "cases"]))
    expect(page.locator("#read dl, #read .refusal")).to_be_visible()
    page.select_option("#disease", "covid19")
    ask(page, "Is it growing now?")
    assert "growing" in finding(page, "nowcast")
    seen(page, "nowcast")

    upload(page, "one date.csv", EXAMPLE)
    press(page, "Answer the question")
    assert "growing" in finding(page, "forecast")


def test_what_each_measure_did_is_found_with_the_users_own_delays(page):
    planted = study({"closing": 40}, regions=3, lag=5)
    upload(page, "regions.csv", planted.counts)
    page.select_option("#disease", "")
    ask(page, "What did each measure do?")
    expect(page.locator("#status")).to_contain_text("depends on the disease")
    page.locator("#status").get_by_text("Generation interval").press("Enter")
    for key in ("generation", "delay"):
        page.fill(f"#{key}", DELAYS[key])
    press(page, "Answer the question")
    expect(page.locator("#status")).to_contain_text("Table of measures")
    upload(page, "measures.csv", planted.measures, "#measures")
    press(page, "Answer the question")
    assert "closing" in finding(page, "effects").lower()
    seen(page, "effects")


def test_long_work_shows_its_progress_and_cancelling_ends_its_process(page, served):
    upload(page, "long.csv", EXAMPLE)
    expect(page.locator("#read dl")).to_be_visible()
    page.select_option("#disease", "covid19")
    choose(page, "When did it take effect?")
    page.get_by_text("More choices").press("Enter")
    page.select_option("#backend", "stan")
    press(page, "Answer the question")
    expect(page.locator("#progress progress[max]")).to_be_visible()
    [worker] = [one for one in served.children() if one.cwd().endswith("files")]
    seen(page, "working")
    page.locator("#status").get_by_role("button", name="Cancel").press("Enter")
    expect(page.locator("#status")).to_contain_text("Cancelled")
    assert not psutil.pid_exists(worker.pid) and "progress.json" not in served.files()
    seen(page, "cancelled")
    page.select_option("#backend", "laplace")


def test_closing_the_page_deletes_its_files(page, served):
    upload(page, "people.csv", EXAMPLE)
    assert "people.csv" in served.files()
    page.evaluate("() => Shiny.shinyapp.$socket.close()")
    expect(page.locator("#stopped")).to_be_visible()
    seen(page, "stopped")
    for _ in range(PATIENCE // 100):
        if served.files() == ["in-use"]:
            return
        page.wait_for_timeout(100)
    pytest.fail(f"These are left: {served.files()}")
