"""Whole stores: every copy stays in step, and other libraries read the result."""

import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import canonym
from canonym.api.repairs import NotWrittenError

from support.samples import array, declaring, group, write_store
from support.stale_samples import (
    NEW_PROJ,
    OLD_PROJ,
    OLD_SPATIAL,
    consolidated,
    fixed,
    located,
    snapshot,
    tree,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def holds(folder, nodes):
    return snapshot(folder) == snapshot(write_store(folder.with_name("expected"), nodes))


def written_by_zarr(folder, version):
    zarr = pytest.importorskip("zarr")
    root = zarr.open_group(folder, mode="w", zarr_format=version, attributes=located())
    attributes = declaring(
        OLD_PROJ, OLD_SPATIAL, proj__code="EPSG:4326", spatial__dimensions=["y", "x"]
    )
    attributes["valid_max"] = float("nan")
    made = root.create_group("g").create_array("t", shape=(2, 2), dtype="f4", attributes=attributes)
    made[:] = [[1, 2], [3, 4.5]]
    zarr.consolidate_metadata(folder, path="g")
    zarr.consolidate_metadata(folder)
    return folder


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_python_and_zarr_cm_accept_a_repaired_store(tmp_path, version):
    zarr, zarr_cm = pytest.importorskip("zarr"), pytest.importorskip("zarr_cm")
    store = written_by_zarr(tmp_path / "s.zarr", version)
    before = snapshot(store)
    assert canonym.fix(store).diff
    assert snapshot(store) == before
    assert len(canonym.fix(store, write=True).repairs) == 3
    assert snapshot(store) == {
        name: data.replace(b"geo-proj", b"proj").replace(b"/v1/", b"/v0.1/")
        for name, data in before.items()
    }
    latest = {name: zarr_cm.latest_revisions()[name] for name in ("proj", "spatial")}
    for use_copies in (True, False):
        repaired = zarr.open_group(store, mode="r", use_consolidated=use_copies)["g/t"]
        assert repaired[:].tolist() == [[1, 2], [3, 4.5]]
        zarr_cm.validate_all(dict(repaired.attrs))
        assert zarr_cm.detect_revisions(dict(repaired.attrs)) == latest
    again = canonym.fix(store, write=True)
    assert (again.diff, again.written, again.left_alone) == ("", [], [])


def test_the_store_that_rioxarray_wrote(tmp_path, corpus):
    zarr_cm = pytest.importorskip("zarr_cm")
    (original,) = corpus.glob("zarr/written-by/rioxarray-*/zarr-convention.zarr")
    store = shutil.copytree(original, tmp_path / "s.zarr", copy_function=shutil.copyfile)
    for folder in (store, store / "t"):
        folder.chmod(0o755)
    assert len(canonym.fix(store, write=True).written) == 2
    document = json.loads((store / "t" / "zarr.json").read_text())
    zarr_cm.spatial.validate_array_metadata(zarr_cm.proj.validate_array_metadata(document))
    assert canonym.open(store).check().findings == []


@pytest.mark.parametrize("named", ["", "zarr.json"])
def test_every_copy_follows_its_node(tmp_path, named):
    store = write_store(tmp_path / "s.zarr", tree())
    result = canonym.fix(store / named, write=True)
    assert [each.path for each in result.repairs] == ["/", "/a", "/g/b"]
    assert holds(store, tree(NEW_PROJ))


@pytest.mark.parametrize("named", ["g", "g/b", "g/b/zarr.json"])
def test_a_part_of_a_store_takes_its_copies_above_with_it(tmp_path, named):
    store = write_store(tmp_path / "s.zarr", tree())
    canonym.fix(store / named, write=True)
    nodes = {"/": group(located()), "/a": array(located()), "/g": group()}
    assert holds(store, consolidated(nodes | {"/g/b": array(located(NEW_PROJ, units="K"))}))


@pytest.mark.parametrize("named", ["g/t", "g/t/.zattrs", "g/t/.zarray", "g", ".zmetadata"])
def test_a_part_of_a_v2_store_does_too(tmp_path, named):
    store = written_by_zarr(tmp_path / "s.zarr", 2)
    canonym.fix(store / named, write=True)
    assert [each.path for each in canonym.fix(store).repairs] == ["/"] * (named != ".zmetadata")


def test_a_store_that_is_only_its_zmetadata(tmp_path):
    def zmetadata(declaration):
        files = {".zgroup": {"zarr_format": 2}, ".zattrs": located(declaration)}
        return json.dumps({"zarr_consolidated_format": 1, "metadata": files})

    (tmp_path / ".zmetadata").write_text(zmetadata(OLD_PROJ))
    canonym.fix(tmp_path, write=True)
    assert snapshot(tmp_path) == {".zmetadata": zmetadata(NEW_PROJ).encode()}


@pytest.mark.parametrize(
    "shape",
    [
        lambda node: consolidated(
            {"/": group(), "/g": consolidated({"/": group(), "/a": node})["/"]}
        )["/"],
        lambda node: group(members={"g": group(members={"a": node})}),
        lambda node: {"/": group(), "/a": node},
    ],
)
def test_nodes_within_one_file(tmp_path, shape):
    assert fixed(tmp_path, shape(array(located())))[0] == shape(array(located(NEW_PROJ)))


def test_a_copy_that_is_out_of_date_does_not_gain_what_its_node_was_refused(tmp_path):
    nodes = consolidated({"/": group(), "/a": array(located())})
    nodes["/a"] = array(located(proj__shape=[8, 8]))
    result = canonym.fix(write_store(tmp_path, nodes))
    assert (result.diff, len(result.left_alone)) == ("", 1)


@pytest.mark.parametrize("spoilt", ["zarr.json", "a/zarr.json"])
def test_a_repeated_key_holds_back_the_node_and_its_copy(tmp_path, spoilt):
    file = write_store(tmp_path, consolidated({"/": group(), "/a": array(located())})) / spoilt
    file.write_text(file.read_text().replace("{", '{"zarr_format": 3,', 1))
    result = canonym.fix(tmp_path)
    assert result.diff == ""
    assert [(each.code, each.path) for each in result.left_alone] == [("name-collision", "/a")]


def test_a_broken_node_hides_no_other_and_keeps_its_copy(tmp_path):
    store = write_store(tmp_path / "s.zarr", tree())
    (store / "a" / "zarr.json").write_text("{")
    result = canonym.fix(store, write=True)
    assert [each.path for each in result.repairs] == ["/", "/g/b"]
    assert [(each.code, each.path) for each in result.left_alone] == [("unreadable", "/a")]
    assert (store / "zarr.json").read_text().count(OLD_PROJ["schema_url"]) == 1


def test_a_folder_of_stores_with_a_zip_and_another_format(tmp_path):
    for name in ("a.zarr", "deep/z.zarr"):
        write_store(tmp_path / name, tree())
    shutil.make_archive(tmp_path / "b", "zip", tmp_path / "a.zarr")
    (tmp_path / "c.jsonld").write_text('{"@context": {}, "@id": "urn:x:y"}')
    with pytest.raises(NotWrittenError, match=r"b\.zip.*zipped") as refused:
        canonym.fix(tmp_path, write=True)
    result = refused.value.result
    assert (len(result.files), len(result.written)) == (12, 8)
    assert "c.jsonld: it is json-ld" in result.passed_over[0]
    assert holds(tmp_path / "deep/z.zarr", tree(NEW_PROJ))


@pytest.mark.parametrize("version", [2, 3])
def test_a_remote_store_gives_the_diff_and_is_not_written(tmp_path, version):
    store = written_by_zarr(tmp_path / "s.zarr", version)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/s.zarr"
        result = canonym.fix(url)
        server.shutdown()
    assert len(result.repairs) == 3
    assert result.diff.startswith(f"--- {url}/")
    assert f"{url}/g/t/" in result.diff
    with pytest.raises(NotWrittenError, match="remote"):
        result.write()
    assert canonym.fix(store).diff


def test_a_python_value_gives_the_diff_and_is_not_changed():
    value = group(located())
    text = json.dumps(value)
    with pytest.raises(NotWrittenError, match="in memory") as refused:
        canonym.fix(value, write=True)
    assert NEW_PROJ["schema_url"] in refused.value.result.diff
    assert json.dumps(value) == text
