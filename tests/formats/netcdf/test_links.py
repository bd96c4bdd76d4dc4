"""Links and names, which must be the same in CF-JSON, netCDF and Zarr."""

import json

import pytest

import canonym
from canonym.names.cf.links import lateral_search, link_names, search_paths

from support.cf_samples import LINKS, NAME, NAMES, dataset, faults, findings, rows, variable
from support.samples import array, group, write_store

CF_UUID = "77c308c7-4db2-4774-8b2d-aa37e9997db6"
GROUPS = {"/": {"external_variables": "volume"}, "/a": {}, "/a/b": {}, "/a/c": {}}
VARIABLES = {
    "/crs": {"grid_mapping_name": "latitude_longitude"},
    "/lat": {},
    "/ps": {"standard_name": "air_pressure_at_sea_level", "units": "Pa"},
    "/a/lat": {"standard_name": "latitude", "units": "degrees_north", "bounds": "../edges"},
    "/edges": {},
    "/a/c/x": {},
    "/a/b/area": {"grid_mapping": "crs", "units": "m2"},
    "/a/b/level": {
        "standard_name": "atmosphere_sigma_coordinate",
        "formula_terms": "sigma: level ps: /ps",
    },
    "/a/b/t": {
        "standard_name": "air_temperature",
        "units": "K",
        "coordinates": "lat x /lat level",
        "grid_mapping": "crs: /lat level",
        "cell_measures": "area: area volume: volume",
        "ancillary_variables": "flag",
    },
}


def as_cf_json(folder):
    root = {"dimensions": {"x": 2}}
    for path, attributes in (GROUPS | VARIABLES).items():
        *steps, name = path.split("/")[1:]
        parent = root
        for step in steps:
            parent = parent["groups"][step]
        if path in VARIABLES:
            parent.setdefault("variables", {})[name] = variable(**attributes)
        elif name:
            parent.setdefault("groups", {})[name] = {}
    (folder / "f.json").write_text(json.dumps(root | {"attributes": GROUPS["/"]}))
    return folder / "f.json", {}


def as_netcdf(folder):
    with pytest.importorskip("netCDF4").Dataset(folder / "f.nc", "w") as file:
        file.createDimension("x", 2)
        file.setncatts(GROUPS["/"])
        for path, attributes in VARIABLES.items():
            file.createVariable(path, "f4", ("x",)).setncatts(attributes)
    return folder / "f.nc", {}


def zarr3(folder, on_root=(), on_each=()):
    nodes = {path: group({**own, **dict(on_each)}) for path, own in GROUPS.items()}
    nodes |= {path: array({**own, **dict(on_each)}) for path, own in VARIABLES.items()}
    nodes["/"]["attributes"].update(on_root)
    return write_store(folder / "s.zarr", nodes)


def as_zarr3_with_conventions(folder):
    return zarr3(folder, on_root={"Conventions": "ACDD-1.3, CF-1.11"}), {}


def as_zarr3_declared(folder):
    return zarr3(folder, on_each={"zarr_conventions": [{"uuid": CF_UUID}]}), {}


def as_zarr3_with_context(folder):
    return zarr3(folder), {"context": "cf"}


def as_zarr2(folder):
    root = pytest.importorskip("zarr").open_group(folder / "s.zarr", mode="w", zarr_format=2)
    root.attrs.update(GROUPS["/"] | {"Conventions": "CF-1.8"})
    for path, attributes in VARIABLES.items():
        named = attributes | {"_ARRAY_DIMENSIONS": ["x"]}
        root.create_array(path[1:], shape=(2,), dtype="f4", fill_value=None, attributes=named)
    return folder / "s.zarr", {}


@pytest.mark.parametrize(
    "write",
    [
        as_cf_json,
        as_netcdf,
        as_zarr3_with_conventions,
        as_zarr3_declared,
        as_zarr3_with_context,
        as_zarr2,
    ],
)
def test_one_vocabulary_in_every_format(write, tmp_path):
    source, options = write(tmp_path)
    assert rows(NAMES, source, **options) == [
        ("/a/b/level", NAME.format("atmosphere_sigma_coordinate")),
        ("/a/b/t", NAME.format("air_temperature")),
        ("/a/lat", NAME.format("latitude")),
        ("/ps", NAME.format("air_pressure_at_mean_sea_level")),
    ]
    assert rows(LINKS, source, **options) == [
        ("/a/b/area", "/crs"),
        ("/a/b/level", "/a/b/level"),
        ("/a/b/level", "/ps"),
        *(("/a/b/t", to) for to in ("/a/b/area", "/a/b/level", "/a/c/x", "/a/lat", "/crs", "/lat")),
        ("/a/lat", "/edges"),
    ]
    assert faults(source, **options) == [
        ("link-dangling", "/a/b/t", "/attributes/ancillary_variables"),
        ("link-type", "/a/lat", "/attributes/bounds"),  # they have no dimension for the two ends
        ("name-deprecated", "/ps", "/attributes/standard_name"),
    ]
    back = canonym.compact(canonym.expand(source, **options))["/a/b/t"]["attributes"]
    assert back.items() >= VARIABLES["/a/b/t"].items()


