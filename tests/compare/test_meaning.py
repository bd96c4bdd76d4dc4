"""What `diff` calls the same, and what it must never call the same."""

import base64
import copy
import math
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.cf_samples import dataset, variable
from support.samples import PROJ, array, declaring, group

CF = {"Conventions": "CF-1.8"}
WKT = (
    'GEOGCRS["WGS 84",DATUM["World Geodetic System 1984",'
    'ELLIPSOID["WGS 84",6378137,298.257223563]],'
    'CS[ellipsoidal,2],AXIS["lat",north],AXIS["lon",east],ANGLEUNIT["degree",0.0174532925199433],'
    'ID["EPSG",4326]]'
)


def changes(a, b, **options):
    """Each difference as (property, first value, second value)."""
    found = canonym.diff(a, b, **options)
    assert found.same == (not list(found))
    return [(d.property, *("absent" if v.absent else v.value for v in d.values)) for d in found]


def v2(attributes, **keys):
    return {
        "zarr_format": 2,
        "shape": [8, 8],
        "chunks": [4, 4],
        "dtype": "<f4",
        "fill_value": None,
        "order": "C",
        "compressor": None,
        "filters": None,
        "attributes": {"_ARRAY_DIMENSIONS": ["y", "x"], **attributes},
        **keys,
    }


@pytest.mark.parametrize(
    ("key", "a", "b"),
    [
        ("units", "K", "kelvin"),
        ("units", "m/s", "m s-1"),
        ("units", 1, "1"),
        ("units", "degrees_north", "degree_N"),
        ("units", "days since 1970-1-1", "d since 1970-01-01 00:00:00"),
        ("units", "hours since 2000-01-01 01:00 +01:00", "hours since 2000-01-01T00:00:00Z"),
        ("calendar", "gregorian", "Standard"),
        ("calendar", "noleap", "365_day"),
        ("coordinates", "lat lon", "lon  lat"),
        ("license", "CC-BY-4.0", "https://creativecommons.org/licenses/by/4.0/"),
        ("doi", "10.1000/182", "https://doi.org/10.1000/182"),
        ("time_coverage_start", "20240102T000000Z", "2024-01-02"),
        ("_FillValue", base64.b64encode(struct.pack("<d", math.nan)).decode(), "NaN"),
        ("_FillValue", -999.9, -999.9000244140625),
        ("other", 1, 1.0),
        ("other", math.nan, math.nan),
        ("other", {"a": 1, "b": [2]}, {"b": [2.0], "a": 1}),
    ],
)
def test_another_spelling_is_the_same(key, a, b):
    assert changes(array(CF | {key: a}), array(CF | {key: b})) == []


@pytest.mark.parametrize(
    ("key", "a", "b"),
    [
        ("units", "K", "degC"),
        ("units", "Hz", "Bq"),
        ("units", "degrees_north", "degrees_east"),
        ("units", "degrees_east", "degrees_west"),
        ("units", "degrees_north", "degrees"),
        ("units", "days since 1970-01-01", "days since 2000-01-01"),
        ("units", "days since 1970-01-01", "hours since 1970-01-01"),
        ("units", "days since 1970-01-01", "days since 1970-01-01 00:00:01"),
        ("units", "days since 1970-01-01", "days"),
        ("units", "days since launch", "days since landing"),
        ("units", "widgets", "gadgets"),
        ("calendar", "standard", "proleptic_gregorian"),
        ("standard_name", "air_temperature", "air_temperature standard_error"),
        ("_FillValue", -999, -9999),
        ("flag_meanings", "good bad", "bad good"),
        ("other", [1, 2], [2, 1]),
        ("other", [1], 1),
        ("other", True, 1),
        ("other", "1", 1),
        ("other", {}, []),
        ("other", None, ""),
        ("other", 0.1, 0.10000000149011612),
        ("other", 2**63, 2**63 + 1),
        ("other", list(range(1500)), [*range(1499), 0]),
        ("storage", "tape", "disk"),
    ],
)
def test_another_meaning_is_shown_as_written(key, a, b):
    found = changes(array(CF | {key: a}), array(CF | {key: b}), ignore="storage")
    assert [each for each in found if each[0] != "calendar" or key == "calendar"] == [(key, a, b)]


def test_null_is_not_absence():
    assert changes(array({"a": None}), array()) == [("a", None, "absent")]


def test_a_time_with_no_calendar_has_the_standard_one():
    time = CF | {"units": "days since 2000-01-01"}
    assert changes(array(time), array(time | {"calendar": "gregorian"})) == []
    other = array(time | {"calendar": "noleap"})
    assert changes(array(time), other) == [("calendar", "absent", "noleap")]


@pytest.mark.parametrize(
    "stated",
    [
        {"proj:code": "epsg:4326"},
        {"proj:epsg": 4326},
        {"proj:wkt2": WKT},
        {"crs_wkt": WKT},
        {"spatial_ref": WKT},
        {"_CRS": {"url": "http://www.opengis.net/def/crs/EPSG/0/4326", "wkt": WKT}},
    ],
)
def test_a_crs_is_the_same_however_it_is_stated(stated):
    def of_crs(code):
        found = changes(array({"proj:code": code}), array(stated))
        return [each for each in found if not each[0].startswith("convention")]

    assert of_crs("EPSG:4326") == []
    assert [each[1] for each in of_crs("EPSG:32633")] == ["EPSG:32633"]


