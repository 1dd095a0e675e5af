"""Each table holds the same ten counts, beside something that a careless reader would take."""

from datetime import date

import pandas as pd
import pytest

from npistan import InputError, open_cases, read_cases

SAME_SERIES = {
    "look-alikes first": ("date,deaths,active_cases,tests,cases", "{day},1,{total},{thrice},{n}"),
    "rates": ("date,cases_per_100k,cases 7-day,new_cases_smoothed,new_cases", "{day},2,3,4,{n}"),
    "daily beside totals": ("date,total_cases,new_cases", "{day},{total},{n}"),
    "totals called cases": ("date,cases", "{day},{total}"),
    "daily called total": ("date,total", "{day},{n}"),
    "totals beside subsets": ("date,cases,new_cases_imported", "{day},{total},1"),
    "run-together names": ("DATE,NEWDEATHS,NEWCASES", "{day},1,{n}"),
    "cases per day": ("date,deaths,Cases per day", "{day},1,{n}"),
    "German": ("Datum;Todesfälle;Fälle", "{day};1;{n}"),
    "French": ("jour;deces;nouveaux cas", "{day};1;{n}"),
    "Japanese": ("日付,死亡者数,新規感染者数", "{day},1,{n}"),
    "unknown name": ("date,zachorowania", "{day},{n}"),
    "no header": ("", "{day},{n}"),
    "spaces": ("date cases", "{day}   {n}"),
    "titles": ("Cases, by day\nUpdated,2020-04-01\n\ndate,cases", "{day},{n}"),
    "units under the header": ("date,cases\n#date,#affected", "{day},{n}"),
    "saved index": (",date,cases", "{k},{day},{n}"),
    "date as saved index": (",cases", "{day},{n}"),
    "split dates": ("year,month,day,cases", "2020,3,{day.day},{n}"),
    "a stamp beside the date": ("updated,date,cases", "2020-04-01,{day},{n}"),
    "measures in rows": ("date,type,value", "{day},deaths,1\n{day},confirmed,{n}"),
    "measures in rows of cases": ("date,type,cases", "{day},death,1\n{day},confirmed,{n}"),
    "a total stratum": ("date,sex,cases", "{day},F,1\n{day},All,{n}\n{day},M,2"),
    "repeated rows": ("date,cases", "{day},{n}\n{day},{n}"),
    "large counts by date": ("date,deaths by date,newCasesByDate", "{day},3{n:04},{n}"),
    "new and total with strange words": ("date,cumCasesBySwab,newCasesBySwab", "{day},{total},{n}"),
    "a creation stamp": ("submission_date,created_at,cases", "{day},2020-04-1{k},{n}"),
    "cumulative by label": ("date,indicator,value", "{day},Cumulative cases,{total}"),
}

REGIONAL = {
    "columns": ("date,Poland,A,Total", "{day},{twice},{n},{thrice}"),
    "prefixed columns": ("date,Cases_B,Cases_A,Deaths_B,Deaths_A", "{day},{twice},{n},1,2"),
    "columns of totals": ("date,B,A", "{day},0,{total}"),
    "unknown heading": ("date,wojewodztwo,cases", "{day},B,{twice}\n{day},A,{n}"),
    "total row": ("date,state,county,cases", "{day},A,x,1\n{day},A,y,1\n{day},A,Total,{n}"),
    "blank row for the whole": ("date,country,state,cases", "{day},A,,{n}\n{day},A,x,1"),
    "two tiers": ("date,area,area type,cases", "{day},A,upper,{n}\n{day},A,lower,{n}"),
}

REFUSED = {
    "two kinds of cases": ("date,confirmed,positive", "{day},{n},{twice}", "--cases-column"),
    "only deaths": ("date,deaths", "{day},{n}", "no column of cases"),
    "only active cases": (
        "date,region,active cases",
        "{day},A,{n}\n{day},B,1",
        "no column of cases",
    ),
    "only deaths in rows": ("date,indicator,value", "{day},deaths,{n}", "not cases"),
    "only dates": ("date", "{day}", "--line-list"),
    "fractions": ("date,cases", "{day},{n}.25", "rates"),
    "conflict": ("date,cases", "{day},{n}\n{day},{twice}", "line 3 gives 6 .* line 2 gives 3"),
    "unquoted thousands": ("date,cases", "{day},{n},234", "line 2 has more cells"),
    "censored": ("date,cases", "{day},<{n}", "'<3'"),
    "alternatives": ("date,country,source,cases", "{day},A,x,{n}\n{day},A,y,1", "--sum-over"),
    "alternatives by age": (
        "date,country,age,source,cases",
        "{day},A,0-9,x,{n}\n{day},A,0-9,y,1\n{day},A,10+,x,1",
        "--sum-over",
    ),
    "overlapping ages": ("date,age,cases", "{day},0-59,{n}\n{day},0-4,1\n{day},60+,1", "overlap"),
    "no year": ("date,cases", "{day:%d %b},{n}", "with their year"),
    "thousands or decimals": ("date,cases", "{day},{n}.000", "--decimal"),
    "no dates": ("cases", "{n}", "--start"),
}


