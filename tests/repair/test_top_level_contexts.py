import json

import pytest

import canonym

from support.samples import array, group
from support.stale_samples import NEW_PROJ, fixed, located, refusal

BUNDLED = "https://zarr.dev/context/v3.1"
EX = "https://example.org/ns/"
BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
OPTIONAL = {"must_understand": False}


def within(context, document):
    return {"@context": context, **document}


def sharded(*codecs):
    settings = {"chunk_shape": [2, 2], "codecs": [BYTES, *codecs], "index_codecs": [BYTES]}
    return array(codecs=[{"name": "sharding_indexed", "configuration": settings}])


@pytest.mark.parametrize("context", [BUNDLED, [BUNDLED, {"ex": EX}], {}, [], None])
def test_a_context_that_nothing_needs_goes(tmp_path, context):
    after, result = fixed(tmp_path, within(context, array(located(units="K"))))
    assert after == array(located(NEW_PROJ, units="K"))
    assert [each.code for each in result.repairs] == ["not-portable", "url-stale"]


@pytest.mark.parametrize(
    ("context", "written", "name"),
    [
        ({"ex": EX}, "ex:squeeze", EX + "squeeze"),
        ({"squeeze": EX + "squeeze"}, "squeeze", EX + "squeeze"),
        ({"squeeze": "zstd"}, "squeeze", "zstd"),
        ({"c": "https://zarr.dev/v3/codecs/"}, "c:zstd", "zstd"),
    ],
)
def test_extension_names_are_written_out_at_any_depth(tmp_path, context, written, name):
    before = within(context, sharded({"name": written}, written))
    after, _ = fixed(tmp_path, before)
    assert after == sharded({"name": name}, name)
    assert canonym.expand(after) == canonym.expand(before)


def test_keys_are_written_out(tmp_path):
    context = {"ex": EX, "size": "https://zarr.dev/v3/array/shape"}
    before = array(**{"ex:stats": {"ex:max": [{"ex:at": 1}], **OPTIONAL}})
    before = {"size" if key == "shape" else key: value for key, value in before.items()}
    after, _ = fixed(tmp_path, within(context, before))
    assert after == array(**{EX + "stats": {EX + "max": [{EX + "at": 1}], **OPTIONAL}})


DATED = {"xsd": "http://www.w3.org/2001/XMLSchema#", "on": {"@id": "ex:on", "@type": "xsd:date"}}


@pytest.mark.parametrize(
    ("context", "attributes", "kept"),
    [
        ({"ex": EX}, {"ex:a": 1}, {"ex": EX}),
        ({"ex": EX}, {"see": "ex:a"}, {"ex": EX}),
        ({"@vocab": EX}, {"a": 1}, {"@vocab": EX}),
        ([BUNDLED, {"ex": EX, "no": EX}, {"x": EX}], {"ex:a": 1}, [{"ex": EX}]),
        ({"ex": EX, "no": EX, **DATED}, {"on": "2026-01-01"}, {"ex": EX, **DATED}),
        ({"ex": EX}, {"@context": {"a": "ex:a"}, "a": 1}, [{"ex": EX}, {"a": "ex:a"}]),
        (
            [{"ex": EX}, {"b": "ex:b"}],
            {"@context": [{"a": "ex:a"}], "a": 1, "b": 2},
            [{"ex": EX}, {"b": "ex:b"}, {"a": "ex:a"}],
        ),
    ],
)
def test_the_attributes_share_moves_into_attributes(tmp_path, context, attributes, kept):
    after, _ = fixed(tmp_path, within(context, group(attributes)))
    assert after == group(attributes | {"@context": kept})


def test_a_fetched_context_moves_as_its_url(tmp_path):
    (tmp_path / "c.jsonld").write_text(json.dumps({"@context": {"ex": EX}}))
    url = "https://example.org/c.jsonld"
    before = within(url, group({"ex:a": 1}))
    assert "cannot get the context" in refusal(tmp_path, before)
    after, _ = fixed(tmp_path, before, map={url: tmp_path / "c.jsonld"})
    assert after == group({"@context": url, "ex:a": 1})
    assert fixed(tmp_path, before, map={url: tmp_path / "c.jsonld"}, context=url)[0] == after


def test_zarr_python_opens_the_result(tmp_path):
    zarr = pytest.importorskip("zarr")
    (tmp_path / "zarr.json").write_text(json.dumps(within({"ex": EX}, array({"ex:a": 1}))))
    canonym.fix(tmp_path, write=True)
    assert dict(zarr.open_array(tmp_path, mode="r").attrs) == {"@context": {"ex": EX}, "ex:a": 1}


@pytest.mark.parametrize(
    ("context", "document", "reason"),
    [
        ({"x": "https://zarr.dev/v3/data_types/int8"}, sharded("x"), "never written"),
        ({"x": "https://zarr.dev/v3/codecs/zstd"}, group(x=OPTIONAL), "never written"),
        ({"x": "urn:canonym:attribute#x"}, group(x=OPTIONAL), "never written"),
        ({"x": "https://example.org/ns#x"}, sharded("x"), "does not allow as a name"),
        ({"zstd": EX + "zstd"}, array(), "another meaning"),
        ({"shape": EX + "shape"}, array(), "another meaning"),
        ({"a": EX + "x", "b": EX + "x"}, group(a=OPTIONAL, b=OPTIONAL), "two keys"),
        ({"ex": EX}, {"zarr_format": 2, "attributes": {"ex:a": 1}}, ".zattrs"),
        ({"ex": 1}, group(), "not valid JSON-LD"),
    ],
)
def test_the_context_stays_where_a_name_cannot_keep_its_uri(tmp_path, context, document, reason):
    assert reason in refusal(tmp_path, within(context, document))


@pytest.mark.parametrize(
    ("context", "attributes"),
    [({"@language": "no"}, {EX + "title": "Hav"}), ({}, {"ship": {"@type": EX + "Ship"}})],
)
def test_a_context_that_only_the_triples_need_moves(tmp_path, context, attributes):
    after, _ = fixed(tmp_path, within(context, group(attributes)))
    assert after == group({"@context": context, **attributes})
