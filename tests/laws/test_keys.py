"""The URI alone carries a key's meaning, and a finding points at what is written."""

import random
from collections import Counter

import pytest

import canonym

from support.keyed_sources import generated, renamed, write

SEEDS = range(30)
# Readers and JSON Schemas do go by spelling, and so does a hint to declare a prefix.
ABOUT_TEXT = ("not-portable", "schema-violation", "convention-undeclared")
FACTS = """SELECT ?path ?p ?v {
  ?n cn:source ?source; ?p ?v OPTIONAL { ?n cn:path ?path }
  VALUES ?p { cn:unit cn:unitText cn:crs cn:standardName cn:missingValue cn:timeStart cn:timeEnd
              cn:south cn:presumes cn:usesConvention cn:linksTo dcterms:title dcterms:license }
}"""


def meaning(source, **options):
    archive = canonym.open(source, **options)
    facts = Counter(
        (path, name, str(value).rpartition("#")[2]) for path, name, value in archive.query(FACTS)
    )
    # OME's own rules have the code of its schema, and are read by URI.
    is_ome = any("ngff" in name for *_, name in facts)
    apart = set(ABOUT_TEXT) - ({"schema-violation"} if is_ome else set())
    findings = [each for each in archive.check() if each.code not in apart]
    return facts, Counter((each.code, each.severity, each.path) for each in findings)


def twins(seed, tmp_path):
    nodes = generated(seed)
    source = write(tmp_path / "original", nodes)
    canonical = canonym.expand(source, infer=seed % 2 == 0 and "ome" not in nodes["/"])
    copies, context = renamed(nodes, canonical, random.Random(seed))
    return source, write(tmp_path / "copy", copies), copies, context


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_key_that_is_renamed_and_mapped_back_means_what_it_did(seed, tmp_path):
    source, copy, _, context = twins(seed, tmp_path)

    assert meaning(copy, context=context) == meaning(source)
    assert canonym.diff(source, copy, ignore="storage", context=context).same


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_familiar_key_with_a_foreign_uri_gets_no_meaning(seed, tmp_path):
    nodes, rng = generated(seed), random.Random(seed)
    keys = sorted({key for each in nodes.values() for key in each["attributes"]})
    # A term of the form a:b cannot be given another URI, but its prefix can.
    names = {key.partition(":")[0] for key in keys if key != "zarr_conventions"}
    foreign = {name for name in sorted(names) if rng.random() < 0.5}
    context = {name: f"https://lab.example/{name}#" for name in foreign}
    without = {
        path: {
            **document,
            "attributes": {
                key: value
                for key, value in document["attributes"].items()
                if key.partition(":")[0] not in foreign
            },
        }
        for path, document in nodes.items()
    }

    source, bare = write(tmp_path / "foreign", nodes), write(tmp_path / "without", without)

    assert meaning(source, context=context) == meaning(bare, context=context)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pointer_leads_to_something_that_is_written(seed, tmp_path):
    _, copy, nodes, context = twins(seed, tmp_path)

    for finding in canonym.open(copy, context=context).check():
        value = nodes[finding.path]
        for step in finding.pointer.split("/")[1:]:
            assert step in value if isinstance(value, dict) else int(step) < len(value), finding
            value = value[step if isinstance(value, dict) else int(step)]


def test_the_generated_sources_have_facts_and_faults_of_many_kinds(tmp_path):
    found = [meaning(write(tmp_path / str(seed), generated(seed))) for seed in SEEDS]

    codes = {code for _, findings in found for code, *_ in findings}
    assert codes >= {"metadata-invalid", "geometry-invalid", "link-dangling", "link-type"}
    assert len({name for facts, _ in found for _, name, _ in facts}) >= 12
