"""`check` beside real readers and writers: zarr-python, xarray and tensorstore."""

import random

import pytest

from support import zarr_damage as stores
from support.checking import report


def findings(folder, many):
    """Those of each store. One call checks them all, so that the rules are loaded once."""
    found = {str(stores.written(folder / str(n), files)): set() for n, files in enumerate(many)}
    for each in report(*found):
        found[each.source].add((each.code, each.path, each.message))
    return list(found.values())


@pytest.fixture(scope="module")
def sound():
    return {"arrays": stores.arrays(), "datasets": stores.datasets()}


def test_what_zarr_python_and_xarray_write_has_no_fault(sound, tmp_path):
    every = sound["arrays"] + sound["datasets"]
    for files, found in zip(every, findings(tmp_path, every), strict=True):
        assert stores.refusal(files) is None
        codes = {code for code, _, _ in found}
        assert codes <= {"name-unregistered", "name-deprecated"}, files


def test_what_tensorstore_writes_has_no_fault(tmp_path):
    tensorstore = pytest.importorskip("tensorstore")
    names = "bool int2 int4 uint8 float16 bfloat16 complex64 float8_e4m3fn float8_e4m3fnuz"
    for name in [*names.split(), "float8_e4m3b11fnuz", "float8_e5m2", "float8_e5m2fnuz"]:
        spec = {"driver": "zarr3", "kvstore": {"driver": "file", "path": str(tmp_path / name)}}
        layout = tensorstore.ChunkLayout(read_chunk_shape=[2], write_chunk_shape=[4])
        tensorstore.open(spec, create=True, dtype=name, shape=[8], chunk_layout=layout).result()
    checked = report(*tmp_path.iterdir())
    assert [each for each in checked if each.code != "name-unregistered"] == []
    assert not checked.unchecked


@pytest.mark.parametrize(("kind", "count"), [("arrays", 120), ("datasets", 40)])
def test_damage_that_a_reader_refuses_gets_a_finding_of_its_own(sound, tmp_path, kind, count):
    """So `check --strict` fails, and not for a warning that the sound store has too."""
    every = [(files, each) for files in sound[kind] for each in stores.damages(files)]
    sample = random.Random(0).sample(every, count)
    refused = [each for each in sample if stores.refusal(stores.damaged(each[0], *each[1]))]
    assert len(refused) > count / 2
    before = findings(tmp_path / "sound", [files for files, _ in refused])
    after = findings(tmp_path / "damaged", [stores.damaged(files, *how) for files, how in refused])
    missed = [
        how
        for (_, how), old, new in zip(refused, before, after, strict=True)
        if new <= old and not any(code == "metadata-invalid" for code, _, _ in new)
    ]
    assert missed == []
