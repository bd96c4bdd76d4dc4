import json

import pytest

import canonym
from canonym.base.errors import UnknownNameError

from support.samples import MULTISCALES, PROJ, array, declaring, group, write_store

Z = "https://zarr.dev/v3/"
ATTR = "urn:canonym:attribute#"
CODE = f"urn:uuid:{PROJ['uuid']}#code"
UNITS = "http://def.scitools.org.uk/NetCDF/units"


def attributes(own, **options):
    return canonym.expand(group(own), **options)[Z + "attributes"]


def codes(document, **options):
    return [finding.code for finding in canonym.open(document, **options).check()]


def test_names_nested_in_data_types():
    fields = [{"name": "bytes", "data_type": {"name": "binary"}}]
    struct = {"name": "struct", "configuration": {"fields": fields}}
    optional = {"name": "optional", "configuration": struct}
    expanded = canonym.expand(array(data_type=optional))[Z + "array/data_type"]["configuration"]
    assert expanded["name"] == Z + "data_types/struct"
    assert expanded["configuration"]["fields"] == [
        {"name": "bytes", "data_type": Z + "data_types/bytes"}
    ]


def test_a_name_with_an_undefined_prefix_is_not_taken_for_an_iri():
    expanded = canonym.expand(array(data_type="acme:thing"))
    assert expanded[Z + "array/data_type"] == "urn:canonym:unresolved#acme:thing"


def test_contexts_apply_in_order_and_to_one_document_alone(tmp_path):
    given = {"a": "https://given.example/a", "b": "https://given.example/b"}
    own = {"@context": {"b": "https://own.example/b"}}
    store = write_store(tmp_path, {"/": group({"a": 1, "b": 2}, **own), "/child": group({"b": 3})})
    expanded = canonym.expand(store, context=given)
    assert list(expanded["/"][Z + "attributes"]) == [given["a"], "https://own.example/b"]
    assert list(expanded["/child"][Z + "attributes"]) == [given["b"]]


def test_each_name_knows_the_context_that_gave_it(tmp_path):
    (tmp_path / "given.json").write_text(json.dumps({"@context": {"a": "https://a.example/a"}}))
    (tmp_path / "remote").write_text(json.dumps({"@context": {"b": "https://a.example/b/"}}))
    own = {"@context": ["https://a.example/remote", {"c": "b:c"}], "a": 1, "b:x": 2, "c": 3}
    options = {"context": tmp_path / "given.json", "map": {"https://a.example/": tmp_path}}
    names = canonym.open(group(own), **options).nodes["/"].names
    assert [use.origin for use in names[-3:]] == [
        f"--context {tmp_path / 'given.json'}",
        "https://a.example/remote",
        "the document's @context",
    ]


def test_a_context_may_alias_a_registered_name_and_shadow_another():
    little = {"name": "bytes", "configuration": {"endian": "little"}}
    context = {"squeeze": "crc32c", "gzip": "https://a.example/gzip"}
    document = array(codecs=[little, {"name": "squeeze"}, "gzip"], **{"@context": context})
    names = [codec["name"] for codec in canonym.expand(document)[Z + "array/codecs"]]
    assert names == [Z + "codecs/bytes", Z + "codecs/crc32c", "https://a.example/gzip"]
    assert sorted(codes(document)) == ["name-shadowed", "not-portable"]


def test_a_term_is_a_prefix_only_by_the_rules_of_json_ld():
    context = {"a": "https://a.example/x", "b": {"@id": "https://b.example/x", "@prefix": True}}
    expanded = attributes({"@context": context, "a:y": 1, "b:y": 2})
    assert list(expanded)[1:] == [ATTR + "a:y", "https://b.example/xy"]


def test_scoped_contexts_and_typed_values():
    context = {
        "ex": "https://ex.example/",
        "by": {
            "@id": "ex:by",
            "@context": {"name": "ex:name", "site": {"@id": "ex:site", "@type": "@id"}},
        },
        "raw": {"@id": "ex:raw", "@type": "@json"},
    }
    own = {"@context": context, "by": {"name": "A", "site": "ex:home"}, "name": 1, "raw": {"k": 1}}
    assert list(attributes(own).items())[1:] == [
        (
            "https://ex.example/by",
            {"https://ex.example/name": "A", "https://ex.example/site": "https://ex.example/home"},
        ),
        (ATTR + "name", 1),
        ("https://ex.example/raw", {"k": 1}),
    ]
    assert canonym.compact(canonym.expand(group(own))) == group(own)


@pytest.mark.parametrize(
    "context", [5, {"a": 5}, {"a": "b:x", "b": "a:y"}, {"a": "not an iri"}, [[]]]
)
def test_a_broken_context_is_named(context):
    with pytest.raises(canonym.CanonymError, match="not valid JSON-LD"):
        canonym.expand(group(**{"@context": context}))
    assert "context-invalid" in codes(group({"@context": context}))


def test_a_chain_of_contexts_ends_at_the_limit(tmp_path):
    for number in range(50):
        inner = f"https://a.example/{number + 1}" if number < 49 else {"a": "https://a.example/a"}
        (tmp_path / str(number)).write_text(json.dumps({"@context": inner}))
    own, mapped = {"@context": "https://a.example/0", "a": 1}, {"https://a.example/": tmp_path}
    with pytest.raises(canonym.CanonymError, match="context-chain limit"):
        attributes(own, map=mapped)
    assert attributes(own, map=mapped, limits={"context_chain": 60})["https://a.example/a"] == 1


