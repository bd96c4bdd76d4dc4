"""The quick path of `expand` gives what the general path gives, in every format."""

import enum
import json
import math
import warnings
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

import canonym
from canonym.api import names
from canonym.api.quick_path import outline_of, source_of_outline
from canonym.base.json_text import Parsed
from canonym.base.settings import Settings
from canonym.model import Candidate
from canonym.sources.documents import source_of_json

from support.mutations import mutated, slots
from support.samples import PROJ, array, group
from support.seeds import SEEDS

TERMS = {"title": "http://purl.org/dc/terms/title", "units": "https://lab.example/units"}
PLAIN = {"title": "x", "units": "K"}
COMMON = {
    "attributes": PLAIN,
    "CF attributes": {"Conventions": "CF-1.8", "standard_name": "time", "type": "forecast"},
    "declared attributes": {"zarr_conventions": [PROJ], "proj:code": "EPSG:4326"},
    "nothing": {},
    "an array": array(PLAIN),
    "a group": group(PLAIN),
    "a v2 group": {"zarr_format": 2, "attributes": PLAIN},
    "JSON-LD": {"@context": TERMS, "type": ["a"], **PLAIN},
}
# In each pair the keys are the same, and a value decides how the dict is read.
LOOK_ALIKES = [
    ({"zarr_format": 3, "shape": [1]}, {"zarr_format": 2, "shape": [1]}),
    ({"node_type": "leaf"}, {"node_type": "group"}),
    ({"attributes": {}}, {"attributes": {"zarr_conventions": []}}),
    (group() | {"members": 1}, group() | {"members": {"a": group()}}),
    (group(consolidated_metadata=None), group(consolidated_metadata={"metadata": {"a": group()}})),
    ({"/": 1}, {"/": group()}),
    ({"path": "/", "document": 1}, {"path": "/", "document": group()}),
    ({"refs": 1}, {"refs": {".zgroup": {"zarr_format": 2}}}),
    ({"variables": 1}, {"variables": {"t": {"shape": []}}}),
    ({"dimensions": 1}, {"dimensions": {"t": 1}}),
    ({"groups": 1}, {"groups": {"g": {}}}),
    ({"type": "b", "a": {"version": "1"}}, {"type": "a", "a": {"version": "1"}}),
    ({"$schema": "a"}, {"$schema": "https://json-schema.org/draft/2020-12/schema"}),
    ({"$id": "a", "properties": {"a": {}}}, {"$id": "a/v1.json", "properties": {"a": {}}}),
]
FILES = [file for case in SEEDS.values() for file in case.values() if type(file) is dict]
DOCUMENTS = [
    *FILES,
    *(file["attributes"] for file in FILES if type(file.get("attributes")) is dict),
    *[*COMMON.values()] * 8,
    *(each for pair in LOOK_ALIKES for each in pair),
]
OPTIONS = [{}, {"context": "cf"}, {"context": TERMS}, {"limits": {"nesting": 8}}, {"infer": True}]
ODD_VALUES = [
    *(enum.StrEnum("Text", "zstd").zstd, enum.IntEnum("Number", "one").one, OrderedDict(a=1)),
    *((1, 2), {1}, b"a", {1: 2}, 1j, math.nan, -0.0, 10**5000, json.loads("[" * 8 + "]" * 8)),
    {"@context": "https://example.invalid/context"},
]


def outcome(document, options):
    """The result with the types of its values, or the error; and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = repr(canonym.expand(document, **options))
        except canonym.CanonymError as error:
            result = type(error), str(error)
    return result, [str(each.message) for each in caught]


def damaged(random):
    changed = mutated({"": random.choice(DOCUMENTS)}, random)[""]
    return changed if type(changed) is dict else {"a": changed}


def assert_paths_agree(document, options):
    """Only a plain dict takes the quick path. Its third sight of a structure uses a template."""
    general = outcome(OrderedDict(document), options)
    assert [outcome(document, options) for _ in range(3)] == [general] * 3


@pytest.mark.parametrize("options", OPTIONS[:-1], ids=str)
@pytest.mark.parametrize("document", COMMON.values(), ids=COMMON)
def test_common_dicts_need_no_search_for_sources(document, options, monkeypatch):
    general = outcome(OrderedDict(document), options)
    monkeypatch.delattr(names, "Inputs")
    assert outcome(document, options) == general


@pytest.mark.parametrize("seed", range(4))
def test_the_paths_agree_on_damaged_documents_and_odd_values(seed):
    random = Random(seed)
    for _ in range(150):
        document = damaged(random)
        if document and random.random() < 0.4:
            holder, key = random.choice(list(slots(document)))
            holder[key] = random.choice(ODD_VALUES)
        assert_paths_agree(document, random.choice(OPTIONS))


@pytest.mark.parametrize("pair", LOOK_ALIKES, ids=lambda pair: " ".join(pair[0]))
def test_a_dict_is_not_read_as_the_last_one_with_its_keys_was(pair):
    for document in pair:
        assert_paths_agree(document, {})


def test_an_outline_gives_the_format_that_the_whole_dict_has():
    """If this fails, a format reads a value that api/quick_path.py does not know of."""
    random, settings, formats = Random(0), Settings(), set()
    for document in (*DOCUMENTS, *(damaged(random) for _ in range(2000))):
        try:
            outlined = source_of_outline(settings, outline_of(document))
        except canonym.CanonymError:
            continue
        if outlined:
            whole = source_of_json(Candidate("", "", None, settings), Parsed(document))
            nodes = [(node.format, node.document) for node in whole.nodes()]
            assert nodes == [(outlined.format, document)]
            formats.add(outlined.format)
    assert formats >= {"zarr2", "zarr3", "json", "json-ld"}


def test_cf_in_one_dict_does_not_reach_the_next():
    for wrap in (dict, group):
        canonym.expand(wrap({"Conventions": "CF-1.8", "units": "K"}))
        assert_paths_agree(wrap({"Conventions": "none", "units": "K"}), {})


def test_threads_get_their_own_results():
    def both(number):
        attributes = {"title": str(number), f"key{number % 7}": [number]}
        makers = dict, array, lambda each: {"@context": TERMS, **each}
        document = makers[number % 3](attributes)
        return [canonym.expand(kind(document), context="cf") for kind in (dict, OrderedDict)]

    with ThreadPoolExecutor(4) as threads:
        assert all(quick == general for quick, general in threads.map(both, range(300)))
