"""A bundled rule finds in a sample what the same rule, as a user's own, finds in the graph."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym
from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.check import sample
from canonym.check.engine import CheckOptions, check_source
from canonym.check.rule_text import reach_of
from canonym.check.rules import Rulebook
from canonym.model import RawNode, Source, unreadable
from canonym.names.resolver import Resolver

from support.checking import UUID, declares, pyramid, saved
from support.samples import PROJ, array, group

REF = {"uuid": "d89b30cf-ed8c-43d5-9a16-b492f0cd8786"}
CF = {"Conventions": "CF-1.8"}
# Each binds ?node and may bind ?v.
PATTERNS = [
    "?node a cn:Array FILTER NOT EXISTS { ?node attr:units|nc:units ?u }",
    "?node nc:units ?v OPTIONAL { ?node cn:presumes ?presumed }",
    "VALUES ?p { attr:n nc:units } ?node ?p ?u BIND(DATATYPE(?u) AS ?v)",
    "?node array:shape ?s . ?s ?place ?v FILTER(?v = 3)",
    "?node cn:link/cn:target [ nc:units ?v ]",
    "?node cn:linksTo ?t FILTER(?t = ?node)",
    "?node cn:linksTo/cn:parent ?v",
    "?node cn:parent+ ?g . ?g attr:n ?v",
    "?node nc:units ?u ; cn:path ?v",
    "?node a cn:Group BIND(STRAFTER(STR(?node), '#') AS ?v)",
    "?node cn:inherited/proj:code ?v",
    "?node cn:unreadable ?v",
    "{ ?node attr:n ?v } UNION { ?node cn:usesConvention ?v }",
    "?node cf:standard_name/cn:canonicalUnits ?v",
    "?node cn:crs ?v",
    "?node cn:unit ?v ; cn:dimension 'x'",
    "?v cn:linksTo ?node",
    "?node ^cn:parent [ attr:n ?v ]",
    "?node attr:n ?n . ?v attr:n ?n FILTER(?v != ?node)",
    "?node attr:n ?n { SELECT (COUNT(*) AS ?v) { [] nc:units ?u } }",
    "?node a cn:Group OPTIONAL { ?node attr:n ?x } ?x cn:presumes ?v",
]


def parent_ref(path):
    name = "https://zarr.dev/extensions/parent-ref"
    return group(extensions=[{"name": name, "configuration": {"reference": path}}])


def variable(**attributes):
    return array(attributes, dimension_names=["y", "x"])


DOCUMENTS = [
    group(),
    group(CF),
    group({"n": 1}),
    None,
    array(),
    array({"n": 1}, shape=[3, 8]),
    array({"n": 1.0}),
    array({"n": True, "proj:code": "a:c"}),
    variable(units="K", long_name="t"),
    variable(units="m", standard_name="height", coordinates="a c"),
    variable(cell_measures="N/A", **CF),
    array(CF | {"coordinates": "a c"}),
    pyramid("a", ("b", "a")),
    pyramid(("a", "b"), ("b", "a")),
    parent_ref("../a"),
    parent_ref("../b"),
    declares({}),
    declares(PROJ, proj__code="EPSG:4326"),
    variable(grid_mapping="/a", **CF),
    variable(grid_mapping_name="latitude_longitude", crs_wkt="EPSG:4269", **CF),
    declares(PROJ, {"uuid": UUID, "name": "proj"}, proj__code="a:b"),
    declares({"uuid": UUID, "schema_url": "https://a.example/v1/s.json"}),
    declares({"uuid": UUID, "schema_url": "https://a.example/v2/s.json"}),
    declares(REF, see={"ref": {"array": "/a/b"}}),
]
PATHS = ["/", "/a", "/a/a", "/a/b", "/b", "/b/a", "/b/c", "/c", "/d10", "/d9"]


@pytest.fixture(scope="module")
def checks(tmp_path_factory):
    """Checks a source with the same rules as bundled ones, and then as the user's own."""
    folder = tmp_path_factory.mktemp("rules")
    for number, pattern in enumerate(PATTERNS):
        text = f"# message: {{v}}\nSELECT ?node ?v ?presumed {{ {pattern} }}"
        saved(folder / f"r{number}.rq", text)
    sampling, whole = Resolver(Settings()), Resolver(Settings())
    rulebook = sampling.shared(Rulebook)
    rulebook.bundled += rulebook.own((str(folder),))
    options = CheckOptions(tuple(str(rule.file) for rule in rulebook.bundled))
    whole.shared(Rulebook).bundled = []
    codes = {rule.defined.code for rule in rulebook.bundled}

    def check(held):
        def nodes():
            for path in sorted(held):
                if held[path] is None:
                    yield unreadable(path, "zarr3", "it is cut short")
                else:
                    yield RawNode(path, "zarr3", held[path], held[path]["node_type"])

        source = Source("s", "urn:canonym:source:s", "zarr3", nodes)
        results = check_source(sampling, source), check_source(whole, source, options)
        return [{each for each in result.findings if each.code in codes} for result in results]

    return check


