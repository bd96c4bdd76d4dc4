import copy
import enum
import functools
import json
from collections import Counter, OrderedDict

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import canonym
from canonym.api.options import resolver_for
from canonym.formats.zarr.names.structure import PER_NODE_KEYS, ZarrStructures

from support.generated import any_keys, documents
from support.samples import PROJ, RAW, array, declaring, group

ATTRIBUTES = "https://zarr.dev/v3/attributes"


def leaves(value):
    if isinstance(value, dict | list) and value:
        return sum(map(leaves, value.values() if isinstance(value, dict) else value), Counter())
    return Counter([repr(value)])


def repeats_its_prefix(value, prefix=None):
    """Inside the value of `proj:a`, `proj:b` is another spelling of the member `b`."""
    if isinstance(value, list):
        return any(repeats_its_prefix(item, prefix) for item in value)
    members = value.items() if isinstance(value, dict) else ()
    prefixes = [(key.partition(":")[0] if ":" in key else None, item) for key, item in members]
    return any(
        (own and own == prefix) or repeats_its_prefix(item, own or prefix) for own, item in prefixes
    )


@given(documents())
def test_compact_undoes_expand_with_order_and_number_types(document):
    assume(not repeats_its_prefix(document))
    assert json.dumps(canonym.compact(canonym.expand(document))) == json.dumps(document)


@given(documents(any_keys))
def test_expanding_twice_changes_nothing(document):
    once = canonym.expand(document)
    assert json.dumps(canonym.expand(once)) == json.dumps(once)


@given(documents(any_keys))
def test_compacted_names_mean_what_they_meant(document):
    once = canonym.expand(document)
    assert json.dumps(canonym.expand(canonym.compact(once))) == json.dumps(once)


@given(documents(any_keys))
def test_no_attribute_value_is_lost_even_where_keys_collide(document):
    assert leaves(canonym.expand(document)[ATTRIBUTES]) == leaves(document["attributes"])


@given(documents(any_keys))
def test_the_quick_way_and_the_general_way_agree(document):
    general = canonym.open(document).nodes["/"].canonical
    assert json.dumps(canonym.expand(document)) == json.dumps(general)


class Text(str, enum.Enum):  # noqa: UP042 - unlike a StrEnum, its str() is not its value
    ZSTD = "zstd"


class Number(enum.IntEnum):
    ONE = 1


def nested(levels, wrap):
    return functools.reduce(lambda value, _: wrap(value), range(levels), 0)


def outcome(document, **options):
    """The result with the types of its values, or the error."""
    try:
        return repr(canonym.expand(document, **options))
    except canonym.CanonymError as error:
        return type(error), str(error)


def general_outcome(document, **options):
    """Only a plain dict takes the quick path."""
    return outcome(OrderedDict(document), **options)


CYCLE = []
CYCLE.append(CYCLE)
UNAVAILABLE = "https://example.invalid/context"
ODD_VALUES = {
    "text enum": Text.ZSTD,
    "enum key": {Text.ZSTD: 1},
    "number enum": [Number.ONE],
    "number key": {1: 2},
    "tuple": (1, (2,)),
    "empty tuple": (),
    "set": {1},
    "bytes": b"zstd",
    "cycle": CYCLE,
    "unavailable": UNAVAILABLE,
    **{f"{n} lists": nested(n, lambda value: [value]) for n in (253, 254, 255, 256, 1500)},
    **{f"{n} objects": nested(n, lambda value: {"": value}) for n in (253, 254, 255, 256)},
}


@pytest.mark.parametrize("value", ODD_VALUES.values(), ids=ODD_VALUES)
@pytest.mark.parametrize("key", ["shape", "codecs", "@context", "zarr_conventions", Text.ZSTD])
def test_the_quick_path_converts_and_refuses_as_the_general_path_does(key, value):
    for document in (array() | {key: value}, group({key: value})):
        assert outcome(document) == general_outcome(document)


def test_both_paths_refuse_nesting_one_level_past_the_limit():
    for kind in (dict, OrderedDict):
        canonym.expand(kind(array(), fill_value=ODD_VALUES["255 lists"]))
        with pytest.raises(canonym.CanonymError, match="nesting"):
            canonym.expand(kind(array(), fill_value=ODD_VALUES["256 lists"]))


