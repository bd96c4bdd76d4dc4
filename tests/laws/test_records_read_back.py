"""canonym reads each of its own records back to the facts that it was made from."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, parse, serialize

import canonym

from support.gridded import gridded
from support.stac import validate

_TEXTS = st.sampled_from(["Air", 'Air "é" <b> & \\ 雨', "Two\nlines", "12"])
_STATED = st.fixed_dictionaries(
    {},
    optional={
        "title": _TEXTS,
        "summary": _TEXTS,
        "license": st.sampled_from(["CC BY 4.0", "https://lab.example/terms", "Ask us"]),
        "creator_name": _TEXTS,
        "creator_url": st.just("https://orcid.org/0000-0002-1825-0097"),
        "doi": st.sampled_from(["10.1234/a<b", "not yet"]),
    },
)
_DATASETS = st.builds(
    gridded,
    name=st.sampled_from(["tas", "a b"]),
    days=st.sampled_from([(0,), (0, 0.25, 0.5), (0, 1, 5), (0, 31, 60), (58, 59)]),
    lat=st.sampled_from([None, (10,), (-0.25, 0.5), (90, 0, -90)]),
    lon=st.sampled_from([(20,), (170, 180, 190), (0, 120, 240), (1e-7, 2e-7)]),
    calendar=st.sampled_from(["standard", "360_day"]),
    attributes=_STATED,
    long_name=_TEXTS,
)


def facts(source, without=()):
    return [
        (
            *(each.title, each.description, each.licenses, each.rights, sorted({*each.creators})),
            [name for name in each.identifiers if name not in without],
            *(each.time_start, each.time_end, each.step, each.box),
            each.resolution and pytest.approx(each.resolution),
            sorted(variable[:4] for variable in each.variables),
        )
        for each in canonym.open(source)._datasets
    ]


@pytest.mark.parametrize("to", ["stac", "schema-org", "dcat"])
@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(_DATASETS, min_size=1, max_size=2))
def test_a_record_gives_the_facts_of_its_dataset(to, documents):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "d")).mkdir()
        for number, document in enumerate(documents):
            (folder / f"{number}.json").write_text(json.dumps(document))
        text = canonym.export(folder, to=to, base_url="https://data.example/").text
        if to == "dcat":
            text = serialize(parse(text, RdfFormat.TURTLE), format=RdfFormat.JSON_LD).decode()
        for item in json.loads(text)["features"] if to == "stac" else ():
            validate(item)
        (record := Path(name, "record.json")).write_text(text, "utf-8")
        assert facts(record, without=("0.json", "1.json")) == facts(folder)