def test_colliding_keys_both_survive_and_come_back():
    own = declaring(PROJ, proj__code="EPSG:4326") | {CODE: "second"}
    expanded = attributes(own)
    assert expanded[CODE] == "EPSG:4326" and "second" in expanded.values()
    assert canonym.compact(canonym.expand(group(own))) == group(own)
    assert codes(group(own)) == ["name-collision"]


def test_a_contested_prefix_goes_to_neither_convention():
    rival = {"uuid": "2dc8d146-3932-4e08-8542-06aa0e826508", "name": "proj:"}
    assert ATTR + "proj:code" in attributes(declaring(PROJ, rival, proj__code="x"))


def test_a_member_with_an_undeclared_prefix_is_not_the_outer_conventions():
    own = declaring(MULTISCALES, multiscales={"proj:code": "x"})
    assert list(attributes(own).values())[1] == {ATTR + "proj:code": "x"}


def test_cf_applies_below_a_conventions_attribute_also_in_consolidated_metadata():
    members = {
        "g/t": array({"units": "K"}),
        "g": group({"Conventions": "CF-1.8"}),
        "u": array({"units": "K"}),
    }
    document = group(consolidated_metadata={"kind": "inline", "metadata": members})
    expanded = canonym.expand(document)
    found = expanded[Z + "consolidated_metadata"]["metadata"]
    assert list(found["g/t"][Z + "attributes"]) == [UNITS]
    assert list(found["u"][Z + "attributes"]) == [ATTR + "units"]
    assert canonym.compact(expanded) == document


def test_one_call_leaves_nothing_for_the_next():
    members = {"t": array({"units": "K"})}
    canonym.expand(group({"Conventions": "CF-1.8"}))
    found = canonym.expand(group(consolidated_metadata={"metadata": members}))
    assert list(found[Z + "consolidated_metadata"]["metadata"]["t"][Z + "attributes"]) == [
        ATTR + "units"
    ]


def test_plain_json_with_a_named_context():
    expanded = canonym.expand({"units": "K", "other": 1}, context="cf")
    assert expanded == {UNITS: "K", ATTR + "other": 1}
    assert canonym.expand(expanded) == expanded
    assert canonym.compact(expanded) == {"units": "K", "other": 1}


def test_python_values_become_json_or_a_clear_error():
    assert canonym.expand(array(shape=(8, 8), fill_value=(1, 2)))[Z + "array/shape"] == [8, 8]
    with pytest.raises(canonym.CanonymError, match="attributes"):
        canonym.expand(group({"a": object()}))
    loop = group()
    loop["attributes"]["self"] = loop
    with pytest.raises(canonym.CanonymError):
        canonym.expand(loop)


@pytest.mark.parametrize(
    ("dtype", "filters", "name"),
    [
        ("<f4", None, "float32"),
        ("|b1", None, "bool"),
        (">u2", None, "uint16"),
        ("|V3", None, "r24"),
        ("<M8[ns]", None, "numpy.datetime64"),
        ("|O", [{"id": "vlen-utf8"}], "string"),
        ([["a", "<i4"]], None, "struct"),
    ],
)
def test_v2_dtypes(dtype, filters, name):
    expanded = canonym.expand({"zarr_format": 2, "dtype": dtype, "filters": filters})
    assert expanded[Z + "array/data_type"] == Z + "data_types/" + name


def test_resolve_lists_every_meaning_and_guesses_none():
    assert {name.kind: name.status for name in canonym.resolve("bytes")} == {
        "codec": "core",
        "data-type": "registered",
    }
    assert [canonym.resolve(name, "data-type").status for name in ("r16", "r12")] == [
        "core",
        "unregistered",
    ]
    for name, kind in (
        ("acme:x", "codec"),
        ("A b", "codec"),
        ("geo-thing", "convention"),
        ("zst", None),
    ):
        with pytest.raises(UnknownNameError):
            canonym.resolve(name, kind)


def test_every_name_in_the_facts_has_its_standing(shared):
    facts = json.loads((shared / "facts/zarr-extension-names.json").read_bytes())
    for kind, names in facts["registered"].items():
        for name in names:
            assert canonym.resolve("r8" if name == "r" else name, kind).status in (
                "core",
                "registered",
            )
    for alias in facts["aliases"]:
        if ":" not in alias["name"] and "<" not in alias["target"]:
            uris = {canonym.resolve(alias[key], alias["kind"]) for key in ("name", "target")}
            assert (len(uris) == 1) == (alias["configuration"] == "same"), alias


def test_an_alias_is_not_hinted_away_if_readers_refuse_its_target():
    little = {"name": "bytes", "configuration": {"endian": "little"}}
    rounding = {"name": "numcodecs.bitround", "configuration": {"keepbits": 3}}
    (finding,) = canonym.open(array(codecs=[rounding, little])).check()
    assert finding.code == "name-deprecated" and finding.hint.startswith("keep it until")
