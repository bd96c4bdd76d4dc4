import json

import pytest

import canonym
from canonym.base.errors import SourceError


def v3_files(corpus):
    return sorted((corpus / "zarr").rglob("zarr.json"))


def test_every_v3_document_expands_and_compacts_back_to_the_same_meaning(corpus):
    refused = []
    for file in v3_files(corpus):
        try:
            canonical = canonym.expand(file)["/"]
        except SourceError as error:
            refused.append(str(error))
            continue
        again = canonym.expand(canonym.compact(canonical))
        assert json.dumps(again) == json.dumps(canonical), file
    assert len(refused) < len(v3_files(corpus)) / 20
    assert [cause for cause in refused if "draft" not in cause] == []


def test_every_v3_node_is_in_the_graph(corpus):
    with pytest.warns(UserWarning, match="incomplete"):
        rows = canonym.open(corpus / "zarr").query('SELECT ?n { ?n cn:format "zarr3" }')
    assert len(rows) == len({row.n for row in rows}) >= len(v3_files(corpus)) - 5


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_zarr_python_opens_what_compact_gives(corpus):
    from zarr.core.group import GroupMetadata
    from zarr.core.metadata.v3 import ArrayV3Metadata

    opened = 0
    for file in v3_files(corpus):
        document = json.loads(file.read_bytes())
        reader = ArrayV3Metadata if document.get("node_type") == "array" else GroupMetadata
        try:
            before = reader.from_dict(json.loads(file.read_bytes()))
        except Exception:  # it has a codec or a key that zarr-python lacks
            continue
        if "numcodecs.bitround" in file.read_text("utf-8"):
            continue  # it comes back as the registered bitround, which zarr-python 3.1 lacks
        after = reader.from_dict(canonym.compact(canonym.expand(document)))
        assert getattr(after, "shape", None) == getattr(before, "shape", None)
        assert json.dumps(after.attributes) == json.dumps(before.attributes)
        opened += 1
    assert opened > 100
