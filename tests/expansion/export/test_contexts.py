"""Other processors, given an exported context and the raw document, must arrive at our URIs."""

import copy
import json
import pickle
import random
from collections import Counter

import pytest
from pyld import jsonld
from rdflib import RDF, Graph, URIRef
from rdflib.collection import Collection

import canonym
from canonym.base.iri import ATTR, KEY, encode_name, is_absolute

from support import ROOT
from support.samples import array

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")
LAB = "https://lab.example/ns#"
ATTRIBUTES = "https://zarr.dev/v3/attributes"
SPATIAL = "689b58e2-cf7b-45e0-9fff-9cfc0883d6b4"
OWN = "11111111-2222-3333-4444-555555555555"
# These notes tell of additions and of numbers, and so excuse no difference in URIs.
HARMLESS = ("canonym derives", "--infer", "--document prints", "NaN", "2^53", "own file")


def refuse(url, options=None):
    raise AssertionError(f"the processor asked for {url}")


def group(attributes, **more):
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes, **more}


def node_of(document, **options):
    return canonym.open(document, **options).nodes[0]


def by_pyld(node, document=None):
    options = {"expandContext": node.context, "documentLoader": refuse}
    found = jsonld.expand(node.document if document is None else document, options)
    return found[0] if found else {}


def by_rdflib(node):
    return Graph().parse(data=json.dumps(node.context | node.document), format="json-ld")


def leaves(value, path=()):
    """Each scalar of canonical JSON or expanded JSON-LD, with the URIs that lead to it."""
    if isinstance(value, list):
        return [leaf for item in value for leaf in leaves(item, path)]
    if not isinstance(value, dict):
        # A lone name may be written as text or as {"name": ...}.
        return [(path[:-1] if path[-1] == KEY + "name" else path, repr(value))]
    if wrapped := value.keys() & {"@list", "@value", "@id"}:
        return leaves(value[wrapped.pop()], path)
    uris = {
        key: key if is_absolute(key) or key == "ex:who" else KEY + encode_name(key) for key in value
    }
    return [leaf for key, item in value.items() for leaf in leaves(item, (*path, uris[key]))]


def assert_our_uris(node):
    theirs, ours = by_pyld(node), dict(node.canonical)
    for iri in ours.keys() - theirs.keys():
        if any(f"derives {iri}," in note for note in node.context_notes):
            del ours[iri]
    assert Counter(leaves(theirs)) == Counter(leaves(ours)), f"{node.source} {node.path}"


def assert_rdflib_agrees(node):
    """On each property and URI value, and on how often it stands."""
    quads = jsonld.to_rdf(node.context | node.document, {"documentLoader": refuse})["@default"]
    by_iri = Counter(
        (each["predicate"]["value"], each["object"]["type"] == "IRI" and each["object"]["value"])
        for each in quads
    )
    assert by_iri == Counter(
        (str(p), isinstance(o, URIRef) and str(o)) for _, p, o in by_rdflib(node)
    )


def doubts(node):
    return [note for note in node.context_notes if not any(each in note for each in HARMLESS)]


def shard(*codecs):
    configuration = {"chunk_shape": [2, 2], "codecs": list(codecs), "index_codecs": ["crc32c"]}
    return {"name": "sharding_indexed", "configuration": configuration}


def optional(data_type):
    return {"name": "optional", "configuration": data_type}


V2 = {"zarr_format": 2, "shape": [8, 8], "chunks": [4, 4], "dtype": "<f4", "order": "C"}
STRUCT = {"fields": [{"name": "bytes", "data_type": "binary"}, {"name": "b", "data_type": "r24"}]}
DOCUMENTS = {
    "shards in shards": array({}) | {"codecs": [shard(shard("endian", {"name": "zlib"}))]},
    "a URI in a shard": array({}) | {"codecs": [shard("https://codec.example/a")]},
    "struct fields": array({}) | {"data_type": {"name": "struct", "configuration": STRUCT}},
    "a key in itself": array({}) | {"data_type": optional(optional({"name": "binary"}))},
    "odd names": array({}) | {"codecs": ["x:y", "Not A Name", "name"]},
    "unnamed dimensions": array({}) | {"dimension_names": [None, "x"]},
    "v2": V2 | {"compressor": {"id": "zstd", "level": 1}, "filters": None, "fill_value": None},
    "v2 filters": V2 | {"filters": [{"id": "delta", "dtype": "<f4"}, {"id": "vlen-utf8"}]},
    "standard name": group({"Conventions": "CF-1.8", "standard_name": "air_temperature"}),
    "alias": group({"Conventions": "CF-1.8", "standard_name": "equivalent_temperature"}),
    "modifier": group({"Conventions": "CF-1.8", "standard_name": "time standard_error"}),
    "no name": group({"Conventions": "CF-1.8", "standard_name": "Air temp (2 m)"}),
    "bare keys": group({"Conventions": "CF-1.8", "units": "K", "log": {"units": [1, 1]}}),
    "core keys": group({"shape": "round", "codecs": ["a"], "attributes": {"name": [1]}}),
    "odd keys": group(
        {"a b": 1, "x:y": [2, 2], "a/b": [3, 3], "é%": None, ":x": [5, 5], LAB + "k": [4, 4]}
    ),
    "lists of lists": group({"grid": [[1, 1], [1, 1]], "none": [], "holes": [1, None]}),
    "own convention": group(
        {"zarr_conventions": [{"uuid": OWN, "name": "lab:"}], "lab:rig": {"arms": [2, 2]}}
    ),
    "own context": group(
        {"@context": {"lab": LAB, "who": "lab:who"}, "lab:n": [1, 1], "who": {"name": "A"}}
    ),
    "another scheme": group({"@context": {"who": "ex:who"}, "who": {"name": "A"}}),
    "prefixed alias": group(
        {
            "@context": {"cf": "http://def.scitools.org.uk/CFTerms/"},
            "Conventions": "CF-1.8",
            "cf:standard_name": "equivalent_temperature",
        }
    ),
    "consolidated": group(
        {"Conventions": "CF-1.8"},
        consolidated_metadata={
            "kind": "inline",
            "metadata": {"a": group({"a": 1}), "a/t": array({"standard_name": "time"})},
        },
    ),
}


