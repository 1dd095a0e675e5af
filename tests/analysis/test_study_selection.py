from datetime import date
from pathlib import PurePosixPath

import pandas as pd
import pytest

import npistan
from npistan.analysis.study.official_table import official_table
from npistan.analysis.study.result import folder_of
from npistan.analysis.study.selection import select
from npistan.errors import InputError


def cases(*regions, people=1_000_000):
    days = pd.date_range("2020-03-01", periods=10)
    rows = [(day, name, 5 + 3 * k, people) for name in regions for k, day in enumerate(days)]
    return pd.DataFrame(rows, columns=["date", "region", "new_cases", "population"])


def chosen(files, regions=(), everything=False, table=None):
    return select([npistan.open_cases(file) for file in files], regions, everything, table)


def test_by_default_the_regions_with_a_built_in_date_are_taken_from_every_file():
    found = chosen([cases("Peru", "United_Kingdom", "Italy"), cases("Wuhan", "Beijing")])
    assert [place.name for place in found.places] == ["Italy", "United Kingdom", "Wuhan"]


def test_a_table_replaces_the_built_in_dates_and_its_strays_are_named():
    table = {"PERU": date(2020, 3, 5), "UK": date(2020, 3, 6), "Atlantis": date(2020, 3, 7)}
    files = [cases("Peru", "United_Kingdom", "Italy")]
    assert [place.name for place in chosen(files, table=table).places] == ["Peru", "United Kingdom"]
    found = chosen(files, everything=True, table=table)
    dates = [place.official_date(place.outbreak(), built_in=False) for place in found.places]
    assert dates == [None, date(2020, 3, 5), date(2020, 3, 6)]
    assert "Atlantis" in found.notes[0]


def test_two_spellings_are_one_region_and_a_misspelling_gets_a_suggestion():
    found = chosen([cases("Italy", "Peru")], ["italy", "ITALY", "Itly"])
    assert [place.name for place in found.places] == ["Italy"]
    assert "Did you mean Italy?" in found.missing["Itly"]


def test_a_region_in_two_files_is_not_taken_from_either():
    [place] = chosen([cases("Italy", "Peru"), cases("Italy", "Chile")], ["Italy"]).places
    with pytest.raises(InputError, match="Give only one"):
        place.outbreak()


def test_a_file_without_regions_is_one_region_named_after_it(tmp_path):
    cases("x").drop(columns="region").to_csv(tmp_path / "Spain.csv", index=False)
    [place] = chosen([tmp_path / "Spain.csv"]).places
    assert place.outbreak().region == "Spain"


def test_a_table_of_populations_need_not_cover_a_file_that_has_its_own(tmp_path):
    (tmp_path / "people.csv").write_text("region,population\nWuhan,9000000\nBeijing,20000000\n")
    file = npistan.open_cases(cases("Italy", "Wuhan"), populations=tmp_path / "people.csv")
    places = select([file], (), True, None).places
    assert [place.outbreak().population for place in places] == [1_000_000, 9_000_000]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "has an official date"),
        ({"region": "Peru", "all_regions": True}, "Drop one"),
        ({"region": "Pern"}, "Did you mean Peru"),
        ({"all_regions": True, "population": 50_000}, "--populations"),
        ({"all_regions": True, "likelihood": ["poisson", "negbim"]}, "Did you mean negbin"),
        ({"all_regions": True, "likelihood": []}, "no likelihood"),
        ({"all_regions": True, "days": -7}, "--days"),
        ({"official_column": "Last"}, "--official-dates"),
        ({"official_dates": {"Peru": "March"}}, "year-month-day"),
    ],
)
def test_nonsense_is_refused_before_any_fit(options, words):
    with pytest.raises(InputError, match=words):
        npistan.study(cases("Peru", "Chile"), **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("region,first,last\nPeru,2020-03-01,2020-03-05\n", "--official-column"),
        ("region,date\nPeru,2020-03-01\nperu,2020-03-02\n", "line 3 gives peru a second date"),
        ("region,date\nPeru,2020-03-01\nChad,2020-03-02\nChile,soon\n", "line 4"),
        ("region,people\nPeru,12\nChad,13\n", "has no dates"),
        ("region,date\nPeru,03/04/2020\nChad,04/03/2020\n", "--day-first"),
    ],
)
def test_an_unclear_table_of_dates_is_refused(tmp_path, text, words):
    (tmp_path / "dates.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        official_table(tmp_path / "dates.csv", None, None)


def test_start_dates_a_week_apart_stay_as_written_and_a_blank_is_no_date(tmp_path):
    (tmp_path / "dates.csv").write_text("country,start\nPeru,2020-03-02\nChad,2020-03-09\nMali,\n")
    found = official_table(tmp_path / "dates.csv", None, None)
    assert found == {"Peru": date(2020, 3, 2), "Chad": date(2020, 3, 9)}


def test_the_papers_own_table_of_dates_is_read(real_data):
    found = official_table(real_data / "study" / "npi_first_last.csv", "Last", None)
    assert (len(found), found["Italy"]) == (12, date(2020, 3, 11))


def test_any_name_gets_a_folder_of_its_own_inside_the_study():
    names = ["../../etc", "..", "/", "a/b", "CON", "Köln", "武汉", "x" * 300, "x" * 301, "<b>"]
    folders = [PurePosixPath(folder_of(name, "poisson")).parts for name in names]
    assert len(set(folders)) == len(names)
    for top, name, _ in folders:
        assert top == "regions" and name != "con" and len(name.encode()) < 100
        assert all(letter.isalnum() or letter in "-_" for letter in name)
