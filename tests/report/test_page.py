import csv

import pandas as pd
import pytest

import npistan
from npistan.locations import bundled
from npistan.report.pages.page import Notes, Page, Picture, Section, write_page
from npistan.report.text.tables import Table
from npistan.spreadsheet import write_csv

MARKUP = '"><img src=x onerror=alert(1)><script>alert(1)</script>{{ 7 * 7 }}&amp;'


@pytest.mark.slow
def test_markup_stays_text_wherever_it_stands_on_a_page(tmp_path, browser):
    dot = tmp_path / "dot.svg"
    dot.write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    blocks = [MARKUP, Table([MARKUP], [[MARKUP]]), Notes([MARKUP]), Picture(dot, MARKUP)]
    section = Section(MARKUP, [*blocks, Section(MARKUP, [Notes([], MARKUP)], folded=True)])
    write_page(Page(MARKUP, [MARKUP], [section], [MARKUP]), tmp_path)
    dot.unlink()
    page = browser(tmp_path / "report.html")
    assert page["text"].count(MARKUP) == 11
    assert (page["images"], page["scripts"], page["requests"]) == ([True], 0, [])


@pytest.mark.slow
def test_a_saved_fit_has_a_report_that_opens_with_its_finding(tmp_path, browser):
    example = bundled("data") / "simulated_example.csv"
    npistan.fit(example, change="2020-03-20", backend="smc", out=tmp_path)
    page = browser(tmp_path / "report.html")
    assert "20 March 2020" in page["finding"]
    assert page["headings"] == ["The figures", "Diagnostics", "Data repairs", "How to read this"]
    assert page["images"] == [True, True] and not page["overflows"]


def test_a_name_like_a_formula_is_text_in_a_csv_file_and_a_negative_number_is_not(tmp_path):
    names = ["=A1", "+1", "-1", "@SUM(1)", "Italy, north"]
    write_csv(pd.DataFrame({"region": names, "lag": -5}), tmp_path / "table.csv", ["region"])
    with (tmp_path / "table.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    assert rows == [[cell, "-5"] for cell in ("'=A1", "'+1", "'-1", "'@SUM(1)", "Italy, north")]