@pytest.mark.parametrize("name", SAME_SERIES)
def test_a_table_gives_its_cases_and_nothing_like_them(name, read, counts):
    series = read(*SAME_SERIES[name])
    assert (series.start, series.counts) == (date(2020, 3, 10), counts)


@pytest.mark.parametrize("name", REGIONAL)
def test_a_region_is_counted_once(name, read, counts):
    assert read(*REGIONAL[name], region="a").counts == counts


@pytest.mark.parametrize("name", REFUSED)
def test_an_ambiguous_table_is_refused_with_its_cure(name, read):
    header, rows, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        read(header, rows)


def test_sub_regions_and_their_populations_are_summed(read, counts):
    rows = "{day},A,x,1000,{n}\n{day},A,y,3000,{twice}\n{day},B,z,500,1"
    series = read("date,state,county,population,cases", rows, region="A")
    assert (series.counts, series.population) == (tuple(3 * n for n in counts), 4000)


def test_running_totals_of_strata_that_start_late_are_not_taken_for_new_cases(table, counts):
    path = table("date,sex,cases", "{day},F,{total}")
    path.write_text(path.read_text() + "2020-03-18,M,1\n2020-03-19,M,1\n")
    assert read_cases(path).counts == (*counts[:8], counts[8] + 1, counts[9])


def test_a_repeated_row_does_not_turn_columns_of_regions_into_their_total(table, counts):
    path = table("date,Total,A,B", "{day},{thrice},{n},{twice}")
    path.write_text(path.read_text() + "2020-03-10,9,3,6\n")
    assert read_cases(path, region="A").counts == counts


def test_a_population_that_strata_repeat_is_counted_once(read):
    assert read("date,sex,population,cases", "{day},F,9000,{n}\n{day},M,9000,1").population == 9000


def test_an_unlabelled_total_is_known_by_its_numbers(read, counts):
    rows = "{day},A,x,{n}\n{day},A,y,{twice}\n{day},A,A,{thrice}\n{day},B,z,1"
    series = read("date,state,county,cases", rows, region="A", region_column="state")
    assert series.counts == tuple(3 * n for n in counts)


def test_sum_over_adds_all_regions_but_not_their_total(read, counts):
    rows = "{day},A,{n}\n{day},B,{twice}\n{day},Total,{thrice}"
    assert read("date,region,cases", rows, sum_over=["region"]).counts == tuple(
        3 * n for n in counts
    )


def test_namesakes_in_two_states_are_not_added_up(read, counts):
    rows = "{day},OR,Lake,{n}\n{day},OH,Lake,1\n{day},OH,Knox,1\n{day},OH,Erie,2"
    with pytest.raises(InputError, match=r"2 regions called Lake.*--where"):
        read("date,state,county,cases", rows, region="Lake")
    assert read("date,state,county,cases", rows, region="Lake", where="state=or").counts == counts


def test_namesakes_are_not_added_up_when_their_rows_never_share_a_date(write):
    rows = [f"2020-03-{day},{'OR' if day % 2 else 'OH'},Lake,F" for day in range(10, 20)]
    rows += ["2020-03-10,OH,Knox,M", "2020-03-10,OH,Knox,M", "2020-03-11,OH,Erie,F"]
    with pytest.raises(InputError, match="2 regions called Lake"):
        read_cases(write("\n".join(["date,state,county,sex", *rows])), region="Lake")


@pytest.mark.parametrize("name", ["SK Köln", "sk_koln", "SK Koeln", "05315", "5315"])
def test_a_region_is_found_by_any_spelling_or_its_key(name, read, counts):
    rows = "{day},05315,SK Köln,{n}\n{day},05314,SK Bonn,1"
    series = read("date,region_id,region,cases", rows, region=name)
    assert (series.region, series.counts) == ("SK Köln", counts)


