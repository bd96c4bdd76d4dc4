import pickle

import pytest

import canonym
from canonym.base.json_text import dump_json, parse_json
from canonym.base.settings import Settings
from canonym.check.engine import CheckOptions, check_source
from canonym.check.rules import Rulebook
from canonym.expansion.nodes import expand_source
from canonym.graph.triples import source_triples
from canonym.index.stored.findings import loaded_result, stored_result
from canonym.names.resolver import Resolver
from canonym.sources.find import find_sources

from support import ROOT
from support.checking import codes, pyramid, report, saved
from support.samples import array, group, write_store

NO_KELVIN = """\
# code: house-units
# severity: warning
# message: {path} is in {units}
# hint: write K

SELECT ?node ?path ?units ("/attributes/units" AS ?pointer)
WHERE { ?node attr:units ?units ; cn:path ?path FILTER(?units != "K") }
"""


@pytest.fixture
def store(tmp_path):
    nodes = {"/": pyramid("gone"), "/a b": array({"units": "degC"}), "/c": array({"units": "K"})}
    return write_store(tmp_path / "s.zarr", nodes)


@pytest.fixture
def rules(tmp_path):
    return saved(tmp_path / "catalog" / "rules" / "units.rq", NO_KELVIN).parent


def test_a_rule_sees_every_triple_and_adds_to_the_bundled_ones(store, rules):
    dangling, own = report(store, rules=rules)
    assert dangling.code == "link-dangling"
    assert own == canonym.Finding(
        "house-units",
        "warning",
        str(store),
        "/a b",
        "/attributes/units",
        "/a b is in degC",
        "write K",
    )


def test_a_catalogue_brings_its_rules_and_each_runs_once(store, rules):
    expected = ["link-dangling", "house-units"]
    assert codes(store, catalog=rules.parent) == expected
    assert codes(store, catalog=rules.parent, rules=[rules, rules / "units.rq"]) == expected
    assert codes(store, rules=rules, ignore="house-units") == ["link-dangling"]


def test_a_rule_sees_one_source_at_a_time(tmp_path):
    counting = "# message: {n}\nSELECT (COUNT(*) AS ?n) (MIN(?p) AS ?path) { [] cn:path ?p }"
    for name in "ab":
        write_store(tmp_path / "all" / name, {"/": group(), "/g": group()})
    found = report(tmp_path / "all", rules=saved(tmp_path / "counting.rq", counting))
    assert [(each.code, each.severity, each.message) for each in found] == [
        ("counting", "error", "2")
    ] * 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SELECT ?node { ?node ?p ?o }", "# message:"),
        ("# message: m\n# severity: fatal\nSELECT ?node {}", "error or warning"),
        ("# message: m\n# code: two words\nSELECT ?node {}", "one word"),
        ("# message: {typo}\nSELECT ?node {}", "typo"),
        ("# message: m\nSELECT ?other {}", "select .node"),
        ("# message: m\nASK {}", "SELECT"),
        ("# message: m\n\nSELECT ?node { ?node }", "line 3"),
        ("# message: m\nDELETE WHERE { ?node ?p ?o }", "read-only"),
    ],
)
def test_a_broken_rule_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(canonym.CanonymError, match=f"bad.rq: .*{cause}"):
        report(group(), rules=saved(tmp_path / "bad.rq", text))


@pytest.mark.parametrize("place", [".", "absent"])
def test_a_folder_with_no_rule_is_refused(tmp_path, place):
    with pytest.raises(canonym.CanonymError, match="--rules"):
        report(group(), rules=tmp_path / place)


def test_the_bundled_rules_pass_what_is_asked_of_a_user_s():
    rulebook = Rulebook(Resolver(Settings()))
    assert len(rulebook.own((str(rulebook.bundled[0].file.parent),))) == len(rulebook.bundled) > 10


def test_one_pass_gives_triples_and_a_result_that_can_be_stored(store, rules):
    resolver, options = Resolver(Settings()), CheckOptions((str(rules),))
    (source,) = find_sources(store, resolver.settings)
    batches = []
    once = iter(list(expand_source(resolver, source)))
    result = check_source(resolver, source, options, once, batches.append)
    assert batches == list(source_triples(source, expand_source(resolver, source)))
    assert result == check_source(resolver, source, options) and len(result.findings) == 2
    stored = parse_json(dump_json(stored_result(result)).encode(), "", Settings().limits).value
    assert loaded_result(stored) == result == pickle.loads(pickle.dumps(result))


