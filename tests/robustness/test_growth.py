"""Input within the limits that is long, wide or deep.

The sizes take a moment at linear cost, and many minutes at quadratic cost or worse.
"""

import pytest

import canonym
from canonym.base.iri import without_secrets
from canonym.graph.ntriples import describe
from canonym.names.cf.links import link_names

from support.cf_samples import TIMES, dataset, rows, variable
from support.reading import inline
from support.samples import array, declaring, group, write_store
from support.seeds import LAB, SCHEMA
from support.stale_samples import located

LONG = 1_000_000


def numbered_uuid(number):
    return f"0b1c2d3e-0000-4000-8000-{number:012}"


def test_secrets_are_sought_once_in_a_text_of_many_schemes():
    assert without_secrets("://" * LONG + " https://a/b?token") == "://" * LONG + " https://a/b"


def test_a_long_word_among_cf_pairs():
    assert link_names("cf-pairs", "a" * LONG + " area: cells") == ["cells"]


def test_a_long_netcdf_ld_name():
    value = "a" + "_" * LONG + " "
    document = {"attributes": {"Conventions": "CF-1.8", "a": value}, "variables": {}}
    assert value in canonym.expand(document)["https://zarr.dev/v3/attributes"].values()


def test_many_keys_with_one_local_name_get_distinct_short_iris():
    pairs = describe([(f"{LAB}{number}#a", {}) for number in range(20_000)], "urn:n:a", [])
    objects = {pair.split()[1] for pair in pairs}
    assert len(objects) == len(pairs)
    assert max(map(len, objects)) < 30


def test_many_declarations_and_their_keys_go_there_and_back():
    numbers = range(8_000)
    declarations = [{"uuid": numbered_uuid(n), "name": f"c{n}:"} for n in numbers]
    document = group(declaring(*declarations, **{f"c{n}:a": n for n in numbers}))
    assert canonym.compact(canonym.expand(document)) == document


def test_many_terms_and_their_keys_go_there_and_back():
    numbers = range(5_000)
    context = {f"t{n}": f"{LAB}{n}#" for n in numbers}
    document = group({"@context": context, **{f"t{n}:a": n for n in numbers}})
    assert canonym.compact(canonym.expand(document)) == document


@pytest.mark.parametrize("reference", ["#", "#/allOf/{next}"])
def test_a_schema_with_many_parents_inside_itself(reference):
    parents = [{"$ref": reference.format(next=number + 1)} for number in range(10_000)]
    schema = SCHEMA | {"allOf": [*parents, {"$ref": f"{LAB}other.json"}]}
    found = canonym.open(schema).query("SELECT DISTINCT ?o { ?n a cn:Node; cn:extendsSchema ?o }")
    assert [str(other) for (other,) in found] == [f"{LAB}other.json"]


def test_a_long_url_that_ends_badly():
    url = "https://" + "a" * LONG
    document = array(declaring({"schema_url": f"{url} "}), codecs=["bytes", f"{url}#"])
    codes = {finding.code for finding in canonym.open(document).check().findings}
    assert {"declaration-malformed", "name-invalid"} <= codes


def test_times_among_many_missing_values():
    time = variable(units="days since 2000-01-01", missing_value=list(range(1, 100_000)))
    [(_, start, end)] = rows(TIMES, dataset(t=time | {"data": list(range(100_000))}))
    assert start == end == "2000-01-01T00:00:00Z"


def test_a_path_past_the_nesting_limit_is_a_finding_and_hides_no_other():
    nodes = {"/": group({"Conventions": "CF-1.8"}), "/a" * LONG: array(), "/b": array(shape=1)}
    deep, other = canonym.open(nodes).check().findings
    assert (deep.code, deep.path) == ("unreadable", "/a" * 256 + "/...")
    assert "nesting limit" in deep.message
    assert other.path == "/b"


def test_a_very_deep_consolidated_entry_is_reported_and_stops_no_repair(tmp_path):
    copies = inline({"/".join("a" * LONG): array(located())})
    write_store(tmp_path, {"/": group(located(), consolidated_metadata=copies)})
    assert "metadata-invalid" in {each.code for each in canonym.open(tmp_path).check().findings}
    assert "/" in {repair.path for repair in canonym.fix(tmp_path).repairs}
