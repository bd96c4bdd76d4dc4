import math
import sys
from datetime import UTC, datetime

import pandas
import pytest

import canonym

from support.samples import array, group, write_store
from support.viewing import located, words


@pytest.fixture(scope="module")
def archive():
    return canonym.open(located("EPSG:4326"))


def column(archive, values):
    return archive.query(f"SELECT ?v {{ VALUES ?v {{ {values} }} }}").to_pandas()["v"]


NOON = datetime(2024, 6, 1, 12)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ("9007199254740993 UNDEF cn:null", "Int64", [2**53 + 1, None, None]),
        ("18446744073709551615 0", "UInt64", [2**64 - 1, 0]),
        ("18446744073709551616 0", "object", [2**64, 0]),
        ("1 2.5 1e3 UNDEF", "Float64", [1, 2.5, 1000, None]),
        ("9007199254740993 0.5e0", "object", [2**53 + 1, 0.5]),
        ("true UNDEF", "boolean", [True, None]),
        ("true 1", "object", [True, 1]),
        ('"a" codec:zstd UNDEF', "string", ["a", "https://zarr.dev/v3/codecs/zstd", None]),
        ('"1" 1', "object", ["1", 1]),
        ('"2024-06-01T12:00:00"^^xsd:dateTime UNDEF', "datetime64[us]", [NOON, None]),
        ('"0850-01-01"^^xsd:date', "datetime64[us]", [datetime(850, 1, 1)]),
        (
            '"2024-06-01T14:00:00+02:00"^^xsd:dateTime "2024-06-01T12:00:00Z"^^xsd:dateTime',
            "datetime64[us, UTC]",
            [NOON.replace(tzinfo=UTC)] * 2,
        ),
        (
            '"2024-06-01T12:00:00"^^xsd:dateTime "2024-06-01T12:00:00Z"^^xsd:dateTime',
            "object",
            [NOON, NOON.replace(tzinfo=UTC)],
        ),
        ("", "string", []),
    ],
)
def test_a_column_has_a_type_that_holds_it_exactly(archive, values, dtype, expected):
    found = column(archive, values)
    assert found.dtype.name == dtype
    assert [None if pandas.isna(value) else value for value in found] == expected


def test_nan_is_not_a_missing_value(archive):
    found = column(archive, '"NaN"^^xsd:double UNDEF')
    assert math.isnan(found[0])
    assert found[1] is pandas.NA


def test_short_names(archive):
    rows = archive.query("SELECT ?type { ?node cn:dataType ?type }")
    assert words(rows._repr_html_()) == "type dtype:float32 1 row"
    assert 'title="https://zarr.dev/v3/data_types/float32"' in rows._repr_html_()
    assert list(rows.to_pandas(short=True)["type"]) == ["dtype:float32"]


def test_a_long_answer_shows_its_start_and_converts_whole(archive):
    rows = archive.query(f"SELECT ?v {{ VALUES ?v {{ {' '.join(map(str, range(1200)))} }} }}")
    assert "48 49 The first 50 of 1,200 rows" in words(rows._repr_html_())
    assert len(rows.to_pandas()) == 1200


def test_a_node_shows_each_name_beside_its_uri_and_origin(archive):
    node = archive.nodes["/"]
    shown = words(node._repr_html_())
    assert {"zstd", "proj:code"} < {use.name for use in node.names}
    for use in node.names:
        assert f"{use.name} {use.uri} {use.origin}" in shown
    assert list(node.to_pandas().itertuples(index=False, name=None)) == node.names
    assert list(archive.nodes.to_pandas().loc[0, ["path", "conventions"]]) == ["/", "proj 0.1"]


def test_repeated_findings_share_a_row_and_convert_one_by_one(tmp_path):
    nodes = {"/": group(), **{f"/{number}": located(1) for number in range(30)}}
    report = canonym.open(write_store(tmp_path, nodes)).check()
    html = report._repr_html_()
    assert html.count("<tr data-") == 1
    assert "and 29 more places" in words(html)
    assert "and 9 more; .to_pandas()" in words(html)
    frame = report.to_pandas()
    assert frame.to_dict("records") == report.to_json()["findings"]
    assert {dtype.name for dtype in frame.dtypes} == {"string"}


def test_many_findings_of_one_code_do_not_hide_another():
    codecs = [{"name": "endian", "configuration": {"endian": "little"}}]
    report = canonym.open(array(codecs=codecs, **{f"k{n}": 1 for n in range(80)})).check()
    shown = words(report._repr_html_())
    assert "name-deprecated" in shown
    assert "31 more findings not shown" in shown


def test_no_findings_still_give_the_columns(archive):
    frame = archive.check().to_pandas()
    assert frame.empty
    assert list(frame) == [
        "code",
        "severity",
        "source",
        "path",
        "pointer",
        "message",
        "hint",
        "rule",
        "impact",
    ]


def test_without_pandas_the_error_names_the_extra(archive, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(canonym.CanonymError, match=r"pip install 'canonym\[notebook\]'"):
        archive.nodes.to_pandas()