def test_a_renamed_region_is_pointed_out_and_whole_under_its_key(table, counts):
    path = table("date,iso_code,country,cases", "{day},CZ,Czechia,{n}\n{day},AT,Austria,1")
    path.write_text(path.read_text().replace("Czechia", "Czech Republic", 2))
    assert "give --region CZ" in read_cases(path, region="Czechia").warnings[0]
    assert read_cases(path, region="CZ").counts == counts


def test_serials_can_head_the_columns(write):
    series = read_cases(write("city,43900,43901,43902,43903,43904\nA,5,1,7,2,9\n"))
    assert (series.start, series.counts) == (date(2020, 3, 10), (5, 1, 7, 2, 9))


def test_a_stray_byte_does_not_change_the_encoding(table, counts):
    path = table("date,city,cases,note", "{day},Köln,{n},")
    path.write_bytes(path.read_bytes().replace(b",\n", b",\xff\n", 1))
    assert read_cases(path, region="Köln").counts == counts


def test_a_missed_region_gets_suggestions(read):
    with pytest.raises(InputError, match="Did you mean Italy"):
        read("date,country,cases", "{day},Italy,{n}\n{day},Spain,1", region="Itly")


def test_na_is_namibia(read, counts):
    assert read("date,country,cases", "{day},NA,{n}\n{day},NL,1", region="NA").counts == counts


def test_postal_codes_that_spell_words_are_regions(table):
    path = table("date,NY,MA,ID,DE,TX", "{day},{n},{n},{n},{n},{n}")
    assert open_cases(path).regions == ("DE", "ID", "MA", "NY", "TX")


def test_a_region_has_its_group(table):
    path = table("date,state,county,cases", "{day},A,x,{n}\n{day},A,y,1\n{day},B,z,1")
    assert open_cases(path).attribute("Y", "State") == "A"


def test_a_line_list_has_zeros_where_it_has_no_rows(write):
    text = "case,onset,age,died\n1,2020-03-01,30,0\n2,2020-03-04,41,1\n3,2020-03-01,8,0\n4,,9,0\n"
    series = read_cases(write(text))
    assert (series.counts, series.spans) == ((2, 0, 0, 1), (1, 1, 1, 1))
    assert any("no date" in warning for warning in series.warnings)


def test_a_line_list_with_cases_that_were_ruled_out_is_refused(write):
    text = "id,date,status\n1,2020-03-01,confirmed\n2,2020-03-01,suspected\n3,2020-03-02,confirmed"
    with pytest.raises(InputError, match="--where 'status=confirmed'"):
        read_cases(write(text))
    assert read_cases(write(text), where={"status": "confirmed"}).counts == (1, 1)


def test_bare_counts_begin_on_start(read, counts):
    series = read("", "{n}", start="2003-02-15")
    assert (series.start, series.counts) == (date(2003, 2, 15), counts)


def test_an_empty_line_among_bare_counts_is_refused(write):
    with pytest.raises(InputError, match="line 2 is followed by an empty line"):
        read_cases(write("5\n2\n\n7\n3\n"), start="2020-03-01")


def test_pandas_objects_are_read_as_files_are(counts):
    series = pd.Series(counts, pd.date_range("2020-03-10", periods=10, tz="Asia/Tokyo"))
    frame = pd.DataFrame({"A": series, "B": series * 2.0})
    expected = (date(2020, 3, 10), counts)
    for read in (
        read_cases(series),
        read_cases(frame, region="A"),
        read_cases(frame.T, region="A"),
    ):
        assert (read.start, read.counts) == expected


def test_a_float_in_a_dataframe_never_has_a_thousands_mark():
    with pytest.raises(InputError, match="rates"):
        read_cases(pd.Series([3, 1.234, 2], pd.date_range("2020-03-10", periods=3)))


def test_populations_come_from_a_table(read, write):
    people = write("Name;Einwohner\nKöln;1.085.664\nBonn;327.258\n", "people.csv")
    rows = "{day},Koln,{n}\n{day},Ulm,1"
    assert read("date,city,cases", rows, region="Köln", populations=people).population == 1085664
    with pytest.raises(InputError, match="no population for Ulm"):
        read("date,city,cases", rows, region="Ulm", populations=people)