OPTIONS = [
    {},
    {"context": "cf"},
    {"context": {"@vocab": "https://v.example/", "units": "https://u.example/units"}},
    {"context": {"bytes": "https://c.example/", "extra": "https://zarr.dev/v3/array/codecs"}},
    {"infer": True},
    {"limits": {"nesting": 4}},
    {"format": "json"},
]


@given(documents(any_keys), st.sampled_from(OPTIONS))
def test_both_paths_agree_under_any_options_on_each_sight_of_a_document(document, options):
    """A structure is walked at first, then made a template, and then copied from that."""
    sights = [outcome(document, **options) for _ in range(3)]
    assert sights == [general_outcome(document, **options)] * 3


@pytest.mark.parametrize("name", ["float64", "int64", "str_", "bool_", "array"])
def test_both_paths_convert_numpy_values(name):
    value = getattr(pytest.importorskip("numpy"), name)(1)
    for document in (array(fill_value=value), array(shape=[value]), group({"a": value})):
        assert [outcome(document) for _ in range(3)] == [general_outcome(document)] * 3


@given(documents(any_keys))
def test_the_canonical_document_has_the_values_that_the_graph_is_made_from(document):
    """The two are made by separate walks, of which only one takes notes."""
    resolver = resolver_for({})
    members = resolver.shared(ZarrStructures).of(document).all
    expanded = canonym.expand(document)
    assert list(expanded) == [member.meaning.uri for member in members]
    for member in members:
        if member.meaning.name not in PER_NODE_KEYS:
            assert json.dumps(expanded[member.meaning.uri]) == json.dumps(member.value)


def test_both_paths_refuse_a_consolidated_child_whose_context_is_unavailable():
    children = {"kind": "inline", "metadata": {"a": group({"@context": UNAVAILABLE})}}
    document = group({}) | {"consolidated_metadata": children}
    kind, message = outcome(document)
    assert (kind, message) == general_outcome(document)
    assert "node /a" in message and UNAVAILABLE in message


@given(documents())
def test_the_result_shares_nothing_with_the_input_or_with_later_results(document):
    def empty(value):
        for item in value.values() if isinstance(value, dict) else value:
            if isinstance(item, dict | list):
                empty(item)
        value.clear()

    document = copy.deepcopy(document)
    before, first = json.dumps(document), canonym.expand(document)
    expected = json.dumps(first)
    empty(first)
    assert (json.dumps(document), json.dumps(canonym.expand(document))) == (before, expected)


@given(
    st.sampled_from(["bytes", "endian", "https://zarr.dev/v3/codecs/bytes", "c:bytes", "mine"]),
    st.booleans(),
)
def test_spellings_of_a_codec_give_one_uri(name, short_hand):
    context = {"c": "https://zarr.dev/v3/codecs/", "mine": "c:bytes"}
    spelt = array(codecs=[name if short_hand else {"name": name}], **{"@context": context})
    assert canonym.expand(spelt) == canonym.expand(array(codecs=[{"name": "bytes"}]))


@pytest.mark.parametrize(
    "declaration",
    [
        {"uuid": PROJ["uuid"].upper()},
        {"uuid": PROJ["uuid"], "name": "anything"},
        {"schema_url": f"{RAW}/zarr-experimental/geo-proj/refs/tags/v1/schema.json"},
        {"schema_url": f"{RAW}/zarr-conventions/proj/v0.1/schema.json"},
        {"schema_url": f"{RAW}/Zarr-Conventions/geo-proj/refs/heads/main/schema.json"},
        {"schema_url": f"{RAW}/zarr-conventions/proj/5ca5b2f/schema.json"},
        {"spec_url": "https://github.com/zarr-conventions/proj/blob/v0.1/README.md#properties"},
        {"spec_url": "https://github.com/zarr-conventions/proj"},
    ],
)
def test_spellings_of_a_convention_give_one_uri(declaration):
    expanded = canonym.expand(group(declaring(declaration, proj__code="EPSG:4326")))
    assert expanded[ATTRIBUTES][f"urn:uuid:{PROJ['uuid']}#code"] == "EPSG:4326"