def without_own_context(node):
    node.canonical.get(ATTRIBUTES, {}).pop(ATTR + "@context", None)
    return node


@pytest.mark.parametrize("name", DOCUMENTS)
def test_pyld_and_rdflib_give_our_uris(name):
    node = node_of(DOCUMENTS[name])
    assert doubts(node) == []
    assert_our_uris(without_own_context(node))
    assert_rdflib_agrees(node)


@pytest.mark.parametrize("infer", [False, True])
def test_our_own_data(infer):
    data = ROOT / "notebooks/data"
    nodes = canonym.open(data / "survey.zarr", data / "archive", infer=infer).nodes
    assert len(nodes) > 10
    for node in nodes:
        assert doubts(node) == []
        assert_our_uris(node)
        assert_rdflib_agrees(node)


def test_every_store_of_the_corpus(corpus):
    """Each store's root, and each other node that has a key or a name not yet seen."""
    seen, tried, excused = set(), 0, set()
    for node in canonym.open(corpus / "writers", corpus / "zarr").nodes:
        uris = {name.uri for name in node.names}
        if node.canonical is None or (node.path != "/" and uris <= seen):
            continue
        seen, tried = seen | uris, tried + 1
        if doubts(node):
            excused |= {note.partition(": ")[2].partition(";")[0] for note in doubts(node)}
        else:
            assert_our_uris(node)
    assert tried > 200
    assert excused <= {"JSON-LD reads @type as a keyword"}  # ngff-zarr writes one


def test_any_attributes_get_our_uris_or_a_note():
    keys = ["a", "b", "units", "shape", "x", "x:y", "a/b", "a b", "spatial", "spatial:shape", "ome"]
    chance = random.Random(13)

    def value(depth):
        kind = chance.choice("slo" if depth else "s")
        if kind == "l":
            return [value(depth - 1) for _ in range(chance.randrange(3))]
        if kind == "o":
            return {key: value(depth - 1) for key in chance.sample(keys, chance.randrange(4))}
        return chance.choice([1, "a", "time", True, None])

    declared = {"Conventions": "CF-1.8", "zarr_conventions": [{"uuid": SPATIAL}]}
    nodes = [
        node_of(group(declared | {key: value(4) for key in chance.sample(keys, 3)}))
        for _ in range(40)
    ]
    exact = [node for node in nodes if not doubts(node)]
    assert len(exact) > 20
    for node in exact:
        assert_our_uris(node)


def test_a_cf_variable_keeps_its_typed_attributes_and_leaves_out_its_data():
    attributes = {"standard_name": "time", "valid_range": {"type": "int", "data": [1, 1]}}
    variable = {"shape": ["t", "t"], "type": "int", "data": [[1]], "attributes": attributes}
    node = canonym.open({"dimensions": {"t": 1}, "variables": {"t": variable}}).nodes["/t"]
    assert doubts(node) == []
    assert_our_uris(node)
    assert_rdflib_agrees(node)


def test_a_list_keeps_its_repeated_values():
    graph = by_rdflib(
        node_of(group({"zarr_conventions": [{"uuid": SPATIAL}], "spatial:shape": [8, 8]}))
    )
    [head] = graph.objects(None, URIRef(f"urn:uuid:{SPATIAL}#shape"))
    assert [each.toPython() for each in Collection(graph, head)] == [8, 8]


def test_terms_in_force_are_there_though_unused(tmp_path):
    (tmp_path / "t").mkdir()
    (tmp_path / "zarr.json").write_text(json.dumps(group({"Conventions": "CF-1.8"})))
    (tmp_path / "t/zarr.json").write_text(json.dumps(array({})))
    node = canonym.open(tmp_path, context=["spatial", {"lab": LAB}]).nodes["/t"]
    [attributes] = by_pyld(node, group({"units": "K", "spatial:bbox": [], "lab:x": 1}))[ATTRIBUTES]
    units = "http://def.scitools.org.uk/NetCDF/units"
    assert attributes.keys() == {units, f"urn:uuid:{SPATIAL}#bbox", LAB + "x"}


