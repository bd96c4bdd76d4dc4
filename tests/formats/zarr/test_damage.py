"""`check` beside real readers and writers: zarr-python, xarray and tensorstore."""

import random

import pytest

from support import zarr_damage as stores
from support.checking import report


def findings(folder, files):
    return {(each.code, each.path, each.message) for each in report(stores.written(folder, files))}


@pytest.fixture(scope="module")
def sound():
    return {"arrays": stores.arrays(), "datasets": stores.datasets()}


def test_what_zarr_python_and_xarray_write_has_no_fault(sound, tmp_path):
    for number, files in enumerate(sound["arrays"] + sound["datasets"]):
        assert stores.refusal(files) is None
        codes = {code for code, _, _ in findings(tmp_path / str(number), files)}
        assert codes <= {"name-unregistered", "name-deprecated"}, files


def test_what_tensorstore_writes_has_no_fault(tmp_path):
    tensorstore = pytest.importorskip("tensorstore")
    names = "bool int2 int4 uint8 float16 bfloat16 complex64 float8_e4m3fn float8_e4m3fnuz"
    for name in [*names.split(), "float8_e4m3b11fnuz", "float8_e5m2", "float8_e5m2fnuz"]:
        spec = {"driver": "zarr3", "kvstore": {"driver": "file", "path": str(tmp_path / name)}}
        layout = tensorstore.ChunkLayout(read_chunk_shape=[2], write_chunk_shape=[4])
        tensorstore.open(spec, create=True, dtype=name, shape=[8], chunk_layout=layout).result()
        checked = report(tmp_path / name)
        assert {each.code for each in checked} <= {"name-unregistered"}, name
        assert not checked.unchecked


@pytest.mark.parametrize(("kind", "count"), [("arrays", 120), ("datasets", 40)])
def test_damage_that_a_reader_refuses_gets_a_finding_of_its_own(sound, tmp_path, kind, count):
    """So `check --strict` fails, and not for a warning that the sound store has too."""
    every = [(files, each) for files in sound[kind] for each in stores.damages(files)]
    refused, missed = 0, []
    for number, (files, damage) in enumerate(random.Random(0).sample(every, count)):
        damaged = stores.damaged(files, *damage)
        if why := stores.refusal(damaged):
            refused += 1
            folder = tmp_path / str(number)
            found = findings(folder, damaged)
            if not any(code == "metadata-invalid" for code, _, _ in found) and (
                found <= findings(folder, files)
            ):
                missed.append((damage, why))
    assert refused > count / 2
    assert missed == []
