"""JSON, Stata, R data, and workbooks that count their days from 1904."""

import json
import struct
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from npistan import InputError, read_cases
from npistan.cases.formats.workbooks import _counts_from_1904

FILES = Path(__file__).parent / "files"
COUNTS = [3, 9, 4, 20, 11, 35, 28, 50, 31, 44]
DAYS = [f"2020-03-{day}" for day in range(10, 20)]
BARE = [{"date": day, "cases": n} for day, n in zip(DAYS, COUNTS, strict=True)]
OTHER = [record | {"cases": 1} for record in BARE]
RECORDS = [record | {"region": "Köln"} for record in BARE]
FRAME = pd.DataFrame(RECORDS).astype({"date": "datetime64[ns]"})

DOCUMENTS = {
    "wrapped": {"meta": {"rows": 10, "of": "today"}, "ok": True, "result": {"data": RECORDS}},
    "beside a list of fields": {"fields": [{"id": "date"}, {"id": "cases"}], "records": RECORDS},
    "features": {"features": [{"attributes": one, "geometry": {"x": 1}} for one in RECORDS]},
    "nested fields": [{"date": r["date"], "cases": {"new": r["cases"]}} for r in BARE],
    "a list for each region": {"Bonn": OTHER, "Köln": BARE},
    "a record for each region": [{"city": "Bonn", "data": OTHER}, {"city": "Köln", "data": BARE}],
    "regions by key": {"B": {"city": "Bonn", "data": OTHER}, "K": {"city": "Köln", "data": BARE}},
    "counts by date": dict(zip(DAYS, COUNTS, strict=True)),
    "a list for each column": {"date": DAYS, "cases": COUNTS},
    "lists under a header": [["date", "cases"], *zip(DAYS, COUNTS, strict=True)],
}


def assert_known(series):
    assert (series.start, list(series.counts)) == (date(2020, 3, 10), COUNTS)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json_gives_its_records_wherever_they_are(name, write):
    assert_known(read_cases(write(json.dumps(DOCUMENTS[name])), region="Köln"))


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["epoch", "iso"])
@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_is_read_as_pandas_writes_it(orient, dates, write):
    text = FRAME.to_json(orient=orient, date_format="iso" if orient == "table" else dates)
    assert_known(read_cases(write(text), region="Köln"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_json_may_have_a_record_on_each_line(encoding, write):
    text = "\r\n".join(json.dumps(record, ensure_ascii=False) for record in RECORDS)
    assert_known(read_cases(write(text.encode(encoding)), region="Köln"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[{"date": "2020', "not valid JSON"),
        ("// cases\n[{}]", "not valid JSON"),
        ("[]", "no records"),
        ('{"a": 1}', "no records"),
    ],
)
def test_json_with_no_table_is_refused(text, words, write):
    with pytest.raises(InputError, match=words):
        read_cases(write(text))


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_gives_its_dates_and_the_labels_of_its_codes(version, tmp_path):
    path = tmp_path / "cases.dta"
    FRAME.astype({"region": "category"}).to_stata(
        path, convert_dates={"date": "td"}, version=version
    )
    series = read_cases(path)
    assert_known(series)
    assert series.region == "Köln"


def test_the_weeks_of_stata_count_from_the_first_of_january(tmp_path):
    firsts = ["2020-12-16", "2020-12-23", *pd.date_range("2021-01-01", periods=8, freq="7D")]
    weekly = FRAME.assign(date=pd.to_datetime(list(map(pd.Timestamp, firsts))))
    weekly.to_stata(tmp_path / "cases.dta", convert_dates={"date": "tw"}, write_index=False)
    series = read_cases(tmp_path / "cases.dta")
    assert (series.start, series.spans) == (date(2020, 12, 16), (7, 9, *[7] * 8))
    assert series.dates[2] == date(2021, 1, 7) and len(series.warnings) == 1


def test_the_weeks_of_stata_may_hold_other_numbers(tmp_path):
    weekly = FRAME.assign(date=pd.date_range("2020-01-01", periods=10, freq="7D"))
    weekly.to_stata(tmp_path / "cases.dta", convert_dates={"date": "tw"}, write_index=False)
    series = read_cases(tmp_path / "cases.dta", weeks="mmwr")
    assert (series.dates[0], series.spans) == (date(2020, 1, 4), (7,) * 10)


@pytest.mark.parametrize("name", ["tibble.rds", "local-times.rds", "outbreak.RData"])
def test_r_data_give_their_data_frame(name):
    series = read_cases(FILES / name)
    assert_known(series)
    assert series.region == "Köln"


def test_one_of_several_data_frames_can_be_chosen():
    with pytest.raises(InputError, match=r"outbreak\$contacts.*has no dates"):
        read_cases(FILES / "outbreak.RData", sheet="outbreak$contacts")


@pytest.mark.parametrize("name", ["format-c.dta", "tibble.rds"])
def test_a_file_that_is_cut_short_is_called_damaged(name, write):
    with pytest.raises(InputError, match="damaged"):
        read_cases(write((FILES / name).read_bytes()[:150]))


def test_parquet_with_no_library_for_it_gets_a_message(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read_cases(write(b"PAR1"))


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("formatted", [False, True])
def test_a_workbook_may_count_its_days_from_1904(formatted, across, tmp_path):
    book = Workbook()
    book.epoch = CALENDAR_MAC_1904
    days = [date.fromisoformat(day) for day in DAYS]
    days = days if formatted else [(day - date(1904, 1, 1)).days for day in days]
    rows = [["date", *days], ["cases", *COUNTS]]
    for row in rows if across else zip(*rows, strict=True):
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    assert_known(read_cases(tmp_path / "cases.xlsx"))


@pytest.mark.parametrize("mode", [0, 1])
def test_an_old_workbook_states_its_epoch_in_a_record(mode):
    opening = struct.pack("<4H12x", 0x0809, 16, 0x0600, 0x0005)
    code_page, date_mode = struct.pack("<3H", 0x42, 2, 1200), struct.pack("<3H", 0x22, 2, mode)
    assert _counts_from_1904(bytes(512) + opening + code_page + date_mode) == bool(mode)


@pytest.mark.parametrize("time", ["T10:00:00", " 00:00:00", " 10:00"])
@pytest.mark.parametrize("heading", ["date,cases\n", "Cases\n2020-03-20\n\ndate,cases\n", ""])
def test_a_count_after_a_time_is_no_fraction_of_a_second(tmp_path, heading, time):
    rows = (f"{day}{time},{count}\n" for day, count in zip(DAYS, COUNTS, strict=True))
    (path := tmp_path / "cases.csv").write_text(heading + "".join(rows))
    assert list(read_cases(path).counts) == COUNTS


def test_several_counts_a_day_with_their_times_are_not_taken_for_a_line_list(tmp_path):
    rows = (f"{day} {hour}:00:00,{hour}\n" for day in DAYS for hour in (10, 18))
    (path := tmp_path / "cases.csv").write_text("date,cases\n" + "".join(rows))
    with pytest.raises(InputError, match="gives 18 cases for 2020-03-10, but line 2 gives 10"):
        read_cases(path)


def test_a_lone_column_of_times_may_have_a_decimal_comma(tmp_path):
    rows = (f"{day} 10:00:00,250\n" * count for day, count in zip(DAYS, COUNTS, strict=True))
    (path := tmp_path / "list.csv").write_text("onset\n" + "".join(rows))
    assert list(read_cases(path).counts) == COUNTS
