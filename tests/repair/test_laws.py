"""What holds for any document, sound or not."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.samples import MULTISCALES, PROJ, array, group
from support.stale_samples import NEW_PROJ, OLD_PROJ, OLD_SPATIAL

EX = "https://example.org/ns/"
odd = st.sampled_from([None, 1, 1.5, "", "x", True, [], {}, [None], {"a": 1}, [{"name": 1}]])


def either(*choices):
    return st.one_of(*[st.sampled_from(choices)] * 4, odd)


def some(**members):
    """An object with some of these members. In a keyword, `__` stands for the colon."""
    optional = {key.replace("__", ":").replace("AT_", "@"): each for key, each in members.items()}
    return st.fixed_dictionaries({}, optional=optional)


layers = some(
    ex=either(EX),
    size=st.sampled_from(["https://zarr.dev/v3/array/shape", "ex:size"]),
    squeeze=st.sampled_from(["endian", "ex:squeeze", "@id"]),
    AT_vocab=st.just(EX),
)
contexts = layers | st.lists(layers | st.sampled_from(["https://zarr.dev/context/v3.1", None]))
drafts = some(
    version=either("1", "0.1"),
    schema=st.just(OLD_PROJ["schema_url"]),
    configuration=odd | some(code=either("A:1"), layout=either([{"asset": "0"}]), ex__a=odd),
)
uuids = st.sampled_from([PROJ["uuid"], PROJ["uuid"].upper(), MULTISCALES["uuid"]])
keyed = st.dictionaries(uuids, drafts, max_size=2)
attributes = some(
    zarr_conventions=keyed | st.lists(either(OLD_PROJ, NEW_PROJ, OLD_SPATIAL), max_size=3),
    zarr_conventions_metadata=keyed | odd,
    zarr_conventions_version=either("0.1.0"),
    proj__code=either("EPSG:4326"),
    ex__a=odd,
    AT_context=contexts,
)
tops = some(
    AT_context=contexts,
    attributes=st.one_of(attributes, attributes, odd),
    codecs=st.lists(either("endian", {"name": "endian"}, "squeeze", {"name": "ex:c"}), max_size=2),
    ex__stats=some(ex__max=odd, squeeze=odd),
)
documents = st.builds(dict.__or__, st.sampled_from([array(), group()]), tops)


def errors(file):
    return {each.code for each in canonym.open(file).check().findings if each.severity == "error"}


@settings(max_examples=50)
@given(document=documents)
def test_one_run_is_enough_and_it_makes_no_new_kind_of_error(tmp_path, document):
    file = tmp_path / "document.json"
    file.write_text(json.dumps(document, indent=1))
    result = canonym.fix(file)
    if result.repairs:
        before = errors(file)
        result.write()
        assert "zarr.dev/v3/codecs" not in file.read_text()
        assert canonym.fix(file).diff == ""
        assert errors(file) <= before
