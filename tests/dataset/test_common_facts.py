import math

import pytest

import canonym
from canonym.base.errors import UnknownNameError

from support.samples import array, group, write_store

EPSG = "http://www.opengis.net/def/crs/EPSG/0/"
UNIT = "https://w3id.org/uom/"
PROJ = {"zarr_conventions": [{"uuid": "f17cb550-5864-4468-aeb7-f3180cfb622f"}]}
MAPPING = {"grid_mapping_name": "transverse_mercator", "crs_wkt": 'PROJCRS["a",ID["EPSG",32633]]'}
ASDF = "#ASDF 1.0.0\n#ASDF_STANDARD 1.6.0\n%YAML 1.1\n%TAG ! tag:stsci.edu:asdf/\n"
ASDF += "--- !core/asdf-1.1.0\n"


def rows(query, *sources):
    return [tuple(row[name] for name in row.keys()) for row in canonym.open(*sources).query(query)]  # noqa: SIM118


def values(source, path):
    return [value for (value,) in rows(f"SELECT ?v {{ [] {path} ?v }} ORDER BY ?v", source)]


@pytest.fixture
def store(tmp_path):
    return lambda nodes, name="s.zarr": write_store(tmp_path / name, {"/": group()} | nodes)


def test_every_way_to_state_a_crs_gives_one_row(store):
    nodes = {
        "/": group(PROJ | {"proj:code": "EPSG:32633"}),
        "/a": array({"grid_mapping": "z"}),
        "/b": array({"proj:epsg": 4326}),
        "/g": group(),
        "/g/both": array(PROJ | {"proj:code": "EPSG:4326", "grid_mapping": "z: x y"}),
        "/g/gdal": array({"_CRS": {"url": EPSG + "3413", "wkt": 'PROJCRS["no id"]'}}),
        "/g/listed": array({"coordinates": "z", "units": "m"}),
        "/g/lost": array({"coordinates": "z", "grid_mapping": "gone"}),
        "/g/none": array(),
        "/z": array(MAPPING),
    }
    found = [row[1:] for row in rows("crs", store(nodes), store(nodes, "t.zarr"))]
    expected = [
        ("/a", 32633, True),
        ("/b", 4326, False),
        ("/g/both", 32633, False),
        ("/g/both", 4326, False),
        ("/g/gdal", 3413, False),
        ("/g/listed", 32633, False),
        ("/z", 32633, True),
    ]
    assert found == 2 * [
        (path, f"EPSG:{n}", inherited, f"{EPSG}{n}") for path, n, inherited in expected
    ]


def test_a_code_that_cannot_be_read_keeps_its_row_and_has_no_uri(store):
    source = store({"/a": array(PROJ | {"proj:code": "my grid"})})
    assert [row[1:] for row in rows("crs", source)] == [("/a", "my grid", False, None)]


def test_a_grid_mapping_without_an_id_is_named_by_its_parameters(store):
    def mapping(meridian, **more):
        return array(
            {"grid_mapping_name": "sinusoidal", "longitude_of_projection_origin": meridian, **more}
        )

    source = store({"/a": mapping(9), "/b": mapping(9.0, long_name="x"), "/c": mapping(10)})
    first, same, other = (row[-1] for row in rows("crs", source))
    assert first == same != other


def test_the_chunk_in_a_shard_is_the_inner_one_in_the_order_of_the_array(store):
    settings = {
        "chunk_shape": [2, 4],
        "codecs": ["bytes", "numcodecs.zstd"],
        "index_codecs": ["gzip"],
    }
    codecs = [
        {"name": "transpose", "configuration": {"order": [1, 0]}},
        {"name": "sharding_indexed", "configuration": settings},
    ]
    grid = {"name": "regular", "configuration": {"chunk_shape": [8, 6]}}
    source = store({"/a": array(shape=[16, 6], chunk_grid=grid, codecs=codecs)})
    [row] = canonym.open(source).query("arrays")
    assert (row["chunks"], row["shards"], row["compression"]) == ("4, 2", "8, 6", "zstd")


def test_null_names_no_dimensions(store):
    [row] = canonym.open(store({"/a": array(dimension_names=None)})).query("arrays")
    assert row["dimensions"] is None


def test_a_long_shape_keeps_its_order(store):
    [row] = canonym.open(store({"/a": array(shape=list(range(12, 0, -1)))})).query("arrays")
    assert row["shape"] == "12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1"
    assert row["size"] == math.factorial(12)


@pytest.mark.parametrize("shape", [[-1], ["2"], [True], None, [10**400]])
def test_a_broken_shape_has_no_size(store, shape):
    assert values(store({"/a": array(shape=shape)}), "cn:size") == []


def test_only_xarray_means_a_missing_value_by_fill_value():
    plain = {"zarr_format": 2, "shape": [2], "chunks": [2], "dtype": "<i2", "fill_value": -9}
    assert values(plain, "cn:missingValue") == []
    named = plain | {"attributes": {"_ARRAY_DIMENSIONS": ["x"], "missing_value": [-9.0, -8]}}
    assert values(named, "cn:missingValue") == [-9, -8]


