import pytest
from hypothesis import given
from hypothesis import strategies as st

import canonym
from canonym.values.calendars import CALENDARS

from support.cf_samples import TIMES, dataset, faults, rows

ISO = "ISO8601 datetimes"


def timed(data, units, type="double", **attributes):
    time = {"shape": [], "type": type, "attributes": {"units": units, **attributes}, "data": data}
    if isinstance(data, list):
        time["shape"] = ["n"]
    return {"dimensions": {"n": len(data) if time["shape"] else 1}, "variables": {"t": time}}


def extent(*given, **attributes):
    return next((row[1:] for row in rows(TIMES, timed(*given, **attributes))), None)


@pytest.mark.parametrize(
    ("units", "value", "expected"),
    [
        ("days since 2000-01-01", 59.5, "2000-02-29T12:00:00Z"),
        ("Days since 2000-1-1 0:0:0.0", -1, "1999-12-31T00:00:00Z"),
        ("days since 1800-01-01 00:00:0.0", 67539 + 1 / 24, "1984-12-01T01:00:00Z"),
        ("hours since 2000-01-01 00:00:00 -6:00", 0, "2000-01-01T06:00:00Z"),
        ("hr since 2000-01-01T05:30+0530", 1, "2000-01-01T01:00:00Z"),
        ("seconds since 1970-01-01 00:00:00 UTC", 1377363748.7959, "2013-08-24T17:02:28.7959Z"),
        ("ms since 1970-01-01T00:00:00Z", 1500, "1970-01-01T00:00:01.5Z"),
        ("nanoseconds since 1970-01-01", 1700000000000001000, "2023-11-14T22:13:20.000001Z"),
        ("seconds since 2020-03-01 00:00:00 2:00", 0, "2020-02-29T22:00:00Z"),
        ("days since 1582-10-04", 1, "1582-10-15T00:00:00Z"),
        ("hours since 1-1-1 00:00:0.0", 17067072, "1948-01-01T00:00:00Z"),
        (ISO, "2000-01-01T01:00:00+02:00", "1999-12-31T23:00:00Z"),
        (ISO, "20000301T0130Z", "2000-03-01T01:30:00Z"),
        (ISO, "2000-061", "2000-03-01T00:00:00Z"),
        (ISO, "2000-W09-3T06:00Z", "2000-03-01T06:00:00Z"),
        (ISO, "2000-03", "2000-03-01T00:00:00Z"),
        (ISO, "2000-02-29T24:00:00Z", "2000-03-01T00:00:00Z"),
        (ISO, "1500-01-01", "1500-01-01T00:00:00Z"),
        ("days since 1500-01-01", 0, "1500-01-10T00:00:00Z"),  # a Julian date
        ("ISO8601 timestamps", "2017-02-14 03:00:00", "2017-02-14T03:00:00Z"),
    ],
)
def test_one_moment(units, value, expected):
    assert extent([value], units) == (expected, expected)


def test_a_float_is_as_round_as_its_digits_allow():
    assert extent(0.04166667, "days since 2000-01-01", "float")[0] == "2000-01-01T01:00:00Z"


def test_missing_values_do_not_stretch_the_extent():
    units, expected = "days since 2000-01-01", ("2000-01-02T00:00:00Z", "2000-01-04T00:00:00Z")
    assert extent([3, None, float("nan"), 1], units) == expected
    assert extent([1, 3, -9, 99], units, _FillValue=99, missing_value=[-9]) == expected
    assert extent([1, 3, 9.96921e36], units) == expected
    assert extent([1, 3, -2147483647], units, "int") == expected
    assert extent([1, 3, 50], units, valid_range=[0, 10]) == expected
    assert extent([0, 4], units, scale_factor=0.5, add_offset=1) == expected
    assert extent([None, 9.969209968386869e36], units) is None


def test_a_date_that_only_a_model_has_is_marked():
    source = timed([0, 1], "months since 2001-01-30", calendar="360_day")
    query = "SELECT (STR(DATATYPE(?t)) AS ?type) { ?n cn:path '/t'; cn:timeStart|cn:timeEnd ?t }"
    assert [row[0].rpartition("#")[2] for row in rows(query, source)] == ["dateTime", "string"]
    assert rows(TIMES, source) == [("/t", "2001-01-30T00:00:00Z", "2001-02-30T00:00:00Z")]


@pytest.mark.parametrize(
    ("units", "attributes", "cause"),
    [
        ("months since 2000-01-01", {}, "months"),
        ("days since launch", {}, "launch"),
        ("days since 2001-02-29", {}, "2001-02-29"),
        ("days since 1582-10-10", {}, "1582-10-10"),
        ("days since 0000-01-01", {}, "0000"),
        ("days since 2000-01-01", {"calendar": "none"}, "none"),
        ("days since 2000-01-01", {"month_lengths": [30] * 12}, "month_lengths"),
        ("days since 2000-01-01", {"scale_factor": 1e300}, "billion"),
    ],
)
def test_nothing_is_guessed(units, attributes, cause):
    assert extent([1], units, **attributes) is None
    unchecked = canonym.open(timed([1], units, **attributes)).check().unchecked
    assert any("cannot decode" in phrase and cause in phrase for phrase in unchecked)


@pytest.mark.parametrize("value", ["01/02/2000", "2000-02-30", "2000-01-01T25:00", "2001-366", 5])
def test_text_that_is_not_a_date(value):
    found = canonym.open(timed(["2000-01-01", value], ISO, "string")).check().findings
    assert "cf-time-not-a-date" in [each.rule for each in found]


@given(st.sampled_from(sorted(CALENDARS)), st.integers(0, 10**11), st.integers(2, 2100))
def test_agrees_with_cftime(calendar, seconds, year):
    cftime = pytest.importorskip("cftime")
    units = f"seconds since {year:04}-03-01 06:00:00"
    theirs = cftime.num2date(seconds, units, calendar)
    as_text = extent(theirs.isoformat(), ISO, calendar=calendar)
    if CALENDARS[calendar].real:
        theirs = theirs.change_calendar("proleptic_gregorian")
    assert extent(seconds, units, calendar=calendar) == as_text == (theirs.isoformat() + "Z",) * 2


def test_dates_need_no_units_on_a_time_variable():
    def times(data):
        time = {"shape": ["x"], "attributes": {"standard_name": "time"}, "data": data}
        assert faults(dataset(t=time)) == []
        return rows(TIMES, dataset(t=time))

    assert times(["2000-01-02", "2000-01-01T02:00+02:00"]) == [
        ("/t", "2000-01-01T00:00:00Z", "2000-01-02T00:00:00Z")
    ]
    assert times([2000, 2001]) == times(["spring", "autumn"]) == []
