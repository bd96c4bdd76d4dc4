"""The convention catalogue is well formed, unambiguous, and covers what is seen in the field."""

import re
from collections import Counter
from uuid import UUID

import pytest
from jsonschema import Draft202012Validator
from pyld import jsonld

from support.convention_files import (
    CONVENTIONS,
    FOLDER,
    SCHEMAS,
    SEEDS,
    load,
    named_by,
    objects_in,
    revisions,
)
from support.near_misses import GONE, edited

RESERVED = {"cn", "attr", "zarr", "array", "codec", "dtype", "cf", "nc"}
RESERVED |= {"rdf", "rdfs", "xsd", "skos"}
NETCDF, CF = "http://def.scitools.org.uk/NetCDF/", "http://def.scitools.org.uk/CFTerms/"
# These share keys with CF, or give their one key no owner.
BORROWED = {"acdd": (NETCDF, CF), "ugrid": (CF,), "multiscales-list": ("urn:canonym:attribute#",)}
each_convention = pytest.mark.parametrize("name", CONVENTIONS)


def context(name):
    file = FOLDER / name / "context.jsonld"
    return load(file)["@context"] if file.exists() else {}


def namespace(name):
    entry = CONVENTIONS[name]
    return (f"urn:uuid:{entry['uuid']}" if "uuid" in entry else entry["uri"]) + "#"


def expand(attributes, *names):
    def refuse(url, options):
        raise AssertionError(f"a bundled context asked for {url}")

    document = {"@context": [context(name) for name in names], "urn:test:kept": 1, **attributes}
    [node] = jsonld.expand(document, {"documentLoader": refuse})
    del node["urn:test:kept"]
    return node


def validator(name, revision):
    return Draft202012Validator(load(FOLDER / name / revision["schema"]))


def repeated(values):
    return [value for value, count in Counter(values).items() if count > 1]


@each_convention
def test_a_context_puts_its_terms_in_its_own_namespace_and_claims_no_others(name):
    own = (NETCDF, CF) if name == "CF" else (namespace(name), NETCDF + "FillValue")
    own += BORROWED.get(name, ())
    for term, definition in context(name).items():
        if term != "@version":
            key = f"{term}:any" if "@prefix" in definition else term
            [uri] = expand({key: "x"}, name)
            assert uri.startswith(own)
    assert expand({"unrelated": 1}, name) == {}


def test_members_keep_their_namespace_beside_conventions_with_the_same_names():
    node = expand({"ome": {"multiscales": [], "source": "x"}}, "ome", "multiscales", "CF")
    ome = namespace("ome")
    assert set(node[ome + "ome"][0]) == {ome + "multiscales", ome + "source"}


def test_foreign_values_stay_as_written():
    item = {"properties": {"proj:code": None}}
    assert expand({"stac:item": item}, "stac", "proj") == {
        namespace("stac") + "item": [{"@type": "@json", "@value": item}]
    }


def test_another_processor_keeps_the_order_and_repeats_of_a_list():
    [shape] = expand({"spatial:shape": [8, 8]}, "spatial")[namespace("spatial") + "shape"]
    assert shape == {"@list": [{"@value": 8}, {"@value": 8}]}


def test_cf_and_nz_share_the_netcdf_terms():
    assert sum(NETCDF in str(uri) for uri in context("CF").values()) == 11
    assert context("CF")["_FillValue"] == context("NZ")["_FillValue"] == NETCDF + "FillValue"


@pytest.mark.parametrize(
    ("value", "version"),
    [
        ("CF-1.8", "1.8"),
        ("ACDD-1.3,CF-1.10", "1.10"),
        ("COARDS/CF-1.0", "1.0"),
        ("CF 1.6, UGRID-1.0", "1.6"),
        ("CF", None),
        *((value, False) for value in ("ACDD-1.3", "NCF-1.0", "CFA-0.6", "CF/Radial")),
    ],
)
def test_which_conventions_attributes_name_cf(value, version):
    found = re.search(CONVENTIONS["CF"]["implied_by"]["pattern"], value)
    assert (found["version"] if found else False) == version


def test_nothing_has_two_owners():
    entries = CONVENTIONS.values()
    assert not repeated(map(namespace, CONVENTIONS))
    assert not repeated(entry["label"].lower() for entry in entries)
    assert not repeated(r.lower() for entry in entries for r in entry.get("repositories", []))
    assert not repeated(url for entry in entries for url in entry.get("urls", {}))


@each_convention
def test_identity_and_revisions_are_well_formed(name):
    entry, known = CONVENTIONS[name], revisions(name)
    assert re.fullmatch(r"[A-Za-z][\w-]*", entry["label"]) and entry["label"] not in RESERVED
    assert "uri" in entry or str(UUID(entry["uuid"])) == entry["uuid"]
    assert set(entry.get("moved", [])) <= set(entry.get("repositories", [])[1:])
    assert not repeated(revision["id"] for revision in known)
    assert not repeated(ref for revision in known for ref in revision.get("refs", []))
    assert set(entry.get("urls", {}).values()) <= {None, *(r["id"] for r in known)}
    for revision in known:
        assert revision["status"] in ("draft", "release")
        if revision["status"] == "release":
            assert revision["version"] and "spec_url" in revision
        if revision.get("unpublished"):
            assert any(other["status"] == "release" for other in known)
        for field in {"schema_url", "spec_url"} & set(revision):
            assert [owner for owner, _ in named_by(revision[field])] == [name]
        if "schema_url" in revision:
            assert named_by(revision["schema_url"]) == [(name, revision)]