def test_an_axis_has_a_unit_and_its_group_has_none(store):
    image = {"axes": [{"name": "x", "unit": "micrometer"}], "datasets": [], "version": "0.4"}
    for attributes in (
        {"multiscales": [image]},
        {"ome": {"version": "0.5", "multiscales": [image]}},
    ):
        source = store({"/": group(attributes)})
        query = "SELECT ?name ?unit { ?x cn:unit ?unit OPTIONAL { ?x ome:name ?name } }"
        assert rows(query, source) == [("x", UNIT + "um")]
        assert values(source, "cn:ucumCode") == ["um"]
        assert "vocab#unit" not in str(canonym.expand(source, infer=True))


@pytest.mark.parametrize(
    ("attributes", "box"),
    [
        (PROJ | {"proj:code": "EPSG:4326", "spatial:bbox": [1, 2, 3, 4]}, [1, 2, 3, 4]),
        (PROJ | {"proj:code": "EPSG:4978", "spatial:bbox": [1, 2, 3, 4]}, []),
        ({"spatial:bbox": [1, 2, 3, 4]}, []),
        ({"geospatial_lon_min": 0, "geospatial_lon_max": 360}, [-180, 180]),
        ({"geospatial_lat_min": 5, "geospatial_lat_units": "km"}, []),
        ({"geospatial_lat_min": 91}, []),
    ],
)
def test_a_box_is_in_degrees(store, attributes, box):
    assert values(store({"/": group(attributes)}), "cn:west|cn:south|cn:east|cn:north") == box


def test_text_that_settles_nothing_gets_no_uri(store):
    source = store({"/": group({"license": "Ask us", "time_coverage_end": "present"})})
    assert values(source, "dcterms:license|cn:timeEnd") == []
    assert values(source, "dcterms:rights") == ["Ask us"]
    assert len(values(source, "cn:unsettled")) == 2


def test_asdf_arrays(tmp_path):
    file = tmp_path / "a.asdf"
    file.write_text(
        ASDF + "a: !unit/quantity-1.1.0\n  unit: !unit/unit-1.0.0 km.s**-1\n"
        "  value: !core/ndarray-1.0.0 {data: [[1, 2, 3], [4, 5, 6]], datatype: int16, mask: -1}\n"
        "b: !core/ndarray-1.0.0 {source: 0, shape: [5], datatype: [{datatype: [ucs4, 2]}, int8]}\n"
        "c: !core/ndarray-1.0.0 {source: 1, shape: [5], datatype: &loop [{datatype: *loop}]}\n...\n"
    )
    columns = ("path", "shape", "bytes", "unit", "missing_value")
    assert [tuple(row[name] for name in columns) for row in canonym.open(file).query("arrays")] == [
        ("/a/value", "2, 3", 12, UNIT + "km.s-1", -1),
        ("/b", "5", 45, None, None),
        ("/c", "5", None, None, None),
    ]


def test_an_artifactdb_array():
    document = {"$schema": "hdf5_dense_array/v1.json", "path": "a.h5", "title": "Counts"}
    document["array"] = {"dimensions": [20, 6]}
    assert values(document, "a cn:Array; array:shape/rdf:_1 20; cn:size") == [120]
    assert values(document, "dcterms:title") == ["Counts"]


def test_a_schema_org_record(store):
    sides = {"lon_min": 1, "lat_min": 2.5, "lon_max": 3, "lat_max": 4}
    attributes = {f"geospatial_{name}": number for name, number in sides.items()}
    attributes |= {"title": "Tides", "time_coverage_start": "2020-01-02", "doi": "doi:10.1000/x"}
    triples = canonym.open(store({"/": group(attributes)})).query("schema-org")
    assert {str(triple[2]) for triple in triples} >= {
        "Tides",
        "2.5 1 4 3",
        "2020-01-02T00:00:00Z/..",
        "https://doi.org/10.1000/x",
    }


@pytest.mark.parametrize(
    ("kind", "text", "uri"),
    [
        ("unit", "m/s", UNIT + "m.s-1"),
        ("unit", "[in_i]", UNIT + "%5Bin_i%5D"),
        ("crs", "urn:ogc:def:crs:EPSG::4326", EPSG + "4326"),
        ("license", "mit", "http://spdx.org/licenses/MIT"),
    ],
)
def test_resolving_a_value(kind, text, uri):
    assert canonym.resolve(text, kind=kind).uri == uri
    with pytest.raises(UnknownNameError, match="has no URI"):
        canonym.resolve("no such thing?", kind=kind)


def test_check_says_which_values_gave_no_fact():
    attributes = {"license": "ask us", "time_coverage_start": "last spring"}
    report = canonym.open(
        {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    ).check()
    assert {phrase.split()[0] for phrase in report.unchecked} >= {"licences", "time"}


def test_units_for_each_band(store):
    source = store({"/a": array({"long_name": "a", "units": ["m", "metre", "m", "K", ""]})})
    assert values(source, "cn:unit") == [UNIT + "K", UNIT + "m"]


def test_a_missing_value_of_bytes_in_v2_is_decoded():
    document = {"zarr_format": 2, "shape": [1], "chunks": [1], "dtype": "|S4", "order": "C"}
    document |= {"compressor": None, "filters": None, "fill_value": "YWIAAA=="}
    document["attributes"] = {"_ARRAY_DIMENSIONS": ["x"]}
    assert values(document, "cn:missingValue") == ["ab"]