@st.composite
def stores(draw):
    few = draw(st.lists(st.sampled_from(DOCUMENTS), min_size=2, max_size=5))  # so they repeat
    return draw(st.dictionaries(st.sampled_from(PATHS), st.sampled_from(few), min_size=5))


@pytest.mark.parametrize("alone", [False, True])
@settings(max_examples=30, deadline=None)
@given(held=stores())
def test_a_sample_gives_the_findings_of_the_whole_graph(checks, alone, held):
    with pytest.MonkeyPatch.context() as patch:
        if alone:  # as in a large store: each rule has its own graph, in batches
            patch.setattr(sample, "_MOST_SHARED", 0)
            patch.setattr(sample, "_BATCH", 2)
        sampled, whole = checks(held)
    assert sampled == whole


def test_each_of_those_rules_can_find_something(checks):
    held = {"/": group({"n": 1}), "/a": declares(PROJ, proj__code="EPSG:4326"), "/a/a": array()}
    held |= {"/b": None, "/c": variable(units="m", standard_name="height", coordinates="c")}
    held |= {"/e": variable(grid_mapping="/f", **CF), "/f": variable(crs_wkt="EPSG:4269", **CF)}
    held |= {"/d": array({"n": 1}, shape=[3, 8])}
    sampled, whole = checks(held)
    assert sampled == whole
    assert {each.code for each in sampled} >= {f"r{number}" for number in range(len(PATTERNS))}


@pytest.mark.parametrize(
    ("where", "required"),
    [
        ("?node :a ?x ; :b/:c 'a # :d' . # :e\n OPTIONAL { ?node :f ?y }", ["a", "b", "c"]),
        ("?node :a|:b ?x ; :c* ?y FILTER(?x < 1 || EXISTS { ?node :d [] })", ["ab"]),
        ("{ ?node :a ?x } UNION { ?node :b ?x } MINUS { ?node :c 1.5, -2 }", ["ab"]),
        ("{ ?node :a ?x } UNION { BIND(1 AS ?x) }", []),
        ("?node :a [] { SELECT (COUNT(*) AS ?n) { ?x :b ?y } }", ["a"]),
    ],
)
def test_only_what_every_row_needs_is_required(where, required):
    reach = reach_of(f"PREFIX : <> SELECT ?node {{ {where} }}", {})
    assert ["".join(sorted(each.predicates)) for each in reach.requirements] == required


@pytest.mark.parametrize(
    ("where", "everything"),
    [
        ("?node ?p ?o", True),
        ("?node cn:linksTo [ ?p ?o ]", True),
        ("?node !cn:path ?o", True),
        ("?node cn:chunkShape [ ?place ?o ]", False),
        ("VALUES (?p ?q) { (cn:size 1) } ?node ?p ?o", False),
    ],
)
def test_a_variable_predicate_may_read_any_term_of_a_node(where, everything):
    reach = reach_of(f"SELECT ?node {{ {where} }}", {"cn": "urn:canonym:vocab#"})
    assert reach.reads_everything == everything


def test_as_a_user_s_own_the_bundled_rules_find_nothing_more_in_real_files(corpus):
    archive = canonym.open(*sorted((corpus / "netcdf").rglob("*bad*.nc")))
    assert archive.check(BUNDLE / "rules").findings == archive.check().findings != []