def test_the_rule_in_the_manual_works(tmp_path):
    page = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
    rule = saved(tmp_path / "no-units.rq", page.split("```sparql\n")[1].split("```")[0])
    nodes = {"/": group(), "/a": array(), "/b": array({"units": "K"})}
    (finding,) = report(write_store(tmp_path / "s.zarr", nodes), rules=rule)
    assert (finding.code, finding.path, finding.pointer) == ("no-units", "/a", "/attributes")


def test_rules_are_found_through_links_and_in_either_case(store, rules, tmp_path):
    house = saved(tmp_path / "house" / "a.RQ", "# message: m\nSELECT ?node { ?node a cn:Group }")
    saved(house.with_name("._a.rq"), "\0\5Mac OS X")
    house.with_name("linked").symlink_to(rules)
    house.with_name("loop").symlink_to(house.parent)
    assert codes(store, rules=house.parent, ignore="link-dangling") == ["a", "house-units"]
    house.with_name("lost").symlink_to(tmp_path / "gone")
    with pytest.raises(
        canonym.CanonymError, match="lost: a symbolic link among the rules is broken"
    ):
        report(store, rules=house.parent)


def test_a_rule_whose_needs_are_not_met_is_listed_as_not_checked(store, tmp_path):
    found = report(store, rules=saved(tmp_path / "a.rq", "# needs: attr:untis\n" + NO_KELVIN))
    assert "the rule house-units" not in found.checked
    assert any("house-units" in each and "untis" in each for each in found.unchecked)


def test_rules_and_the_reader_s_list_are_read_afresh_at_each_call(store, rules, tmp_path):
    archive, reader = canonym.open(store), saved(tmp_path / "r.json", ["float32", "regular"])
    found = {each.code for each in archive.check(rules, reader)}
    assert found == {"link-dangling", "house-units", "extension-unsupported"}
    saved(rules / "units.rq", NO_KELVIN.replace("house-units", "renamed"))
    saved(reader, ["float32", "regular", "default", "bytes", "zstd", "gzip"])
    assert {each.code for each in archive.check(rules, reader)} == {"link-dangling", "renamed"}


@pytest.mark.parametrize(
    ("columns", "severities"),
    [
        ("(false AS ?presumed)", ["error"]),
        ("(true AS ?presumed) ('error' AS ?severity)", ["warning"]),
        ("('warning' AS ?severity)", ["warning"]),
        ("('unchecked' AS ?severity)", []),
    ],
)
def test_a_row_can_choose_its_severity(tmp_path, columns, severities):
    rule = saved(tmp_path / "a.rq", f"# message: m\nSELECT ?node {columns} {{ ?node a cn:Group }}")
    found = report(group(), rules=rule)
    assert [each.severity for each in found] == severities
    assert ("m" in found.unchecked) == (not severities)


def with_rule(tmp_path, text, **options):
    (tmp_path / "own.rq").write_text("# message: wrong\n" + text)
    source = {"zarr_format": 3, "node_type": "group", "attributes": {"units": "m"}}
    return canonym.open(source).check(tmp_path, **options)


def test_a_rule_may_state_its_id_and_impact(tmp_path):
    query = "SELECT ?node { ?node a cn:Group }"
    for header, expected in (
        ("", ("own", "own", "misleads")),
        ("# code: link-dangling\n", ("link-dangling", "own", "misleads")),
        ("# code: lab\n# rule: lab-a\n# impact: Form\n", ("lab", "lab-a", "form")),
    ):
        (found,) = with_rule(tmp_path, header + query, select=expected[1])
        assert (found.code, found.rule, found.impact) == expected
    with pytest.raises(canonym.CanonymError, match="impact is breaks"):
        with_rule(tmp_path, "# impact: bad\n" + query)


def test_a_rule_with_an_unknown_term_is_not_called_checked(tmp_path):
    found = with_rule(tmp_path, "SELECT ?node { ?node cn:unitsText ?u }")
    assert "the rule own" not in found.checked
    assert any("did you mean cn:unitText" in phrase for phrase in found.unchecked)
    found = with_rule(tmp_path, "SELECT ?node { ?node cn:unitText ?u ; attr:absent ?a }")
    assert "the rule own" in found.checked and "the rule" not in str(found.unchecked)


def test_hidden_folders_hold_no_rules(tmp_path):
    (tmp_path / ".ipynb_checkpoints").mkdir()
    (tmp_path / ".ipynb_checkpoints/own-checkpoint.rq").write_text("broken")
    assert len(with_rule(tmp_path, "SELECT ?node { ?node a cn:Group }")) == 1


def test_readers_are_split_at_commas_everywhere():
    assert CheckOptions(readers=("gdal, zarrs", "zarrita")).readers == ("gdal", "zarrs", "zarrita")