def test_a_context_may_rename_a_codec():
    document = array({}) | {"codecs": [shard("squeeze", "lab:pack")]}
    assert_our_uris(node_of(document, context={"squeeze": "zstd", "lab": LAB}))


def test_the_attributes_file_of_zarr_v2_can_be_read_alone(tmp_path):
    attributes = {"_ARRAY_DIMENSIONS": ["x", "x"], "standard_name": "time", "a": {"b": 1}}
    (tmp_path / ".zarray").write_text(json.dumps(V2))
    (tmp_path / ".zattrs").write_text(json.dumps(attributes))
    node = node_of(tmp_path, context="cf")
    assert sorted(leaves(by_pyld(node, attributes))) == sorted(leaves(node.canonical[ATTRIBUTES]))


def test_a_dialect_has_its_owners_uris_on_request():
    document = group({"encoding-type": "dict", "encoding-version": "0.1.0"})
    plain, inferred = node_of(document), node_of(document, infer=True)
    assert ATTR + "encoding-type" in by_pyld(plain)[ATTRIBUTES][0]
    assert "--infer" in plain.context_notes[0]
    assert all("anndata" in iri for iri in by_pyld(inferred)[ATTRIBUTES][0])
    assert inferred.context_notes == []


def test_contexts_named_by_url_are_written_out(tmp_path):
    own = {
        "@version": 1.1,
        "@protected": True,
        "@import": "https://lab.example/base",
        "kind": "@type",
        "made": {"@id": "lab:made", "@type": "lab:date"},
        "part": {"@id": "lab:part", "@context": "https://lab.example/own"},
        "Ship": {"@id": "lab:Ship", "@context": {"name": "lab:shipName"}},
    }
    (tmp_path / "own").write_text(json.dumps({"@context": own}))
    (tmp_path / "base").write_text(json.dumps({"@context": {"lab": LAB}}))
    attributes = {"made": "2020", "part": {"kind": "Ship", "name": "Fram"}}
    node = node_of(
        group({"@context": "https://lab.example/own", **attributes}),
        map={"https://lab.example/": tmp_path},
    )
    assert node.context, node.context_notes
    assert by_pyld(node, group(attributes))[ATTRIBUTES] == [
        {
            LAB + "made": [{"@value": "2020", "@type": LAB + "date"}],
            LAB + "part": [{"@type": [LAB + "Ship"], LAB + "shipName": [{"@value": "Fram"}]}],
        }
    ]
    [note] = node.context_notes
    assert note.startswith("/attributes/@context: ") and "fetch" in note


def test_a_json_ld_document_keeps_its_meaning():
    own = {"@vocab": LAB, "in": {"@reverse": "has"}, "title": {"@container": "@language"}}
    body = {"@id": LAB + "a", "in": {"@id": LAB + "b"}, "title": {"en": "T"}, "x:y": [1, 1]}
    node = node_of({"@context": own, **body})
    assert [by_pyld(node, body)] == node.canonical


@pytest.mark.parametrize(
    ("attributes", "place", "words"),
    [
        ({"x:a b": 1}, "/x:a b", f"mean {ATTR}x:a%20b"),
        ({"@foo": 1}, "/@foo", "drops '@foo'"),
        ({"@type": "a"}, "/@type", "as a keyword"),
        ({"x": 1, "x:y": 2}, "/x", "no context can make 'x' mean"),
        ({"a": [{"b": 1}, None]}, "/a/1", "drops this null"),
        ({"a": float("nan")}, "/a", "not JSON"),
        ({"a": 2**60}, "/a", "round"),
        ({"@context": {"a": LAB + "a"}, "a": [8, 8]}, "/a", "repeated items"),
        ({"@context": {"a": LAB + "a"}, "a": {"b": [8, 8]}}, "/@context", "undo"),
    ],
)
def test_what_cannot_be_expressed_is_noted(attributes, place, words):
    [note] = node_of(group(attributes)).context_notes
    assert note.startswith(f"/attributes{place}: ") and words in note


def test_a_very_deep_value_is_kept_as_json():
    value = [1, 1]
    for level in range(100):
        value = {f"k{level % 3}": value}
    [note] = node_of(group(value)).context_notes
    assert "kept as JSON" in note


def test_names_among_other_text_stay_text():
    fields = {"name": "structured", "configuration": {"fields": [["a", "int8"]]}}
    node = node_of(array({}) | {"data_type": fields})
    assert "stays text" in node.context_notes[0]
    assert "a" in {str(each) for each in by_rdflib(node).objects(None, RDF.first)}


def test_a_node_can_still_be_copied_and_its_context_is_not_shared():
    node = node_of(DOCUMENTS["alias"])
    node.context["@context"].clear()
    for other in (copy.deepcopy(node), pickle.loads(pickle.dumps(node))):
        assert other == node
        assert other.context == node_of(DOCUMENTS["alias"]).context
