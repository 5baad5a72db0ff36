import pytest

from mcdtrp_common.errors import InputError
from mcdtrp_planner.scenario import load_scenario

CLEAN = "id,time,class,x,y\nb,20.5,routine,3.25,4\na,10,urgent,1,2\n"
DATUM = {"lat": 37.77, "lon": -122.42}


@pytest.fixture
def load(tmp_path, write_scenario):
    def load(text, encoding="utf-8", datum=None, **keys):
        (tmp_path / "calls.csv").write_bytes(text.encode(encoding))
        return load_scenario(write_scenario(demands={"file": "calls.csv", **keys}, datum=datum))

    return load


def rows(scenario):
    table = scenario.replay
    return list(zip(table.id, table.time, table.class_name, table.x, table.y, strict=True))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n").replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
        ("Calls, café site\n\n" + CLEAN.replace("\na", "\n,,,,\n\na"), "cp1252"),
        (CLEAN.replace("time,class", " Time , CLASS").replace("urgent", "Urgent"), "utf-8"),
    ],
)
def test_files_as_people_save_them_read_as_the_clean_one(load, text, encoding):
    scenario = load(text, encoding)
    assert rows(scenario) == [("a", 10, "urgent", 1, 2), ("b", 20.5, "routine", 3.25, 4)]
    assert scenario.warnings == []


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2020-04-12T23:59:00", "2020-04-13 00:01"),
        ("2020-04-12T16:59:00-07:00", "2020-04-13T00:01:00.000Z"),
        ("04/12/2020 11:59:00 PM", "4/13/20 12:01 am"),
        ("12/04/2020 23:59", "13/04/2020 00:01"),
        ("12.04.2020 23:59", "13.04.2020 00:01"),
        ("12 Apr 2020 23:59", '"April 13, 2020 12:01 AM"'),
        ("1586735940", "1586736060"),
        ("1586735940000", "1586736060000"),
    ],
)
def test_dates_count_from_the_earliest_row(load, first, second):
    scenario = load(f"time,class,x,y\n{second},urgent,1,1\n{first},urgent,1,1\n")
    assert list(scenario.replay.time) == [0, 120]


def test_an_ambiguous_date_order_names_the_key_that_settles_it(load):
    text = "time,class,x,y\n01/02/2020 10:00,urgent,1,1\n02/02/2020 10:00,urgent,1,1\n"
    with pytest.raises(InputError, match=r"demands\.date_order"):
        load(text)
    assert load(text, date_order="dmy").replay.time[1] == 86400
    assert load(text, date_order="mdy").replay.time[1] == 31 * 86400


def test_an_ambiguous_comma_names_the_key_that_settles_it(load):
    text = 'time,class,x,y\n"1,200",urgent,1,1\n'
    with pytest.raises(InputError, match=r"demands\.decimal"):
        load(text)
    assert load(text, decimal="point").replay.time[0] == 1200


@pytest.mark.parametrize(
    "place",
    ["lat,lon\n37.78,-122.42", 'location\n"(37.78, -122.42)"', "location\nPOINT (-122.42 37.78)"],
)
def test_places_in_degrees_go_through_the_datum(load, place):
    text = "time,class," + place.replace("\n", "\n0,urgent,")
    assert rows(load(text, datum=DATUM))[0][3:] == pytest.approx((0, 1110), abs=1)
    with pytest.raises(InputError, match="needs a datum"):
        load(text)


def test_faulty_rows_are_reported_with_their_lines(load):
    scenario = load(
        CLEAN + "c,soon,urgent,1,1\n\nd,30,urgent,,1\ne,40,urgent,1,5,1\nTotal,99,,6,9\n"
    )
    assert scenario.replay.id == ["a", "b", "d"]
    assert scenario.warnings == [
        "calls.csv: 1 row(s) left out, with more cells than the header: line 7",
        "calls.csv: 1 row(s) left out, with no readable time: line 4",
        "calls.csv: 1 row(s) left out, with no class: line 8",
        "calls.csv: 1 row(s) will be rejected, with no readable place: line 6",
    ]


def test_a_missing_column_names_the_nearest_header(load):
    with pytest.raises(InputError, match=r"no column 'tme'.*Did you mean 'time'"):
        load(CLEAN, columns={"time": "tme"})