@each_convention
def test_links_are_well_formed_and_start_at_a_name_of_the_convention(name):
    names = {*context(name), *(p for r in revisions(name) for p in r.get("properties", []))}
    names |= {term.rpartition(":")[2] for term in names}
    names.update(CONVENTIONS[name].get("dialect", {}).get("members", []))
    for link in CONVENTIONS[name].get("links", []):
        optional = {"from", "acyclic", "unless", "syntax", "lateral", "external"}
        optional |= {"on", "since", "below", "optional"}
        assert set(link) - optional == {"path", "base", "target"}
        assert link["path"].removeprefix("**/").split("/")[0] in names
        assert link["base"] in ("node", "group", "root", "cf-search")
        assert link["target"] in ("node", "array", "group", "file", "dimension")
        assert ("syntax" in link) == (link["base"] == "cf-search")


def test_the_schemas_named_are_the_schemas_present():
    named = {FOLDER / n / r["schema"] for n in CONVENTIONS for r in revisions(n) if "schema" in r}
    assert named == set(SCHEMAS)


@pytest.mark.parametrize("path", SCHEMAS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_schema_is_valid_self_contained_and_satisfiable(path):
    schema = load(path)
    assert schema["$schema"] == Draft202012Validator.META_SCHEMA["$id"]
    Draft202012Validator.check_schema(schema)
    references = {rules["$ref"] for rules in objects_in(schema) if "$ref" in rules}
    assert references == {f"#/$defs/{name}" for name in schema.get("$defs", {})}
    accepts = Draft202012Validator(schema).is_valid
    sound = [seed for seed in SEEDS[path.parts[-3]] if accepts(seed)]
    assert sound
    assert all(accepts({"attributes": seed["attributes"]}) for seed in sound)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("proj", ["proj:code"], 4326),
        ("proj", ["proj:code"], GONE),
        ("proj", ["proj:projjson"], {"type": "GeographicCRS", "name": "Ball"}),
        ("spatial", ["spatial:dimensions"], GONE),
        ("spatial", ["spatial:bbox"], [0, 0, 1]),
        ("multiscales", ["multiscales", "layout", 1, "transform"], GONE),
        ("multiscales", ["multiscales", "layout", 0, "asset"], "/../0"),
        ("stac", ["stac:item", "links"], GONE),
        ("stac", ["stac:item", "type"], "Collection"),
        ("stac", ["stac:item"], "item.json"),
        ("stac", ["stac:key"], "item.json"),
        ("ref", ["ref"], "../other"),
        ("thumbnails", ["thumbnails", 0, "url"], "https://example.org/a.png"),
        ("cs", ["cs"], GONE),
        ("cs", ["cs", "crs", 0, "axes", "x", "coordinates", 0, "values"], {}),
        ("dataframe", ["df:shape"], [30]),
        ("enum", ["enum:ordered"], "no"),
        ("geoemb", ["geoemb:type"], "chip"),
        ("geolocation", ["geolocation", "geodetic", "y"], GONE),
        ("lan", ["lan:otherLocale"], GONE),
        ("lan", ["lan:defaultLocale", "id"], "EN"),
        ("provenance", ["provenance:steps", 0, "software", "version"], GONE),
    ],
)
def test_one_fault_gives_one_error(name, place, value):
    newest, seed = validator(name, revisions(name)[-1]), SEEDS[name][0]
    assert newest.is_valid(seed)
    assert len(list(newest.iter_errors(edited(seed, ["attributes", *place], value)))) == 1


@pytest.fixture(scope="module")
def facts(shared):
    return load(shared / "facts" / "zarr-conventions.json")


def test_every_identity_and_url_seen_in_the_field_has_its_one_owner(facts):
    for fact in facts["conventions"]:
        assert CONVENTIONS[fact["id"]].get("uuid") == fact["uuid"]
        for url, sighting in (fact["schema_urls"] | fact["spec_urls"]).items():
            [(owner, revision)] = named_by(url)
            assert owner == fact["id"], url
            assert not (revision and sighting.get("unit_tests_only")), url
    examples = facts["example_uuids_not_real_conventions"]
    assert not [entry for entry in CONVENTIONS.values() if entry.get("uuid") in examples]


def test_every_property_seen_in_the_field_is_known(facts):
    for fact in facts["conventions"]:
        name, seen = fact["id"], fact["properties"] or []
        seen = [p for group in seen.values() for p in group] if isinstance(seen, dict) else seen
        known = {p for revision in revisions(name) for p in revision.get("properties", [])}
        if fact["namespace"]["style"] == "bare":
            assert set(seen) <= set(context(name))
        elif known:
            assert {re.split(r"[.:]", written)[-1] for written in seen} <= known, name
        if key := fact["namespace"]["key"]:
            assert key.rstrip(":") in context(name)
            assert key.endswith(":") == ("@prefix" in context(name)[key.rstrip(":")])


def test_what_released_writers_wrote_is_valid(corpus):
    checked = 0
    for path in sorted((corpus / "zarr" / "written-by").rglob("zarr.json")):
        node = load(path)
        for declaration in node.get("attributes", {}).get("zarr_conventions", []):
            [(name, revision)] = named_by(declaration["schema_url"])
            validator(name, revision).validate(node)
            checked += 1
    assert checked >= 10