def test_a_convention_is_the_same_by_url_and_by_uuid():
    by_url, by_uuid = {"schema_url": PROJ["schema_url"]}, {"uuid": PROJ["uuid"]}
    a, b = (group(declaring(each, proj__code="EPSG:4326")) for each in (by_url, by_uuid))
    assert changes(a, b) == []


def test_two_versions_of_a_convention_differ():
    other = PROJ | {"schema_url": PROJ["schema_url"].replace("v0.1", "v7")}
    assert changes(group(declaring(PROJ)), group(declaring(other))) == [
        ("version of proj", "0.1", "7")
    ]


def test_declaring_a_convention_does_not_change_its_keys():
    keys = {"proj:code": "EPSG:4326", "proj:shape": [1, 2]}
    found = changes(group(keys), group(declaring(PROJ) | keys))
    assert found == [("convention proj", "absent", "proj 0.1")]
    found = changes(array({"units": "K"}), array(CF | {"units": "kelvin"}))
    assert [each[0] for each in found] == ["convention CF", "Conventions"]


def test_prefixed_keys_are_the_bare_ones():
    prefixed = declaring({"uuid": "0c0a02d2-8a95-4303-8b62-16a50b439d74"}, cf__units="kelvin")
    found = changes(array(CF | {"units": "K"}), array(prefixed))
    assert found == [("Conventions", "CF-1.8", "absent")]


def test_one_key_that_contexts_give_two_meanings_differs():
    a, b = (group({"@context": {"t": f"http://{host}.example/t"}, "t": 1}) for host in "ab")
    assert ("http://a.example/t", 1, "absent") in changes(a, b)


def test_a_key_that_a_context_makes_a_title_is_compared():
    context = {"@context": {"heading": "http://purl.org/dc/terms/title"}}
    found = changes(group(context | {"heading": "a"}), group(context | {"heading": "b"}))
    assert [each[1:] for each in found] == [("a", "b")]


def test_objects_are_compared_member_by_member():
    a = {"m": {"same": 1, "levels": [{"path": "0"}, {"path": "1"}]}}
    b = {"m": {"same": 1, "levels": [{"path": "0"}, {"path": "2"}, {"path": "3"}]}}
    assert changes(group(a), group(b)) == [
        ("m/levels/1/path", "1", "2"),
        ("m/levels/2", "absent", {"path": "3"}),
    ]


def test_zarr_v2_against_v3():
    old = v2({"units": "K"}, fill_value=-999.0, dtype=">f4")
    assert changes(old, array({"units": "K", "_FillValue": -999}), ignore="storage") == []
    assert changes(old, array({"units": "K"}), ignore="storage") == [
        ("missing value", -999, "absent")
    ]


def test_the_unit_of_a_time_type_is_part_of_its_meaning():
    settings = {"unit": "ns", "scale_factor": 1}
    new = array(data_type={"name": "numpy.datetime64", "configuration": settings}, fill_value=0)
    assert changes(v2({}, dtype="<M8[ns]"), new, ignore="storage") == []
    assert [each[0] for each in changes(v2({}, dtype="<M8[s]"), new, ignore="storage")] == [
        "data type"
    ]


def test_storage_is_listed_apart():
    codecs = [{"name": "bytes", "configuration": {"endian": "little"}}]
    grid = {"name": "regular", "configuration": {"chunk_shape": [8, 8]}}
    other = array(codecs=codecs, chunk_grid=grid, fill_value="NaN")
    assert {(each.kind, each.property) for each in canonym.diff(array(), other)} == {
        ("storage", name) for name in ("chunks", "compression", "codecs", "fill_value")
    }
    assert canonym.diff(array(), other, ignore="storage").same


def test_storage_defaults_need_not_be_written():
    brief = array(chunk_key_encoding="default", storage_transformers=[], fill_value=0)
    assert changes(array(), brief) == []
    assert changes(v2({}), v2({}, dimension_separator=".")) == []
    assert changes(v2({}), v2({}, dimension_separator="/")) == [
        ("dimension_separator", "absent", "/")
    ]


def test_only_a_netcdf_number_may_be_a_float_that_was_widened():
    def differing(in_netcdf, in_zarr):
        zarr = group(CF | {"a": in_zarr})
        found = changes(dataset(CF | {"a": in_netcdf}), zarr, ignore="storage")
        return any(each[0] == "a" for each in found)

    assert not differing(0.1, 0.10000000149011612)
    assert not differing([0.1, 2], [0.10000000149011612, 2.0])
    assert not differing(3, [3])
    assert differing(0.1, 0.1000001)
    assert differing(0.10000000149011612, 0.1)
    assert differing(0.123456789012, 0.12345679104328156)


def test_the_times_that_cf_files_hold_are_compared():
    def of(day):
        return dataset(CF, t=variable(units="days since 2000-01-01") | {"shape": [], "data": day})

    assert [each[0] for each in changes(of(1), of(2))] == ["first time", "last time"]


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.text("ab:/# ", max_size=2), inner, max_size=3)
    ),
    max_leaves=6,
)


@settings(max_examples=60)
@given(VALUES, VALUES)
def test_plain_values_are_the_same_only_if_they_are_equal(a, b):
    assert canonym.diff(group({"v": a}), group({"v": copy.deepcopy(a)})).same
    if a != b:
        forth, back = (
            changes(group({"v": a}), group({"v": b})),
            changes(group({"v": b}), group({"v": a})),
        )
        assert forth
        assert sorted(each[0] for each in forth) == sorted(each[0] for each in back)
