import json

import pytest

import canonym

from support import ROOT
from support.samples import PROJ, array, declaring, group, write_store
from support.viewing import MARKUP, words

DATA = ROOT / "notebooks/data"


def lines(text):
    return [" ".join(line.split()) for line in str(text).splitlines()]


@pytest.fixture
def small(tmp_path):
    root = declaring(PROJ, proj__code="epsg:32633", title="A survey", license="MIT")
    text = array(data_type="string", fill_value="", codecs=[{"name": "vlen-utf8"}])
    nodes = {"/": group(root), "/t": array({"units": "kelvin", "_FillValue": "NaN"}), "/s": text}
    return write_store(tmp_path / "s.zarr", nodes)


def test_a_small_store(small, command):
    done = command("info", "s.zarr")
    said = lines(done.stdout)
    assert done.returncode == 0
    assert said[:5] == [
        "s.zarr: Zarr v3, 1 group, 2 arrays, 256 B uncompressed (and 1 array of unknown size)",
        "Conventions: proj 0.1, acdd (presumed), CF (presumed)",
        "Title: A survey",
        "Licence: MIT",
        "No unit: 1 of 2 arrays: /s",
    ]
    assert "t (y: 8, x: 8) float32 256 B 4x4 zstd kelvin EPSG:32633" in said
    assert "_FillValue" not in done.stdout
    assert '_FillValue = "NaN"' in command("info", "s.zarr", "--all").stdout


def test_json_is_strict_and_has_every_node(small, command):
    found = json.loads(command("info", "s.zarr", "--to", "json").stdout, parse_constant=pytest.fail)
    assert found["totals"]["bytes"] == 256
    node = found["sources"][0]["nodes"][-1]
    assert (node["path"], node["shape"], node["crs"]) == ("/t", [8, 8], ["EPSG:32633"])
    assert (node["unit_uri"], node["missing_values"]) == ("https://w3id.org/uom/K", ["NaN"])


def test_a_unit_counts_even_where_no_convention_reads_it():
    found = canonym.info(array({"units": "counts"}, dimension_names=None)).to_json()
    assert found["totals"]["arrays_without_unit"] == 0
    assert found["sources"][0]["nodes"][0]["unit"] == "counts"


def test_readers_agree_with_check(small):
    archive = canonym.open(small)
    readers = archive.info().to_json()["readers"]
    assert {bool(each["cannot_open"]) for each in readers} == {True, False}
    for each in readers:
        refused = {f.path for f in archive.check(reader=each["name"]) if f.severity == "error"}
        assert each["cannot_open"] == len(refused)


def test_a_codec_that_the_table_lacks_leaves_every_reader_uncertain():
    found = canonym.info(array(codecs=[{"name": "bytes"}, {"name": "homemade"}]))
    assert "Should open it" not in str(found)
    assert all(each["uncertain"] for each in found.to_json()["readers"])


def test_a_node_of_no_known_type_is_not_passed_over_in_silence(tmp_path, command):
    write_store(tmp_path / "s.zarr", {"/": group(), "/a": array(node_type="Array")})
    assert "node /a: its node_type" in command("query", "arrays", "s.zarr").stderr
    assert "Should open it" not in command("info", "s.zarr").stdout


def test_an_index_has_all_but_the_readers(tmp_path):
    canonym.build_index(DATA, out=tmp_path / "index")
    saved, fresh = canonym.info(tmp_path / "index"), canonym.info(DATA).to_json()
    assert "not known for an index" in str(saved)
    assert saved.to_json()["totals"] == fresh["totals"]
    by_name = {each["name"]: each for each in fresh["sources"]}
    assert {each["name"]: each for each in saved.to_json()["sources"]} == by_name


def test_alike_groups_are_folded(tmp_path):
    nodes = {"/": group(), "/odd": array(data_type="int8", fill_value=0)}
    for number in range(40):
        nodes |= {f"/g{number:02}": group(), f"/g{number:02}/t": array()}
    said = lines(canonym.info(write_store(tmp_path / "s.zarr", nodes)))
    assert len(said) < 20
    assert any(line.startswith("odd (y: 8, x: 8) int8") for line in said)
    assert any(line.startswith("and 39 like g00: g01, g02") for line in said)


def test_of_many_unlike_groups_the_first_stays_open(tmp_path):
    nodes = {"/": group()}
    for number in range(30):
        nodes |= {f"/g{number:02}": group(), f"/g{number:02}/t": array(shape=[number + 1, 1])}
        nodes[f"/g{number:02}/u"] = array()
    said = lines(canonym.info(write_store(tmp_path / "s.zarr", nodes)))
    assert "t (y: 1, x: 1) float32 4 B 4x4 zstd" in said
    assert "g29/ 2 arrays (376 B)" in said


def test_arrays_that_all_differ_are_counted(tmp_path):
    nodes = {"/": group()} | {f"/a{n:03}": array(shape=[n + 1, 1]) for n in range(100)}
    found = canonym.info(write_store(tmp_path / "s.zarr", nodes))
    assert "and 60 arrays (16.9 kB) in a040, a041, a042 and 57 more" in lines(found)
    assert "a099" in found.to_text(fold=False)


def test_many_sources_are_listed_by_their_arrays():
    stores = [array({"units": "degC" if number == 2 else "K", "n": number}) for number in range(30)]
    said = lines(canonym.info(*stores))
    assert "and 18 more sources" in said
    assert "/ 30 (y: 8, x: 8) float32 7.68 kB 4x4 zstd K (+1)" in said


def test_asdf_opens_on_its_arrays():
    text = str(canonym.info(DATA / "archive/spectrum.asdf"))
    assert "float" in text
    assert "extension_metadata" not in text


def test_an_unreadable_node_is_named(small, command):
    (small / "t/zarr.json").write_text("{")
    done = command("info", "s.zarr")
    assert done.returncode == 1
    assert "t (not read)" in lines(done.stdout)
    assert "s.zarr: node /t: " in done.stdout


@pytest.mark.parametrize("shape", [None, "8", [8, "x"], [[8]], [10**30] * 2])
def test_a_faulty_array_is_still_shown(shape):
    found = canonym.info(array(shape=shape, dimension_names=[1, {}], data_type=[]))
    assert "1 array" in str(found)
    assert "1 array" in words(found._repr_html_())


def test_hostile_text_is_shown_as_text():
    found = canonym.info(array({MARKUP: MARKUP, "units": "\x1b[2J", "title": MARKUP}))
    assert "<img" not in found._repr_html_()
    assert "\x1b" not in str(found) + found.to_text(fold=False)
