"""`find` agrees with the same question in SPARQL, and an index answers as its sources do."""

import json
import random

import pytest

import canonym
from canonym.api.datasets import datasets_of
from canonym.api.described import described
from canonym.contents.datasets import summaries

from support.gridded import gridded

LICENCES = {"CC-BY-4.0": "CC BY 4.0", "MIT": "https://opensource.org/licenses/MIT"}
STEPS = {"PT6H": 0.25, "P1D": 1, "P7D": 7}


def dataset(rng):
    def line(start, step):
        return None if rng.random() < 0.15 else [start + step * n for n in range(rng.randint(2, 5))]

    step = rng.choice([0.5, 2, 10])
    return gridded(
        rng.choice(["tas", "pr"]),
        line(rng.randrange(700), rng.choice(list(STEPS.values()))),
        line(rng.randrange(-80, 40), step),
        line(rng.choice([170, rng.randrange(-180, 320)]), step),
        rng.choice(["standard", "noleap", "360_day"]),
        {
            "license": rng.choice([*LICENCES, *LICENCES.values()]),
            "title": " ".join(rng.sample(["Warm", "wet", "windy"], 2)),
            "run": rng.randrange(2),
        },
    )


def some_tests(rng):
    """Each keyword and value, what SPARQL must bind to decide it, and what must then hold."""
    name = rng.choice(["tas", "pr", "air_temperature", "lat"])
    uri = f"<http://vocab.nerc.ac.uk/standard_name/{name}/>"
    array = f"?a cn:source ?s; cn:role 'data' {{ ?a cn:path '/{name}' }} UNION {{ ?a cn:standardName {uri} }}"  # noqa: E501
    yield "variable", name, "", f"EXISTS {{ {array} }}"
    first, last = sorted((rng.choice([2020, 2021]), rng.randint(1, 11)) for _ in "ab")
    yield (
        "time",
        "{}-{:02}/{}-{:02}".format(*first, *last),
        "cn:timeStart ?t0; cn:timeEnd ?t1",
        f"?t0 < '{last[0]}-{last[1] + 1:02}-01T00:00:00Z'^^xsd:dateTime && "
        f"?t1 >= '{first[0]}-{first[1]:02}-01T00:00:00Z'^^xsd:dateTime",
    )
    west, east = (rng.randrange(-179, 180) for _ in "we")
    south, north = sorted(rng.randrange(-90, 90) for _ in "sn")
    arcs = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    across = (f"IF(?w <= ?e, ?w <= {e} && ?e >= {w}, ?w <= {e} || ?e >= {w})" for w, e in arcs)
    yield (
        "bbox",
        (west % 360, south, east % 360, north)
        if rng.random() < 0.5
        else (west, south, east, north),
        "cn:west ?w; cn:south ?so; cn:east ?e; cn:north ?n",
        f"?so <= {north} && ?n >= {south} && ({' || '.join(across)})",
    )
    step = rng.choice(list(STEPS))
    yield "step", step, "cn:timeStep ?step", f"?step = '{step}'^^xsd:duration"
    size = rng.choice([0.5, 1, 2])
    yield "resolution", f"{size}deg", "cn:resolution ?r", f"?r <= {size * 111_320}"
    licence = rng.choice(list(LICENCES))
    stated = f"EXISTS {{ ?d dcterms:license <http://spdx.org/licenses/{licence}> }}"
    yield "license", LICENCES[licence], "", stated
    yield "where", f"run={(run := rng.randrange(2))}", "", f"EXISTS {{ ?d attr:run {run} }}"
    yield "text", "WARM", "", "EXISTS { ?d dcterms:title ?t FILTER CONTAINS(LCASE(?t), 'warm') }"


def in_sparql(archive, tests):
    """The datasets that pass, and those that are undecided."""
    bound = " ".join(f"OPTIONAL {{ ?d {facts} }}" for _, _, facts, _ in tests if facts)
    verdict = " && ".join(f"({holds})" for *_, holds in tests)  # an unbound fact leaves it unbound
    rows = archive.query(
        f"SELECT ?d ?v {{ ?d a cn:Dataset; cn:source ?s {bound} BIND ({verdict} AS ?v) }}"
    )
    return [sorted(row.d for row in rows if row.v is wanted) for wanted in (True, None)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3))
def test_find_agrees_with_sparql_and_with_an_index(tmp_path, seed):
    rng = random.Random(seed)
    (folder := tmp_path / "data").mkdir()
    for number in range(25):
        (folder / f"{number:02}.json").write_text(json.dumps(dataset(rng)))
    archive, index = canonym.open(folder), canonym.build_index(folder, out=tmp_path / "index")
    passed = undecided = 0
    for _ in range(40):
        tests = rng.sample(list(some_tests(rng)), rng.randint(1, 3))
        asked = {keyword: value for keyword, value, *_ in tests}
        found = archive.find(**asked)
        ours = [sorted(each.uri for each in part) for part in (found, found.undecided)]
        assert ours == in_sparql(archive, tests), asked
        assert canonym.find(index, **asked).to_json() == found.to_json(), asked
        if asked.keys() <= {"time", "bbox"}:  # then it looks at no array of a dataset that fails
            assert canonym.find(folder, **asked).to_json() == found.to_json(), asked
        passed, undecided = passed + len(found), undecided + len(found.undecided)
    assert min(passed, undecided) > 10


def as_searched(dataset):
    """Without what only `export` reads."""
    variables = [each._replace(unit_uri=None) for each in dataset.variables]
    return dataset._replace(is_whole=None, coordinates=None, variables=variables)


@pytest.mark.parametrize("folder", ["field/corteva+rioxarray", "writers", "artifactdb", "asdf"])
def test_the_brief_graph_gives_the_summaries_of_the_whole(corpus, folder):
    inputs = canonym.open(corpus / folder, jobs=1)._inputs
    whole = [each for source in described(inputs) for each in summaries(source)]
    assert whole
    for brief, full in zip(datasets_of(inputs), whole, strict=True):
        assert repr(as_searched(brief)) == repr(as_searched(full))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_command_agrees_with_an_archive_on_real_files(corpus, command):
    folders = [corpus / each for each in ("field/r-spatial+stars", "artifactdb", "writers")]
    done = command("find", *folders, "--time", "2000/..", "--to", "json", "--jobs", "2")
    assert json.loads(done.stdout) == canonym.open(*folders).find(time="2000/..").to_json()
