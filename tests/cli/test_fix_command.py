import json

from support.samples import array, group, write_store
from support.stale_samples import NEW_PROJ, OLD_PROJ, located, snapshot


def test_the_diff_is_the_output_and_the_reasons_are_folded_on_standard_error(tmp_path, run):
    unsafe = array(located(proj__shape=[8, 8]))
    store = write_store(tmp_path / "s.zarr", {"/": group(located()), "/a": unsafe, "/b": unsafe})
    before = snapshot(store)
    shown = run("fix", "s.zarr")
    assert (shown.returncode, snapshot(store)) == (0, before)
    assert shown.stdout.startswith("--- s.zarr/zarr.json\n+++ s.zarr/zarr.json\n@@")
    left, summary = shown.stderr.splitlines()
    assert "left alone: s.zarr: node /a and 1 more: the stale URL of proj stays" in left
    assert summary.endswith("1 repair in 1 file; 2 left alone; nothing is written without --write")
    written = run("fix", "s.zarr", "--write")
    assert (written.returncode, written.stdout) == (0, shown.stdout)
    assert json.loads((store / "zarr.json").read_text()) == group(located(NEW_PROJ))


def test_a_node_that_cannot_be_read_makes_the_status_1(tmp_path, run):
    write_store(tmp_path, {"/": group(located()), "/a": array()})
    (tmp_path / "a" / "zarr.json").write_text("{")
    done = run("fix", ".", "--write")
    assert done.returncode == 1
    assert "error: .: node /a" in done.stderr
    assert OLD_PROJ["schema_url"] not in (tmp_path / "zarr.json").read_text()


def test_standard_input_shows_the_diff_and_refuses_write(run):
    done = run("fix", "-", "--write", stdin=json.dumps(located(), indent=1))
    assert done.returncode == 2
    assert f'+   "schema_url": "{NEW_PROJ["schema_url"]}",' in done.stdout.splitlines()
    assert "piped" in done.stderr


def test_a_source_with_no_zarr_in_it_makes_the_status_2(run):
    done = run("fix", "-", stdin='{"@context": {}, "@id": "urn:x:y"}')
    assert (done.returncode, done.stdout) == (2, "")
    assert "only Zarr metadata" in done.stderr
