"""However a valid document is damaged, reading gives nodes or a SourceError."""

import io
import json
import sys
import zipfile
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from canonym.base.errors import SourceError
from canonym.base.json_values import copied
from canonym.base.settings import Settings
from canonym.sources.find import find_sources

from support.reading import ZARRAY, ZGROUP, inline, zmetadata
from support.samples import array, group

V2 = {".zgroup": ZGROUP, "a/.zarray": ZARRAY, "a/.zattrs": {"n": 1}}
V3 = {"zarr.json": group(consolidated_metadata=inline({"a": array()})), "a/zarr.json": array()}
TREES = [
    V3,
    V2 | {".zmetadata": zmetadata(V2)},
    {"f.json": zmetadata(V2)},
    {"f.json": group(members={"g": group(members={"a": ZARRAY})})},
    {"f.json": {"/": group(), "/a": {"https://zarr.dev/v3/zarr_format": 3}}},
    {"f.jsonl": {"path": "/", "document": group()}},
]
ODD = st.sampled_from(
    [None, True, 2, "", "/", "..", "array", [], [[]], {}, {"": {}}, {"metadata": {}}]
)


def slots(value):
    for key in value if type(value) is dict else range(len(value)) if type(value) is list else ():
        yield value, key
        yield from slots(value[key])


def zip_of(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, value in files.items():
            archive.writestr(zipfile.ZipInfo(name), json.dumps(value), zipfile.ZIP_DEFLATED)
    return data.getvalue()


def assert_read_or_refused(data):
    with patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(data))):
        try:
            stores = [list(source.nodes()) for source in find_sources("-", Settings())]
        except SourceError as error:
            assert str(error).startswith("-")
            return
    for nodes in stores:
        assert len({node.path for node in nodes}) == len(nodes) > 0
        assert all(node.document is not None or node.problems for node in nodes)


@settings(max_examples=300)
@given(st.sampled_from(TREES), st.data())
def test_any_value_in_any_place(tree, data):
    files = json.loads(json.dumps(tree))
    for _ in range(data.draw(st.integers(1, 3))):
        places = list(slots(files))
        holder, key = places[data.draw(st.integers(0, len(places) - 1))]
        holder[key] = copied(data.draw(ODD))
    assert_read_or_refused(zip_of(files))


@settings(max_examples=300)
@given(st.sampled_from([zip_of(V3), json.dumps(V3["zarr.json"]).encode()]), st.data())
def test_any_bytes_in_any_place(valid, data):
    start = data.draw(st.integers(0, len(valid)))
    new = data.draw(st.binary(max_size=4))
    assert_read_or_refused(valid[:start] + new + valid[start + len(new) :])