def test_zarr_that_only_presumes_cf_has_its_links_and_its_names(tmp_path):
    store = zarr3(tmp_path)
    assert rows(NAMES, store) == rows(NAMES, store, context="cf") != []
    assert rows(LINKS, store) == rows(LINKS, store, context="cf") != []


@pytest.mark.parametrize(
    ("syntax", "text", "names"),
    [
        ("cf-names", " lat\tlon\nlat ", ["lat", "lon"]),
        ("cf-names", "", []),
        ("cf-pairs", "a: one b:two c : ../three", ["one", "two", "../three"]),
        ("cf-pairs", "cell_area", ["cell_area"]),
        ("cf-grid-mapping", "crs", ["crs"]),
        ("cf-grid-mapping", "osgb: x y wgs: lat lon", ["osgb", "x", "y", "wgs", "lat", "lon"]),
    ],
)
def test_link_names(syntax, text, names):
    assert link_names(syntax, text) == names


def test_the_order_of_the_search():
    assert search_paths("/a/b", "t") == ("/a/b/t", "/a/t", "/t")
    assert search_paths("/a/b", "../c/t") == ("/a/c/t",)
    assert search_paths("/a/b", "/t") == ("/t",)
    assert lateral_search("/a/b", ["/z/t", "/a/c/d/t", "/a/e/t"]) == "/a/e/t"


def test_only_coordinates_are_sought_sideways_and_an_auxiliary_one_is_reported():
    groups = {
        "a": {"variables": {"v": variable(coordinates="lat", bounds="lat")}},
        "b": {"variables": {"lat": variable()}},
    }
    assert rows(LINKS, dataset(groups=groups)) == [("/a/v", "/b/lat")]
    assert faults(dataset(groups=groups)) == [
        ("link-dangling", "/a/v", "/attributes/bounds"),
        ("link-type", "/a/v", "/attributes/coordinates"),
    ]


def test_a_path_above_the_root_dangles():
    [found] = findings(dataset(v=variable(bounds="../v")))
    assert found.code == "link-dangling" and "../v" in found.message


def linked_data(namespace="http://example.org/terms#", **attributes):
    prefixes = {"ex__": namespace, "rdf__": "http://www.w3.org/1999/02/22-rdf-syntax-ns#"}
    holder = {"prefixes": {"attributes": prefixes}}
    return dataset({"bald__isPrefixedBy": "prefixes"}, holder, v=variable(**attributes))


def test_netcdf_ld_prefixes_expand_in_keys_and_values_and_come_back():
    attributes = {"ex__label": "one", "rdf__type": "ex__Probe", "other__key": "other__value"}
    source = linked_data(**attributes)
    query = """SELECT ?label ?other { ?n a <http://example.org/terms#Probe>;
        <http://example.org/terms#label> ?label; attr:other__key ?other }"""
    assert rows(query, source) == [("one", "other__value")]
    assert faults(source) == []
    assert canonym.compact(canonym.expand(source))["/v"]["attributes"] == attributes
    uses = {use.name: use for use in canonym.open(source).nodes["/v"].names}
    assert uses["ex__label"].pointer == "/attributes/ex__label"


def test_a_context_adds_prefixes_and_the_file_wins():
    context = {"ex": "http://example.org/loses#", "more": "http://example.org/more#"}
    source = linked_data(ex__a=1, more__b=2)
    query = "ASK { ?n <http://example.org/terms#a> 1; <http://example.org/more#b> 2 }"
    assert canonym.open(source, context=json.dumps(context)).query(query)
    assert canonym.open(source | {"@context": context}).query(query)


def test_netcdf_ld_faults():
    assert faults(linked_data("terms", ex__a=1)) == [
        ("context-invalid", "/prefixes", "/attributes/ex__")
    ]
    assert faults(linked_data(bald__references="( v gone )")) == [
        ("link-dangling", "/v", "/attributes/bald__references")
    ]
    assert faults(dataset({"bald__isPrefixedBy": "gone"})) == [
        ("link-dangling", "/", "/attributes/bald__isPrefixedBy")
    ]
    twice = linked_data(**{"ex__a": 1, "http://example.org/terms#a": 2})
    assert faults(twice) == [("name-collision", "/v", "/attributes/ex__a")]
    assert faults(dataset(v=variable()) | {"@context": {"a": 5}}) == [
        ("context-invalid", "/", "/@context")
    ]


@pytest.mark.parametrize("conventions", ["CF-1.11", "none"])
def test_names_and_links_must_be_text_wherever_cf_applies(tmp_path, conventions):
    wrong = {"coordinates": 3, "standard_name": ["time"]}
    nodes = {"/": group({"Conventions": conventions}), "/v": array(wrong)}
    expected = [("metadata-invalid", "/v", f"/attributes/{key}") for key in wrong]
    assert faults(dataset(v=variable(**wrong))) == expected
    if conventions == "none":  # xarray reads `coordinates` all the same
        expected = [("not-portable", "/v", "/attributes/coordinates")]
    assert faults(write_store(tmp_path / "s.zarr", nodes)) == expected
