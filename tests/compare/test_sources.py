"""`diff` on whole sources: every format, folders, indexes, and what could not be read."""

import json
import shutil

import pytest

import canonym

from support import ROOT
from support.asdf_samples import asdf
from support.samples import array, group, write_store
from support.viewing import MARKUP, words

DATA = ROOT / "notebooks/data"


def store(folder, **attributes):
    nodes = {
        "/": group({"history": f"made as {folder.name}"}),
        "/t": array({"units": "K"} | attributes),
    }
    return write_store(folder, nodes)


@pytest.fixture
def many(tmp_path):
    for number in range(12):
        store(tmp_path / f"d/s{number:02}.zarr", add_offset=3.7 if number == 7 else 0)
    return tmp_path / "d"


def places(found):
    return [(each.path, each.property) for each in found]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", [2, 3])
def test_xarrays_netcdf_is_its_zarr_copy(tmp_path, version):
    xarray, numpy = pytest.importorskip("xarray"), pytest.importorskip("numpy")
    attributes = {"units": "K", "valid_range": numpy.float32([0.1, 350.7]), "one": [3]}
    data = xarray.Dataset(
        {
            "t": (("time", "x"), numpy.zeros((2, 3), "f4"), attributes),
            "packed": ("x", numpy.ones(3)),
            "mask": ("x", numpy.ones(3, bool)),
            "name": ("x", numpy.array(["a", "bb", "c"])),
        },
        {"time": numpy.array(["2000-01-01", "2000-01-02"], "M8[ns]"), "height": 2.0},
        {"title": "a test"},
    )
    data.packed.encoding.update(dtype="i2", scale_factor=numpy.float32(0.01), _FillValue=-999)
    data.to_netcdf(tmp_path / "a.nc")
    data.to_zarr(tmp_path / "a.zarr", zarr_format=version)
    found = canonym.diff(tmp_path / "a.nc", tmp_path / "a.zarr")
    assert {each.kind for each in found} == {"storage"}
    data.packed.encoding["scale_factor"] = numpy.float32(0.02)
    data.to_zarr(tmp_path / "b.zarr", zarr_format=version)
    found = canonym.diff(tmp_path / "a.nc", tmp_path / "b.zarr", ignore="storage")
    assert places(found) == [("/packed", "scale_factor")]


def test_a_missing_group_is_one_difference(tmp_path, command):
    write_store(tmp_path / "a", {"/": group(), "/g": group(), "/g/h": group(), "/g/h/t": array()})
    write_store(tmp_path / "b", {"/": group(), "/new": array()})
    done = command("diff", "a", "b")
    assert done.returncode == 1
    assert "  - /g (with 2 below)\n  + /new\n" in done.stdout


def test_what_was_not_read_is_never_the_same(tmp_path, command):
    for name in "ab":
        write_store(tmp_path / name, {"/": group(), "/t": array()})
        (tmp_path / name / "t/zarr.json").write_text("{")
    done = command("diff", "a", "b", "--to", "json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["same"], found["differences"]) == (1, False, [])
    assert [note.split(":")[:2] for note in found["not_compared"]] == [
        ["a", " node /t"],
        ["b", " node /t"],
    ]
    assert "The same" not in command("diff", "a", "b").stdout


def test_the_odd_one_is_named_and_history_takes_one_line(many, command):
    done = command("diff", "d")
    assert done.returncode == 1
    assert done.stdout.splitlines()[:7] == [
        "Meaning:",
        "  add_offset at /t",
        "    0    in 11 sources",
        "    3.7  in 1 source: d/s07.zarr",
        "",
        "Different in nearly every source:",
        '  history at /: 12 values, such as "made as s00.zarr"',
    ]
    assert command("diff", "d", "--ignore", "history", "--ignore", "/t").returncode == 0


def test_a_source_that_lacks_a_node_or_a_key_is_named(many):
    shutil.rmtree(many / "s01.zarr/t")
    store(many / "s02.zarr")
    store(many / "s03.zarr", add_offset=0, extra=1)
    found = {
        each.property: [(v.absent, v.total, [name[-8:] for name in v.sources]) for v in each.values]
        for each in canonym.diff(many, ignore="history")
    }
    assert found[""][1:] == [(True, 1, ["s01.zarr"])]
    assert found["add_offset"][1:] == [(False, 1, ["s07.zarr"]), (True, 1, ["s02.zarr"])]
    assert found["extra"] == [(True, 10, []), (False, 1, ["s03.zarr"])]


def test_an_odd_length_is_not_lost_among_lengths_that_all_differ(tmp_path):
    stores = [array(shape=[number + 1, 9 if number == 3 else 8]) for number in range(8)]
    found = {each.property: each for each in canonym.diff(*stores)}
    assert found["shape/0"].is_scattered()
    assert [(each.value, each.total) for each in found["shape/1"].values] == [(8, 7), (9, 1)]


def test_equal_python_objects_each_count():
    (found,) = canonym.diff(array(), array(), array({"units": "K"}), array())
    assert [each.total for each in found.values] == [3, 1]
    assert found.values[1].sources[0].endswith("(3)")


def test_an_index_answers_as_its_sources_do(many, tmp_path):
    canonym.build_index(many, out=tmp_path / "index")
    assert canonym.diff(tmp_path / "index").to_json() == canonym.diff(many).to_json()
    assert canonym.diff(tmp_path / "index", many).same
    store(many / "s00.zarr", add_offset=0, units="degC")
    assert places(canonym.diff(tmp_path / "index", many)) == [("/s00.zarr/t", "units")]


def test_every_format_is_the_same_as_its_copy_and_its_index(tmp_path):
    shutil.copytree(DATA, tmp_path / "copy")
    canonym.build_index(DATA, out=tmp_path / "index")
    assert canonym.diff(DATA, tmp_path / "copy").same
    assert canonym.diff(tmp_path / "index", tmp_path / "copy").same


def test_folders_with_no_name_in_common_are_many_sources(tmp_path):
    for name in ("a/1", "a/2", "b/3", "b/4"):
        store(tmp_path / f"{name}.zarr")
    assert len(canonym.diff(tmp_path / "a", tmp_path / "b").to_json()["sources"]) == 4


def test_asdf(tmp_path):
    def file(name, unit="km/s", gain=1, order="little"):
        data = f"!core/ndarray-1.1.0 {{data: [1], datatype: int8, shape: [1], byteorder: {order}}}"
        quantity = f"!unit/quantity-1.2.0 {{value: {data}, unit: !unit/unit-1.0.0 {unit}}}"
        body = f"meta: {{gain: {gain}}}\nv: {quantity}"
        (tmp_path / name).write_text(asdf(body))
        return tmp_path / name

    assert canonym.diff(file("a.asdf"), file("b.asdf", "km.s**-1")).same
    found = canonym.diff(file("a.asdf"), file("b.asdf", "m/s", 2, "big"))
    assert [(each.kind, each.path, each.property) for each in found] == [
        ("attribute", "/", "meta/gain"),
        ("attribute", "/v/unit", "!value"),
        ("storage", "/v/value", "byteorder"),
    ]


def test_json_ld_is_compared_by_its_statements():
    def document(prefix, *names):
        terms = {prefix: "http://schema.org/"}
        parts = [{f"{prefix}:name": name} for name in names]
        return {"@context": terms, "@id": "http://data.example/d", f"{prefix}:hasPart": parts}

    assert canonym.diff(document("s", "a", "b"), document("t", "b", "a")).same
    assert not canonym.diff(document("s", "a", "b"), document("s", "a", "c")).same


def test_schemas_are_compared_but_not_from_an_index(tmp_path):
    for name, kind in (("a", "string"), ("b", "number")):
        schema = {"$schema": "http://json-schema.org/draft-07/schema#", "type": kind}
        (tmp_path / f"{name}.json").write_text(json.dumps(schema))
    assert places(canonym.diff(tmp_path / "a.json", tmp_path / "b.json")) == [("/", "type")]
    canonym.build_index(tmp_path / "a.json", tmp_path / "b.json", out=tmp_path / "index")
    found = canonym.diff(tmp_path / "index").to_json()
    assert not found["same"]
    assert len(found["not_compared"]) == 2


def test_one_source_or_a_missing_one_cannot_be_compared(tmp_path, command):
    store(tmp_path / "a.zarr")
    assert command("diff", "a.zarr", "a.zarr").returncode == 0
    for others, says in (
        ((), "nothing to compare"),
        (("gone",), "gone"),
        (("a.zarr", "gone"), "gone"),
    ):
        done = command("diff", "a.zarr", *others)
        assert (done.returncode, says in done.stderr) == (2, True)


def test_alike_changes_are_folded_until_all_is_asked_for(tmp_path, command):
    for name, unit in (("a", "K"), ("b", "degC")):
        arrays = {f"/t{number}": array({"units": unit}) for number in range(30)}
        write_store(tmp_path / name, {"/": group()} | arrays)
    assert '    "K" -> "degC"  at /t0, /t1, /t10 and 27 more\n' in command("diff", "a", "b").stdout
    assert "/t29" in command("diff", "a", "b", "--all").stdout


def test_long_texts_show_where_they_differ():
    a, b = (group({"note": "x" * 200 + end}) for end in ("left", "right"))
    text = str(canonym.diff(a, b))
    assert "left" in text and "right" in text


def test_views_show_hostile_text_as_text():
    odd = group({MARKUP: MARKUP + "\x1b[2J"})
    for found in (canonym.diff(odd, group()), canonym.diff(odd, group(), group())):
        assert "<img" not in found._repr_html_()
        assert "onerror" in words(found._repr_html_())
        assert "\x1b" not in str(found)


def test_two_versions_of_a_real_product_fit_a_few_screens(corpus):
    folder = corpus / "zarr/EOPF-Explorer+data-model/tests/_test_data"
    files = [next((folder / name).glob("S2B*")) for name in ("s2_examples", "geozarr_examples")]
    text = str(canonym.diff(*files))
    assert "uint16 -> float32" in text
    assert len(text.splitlines()) < 120


def test_codec_changes_that_would_read_alike_are_folded_into_one(tmp_path):
    def written(name, codec):
        nodes = {"/": group()}
        for level in (1, 2):
            nodes[f"/a{level}"] = array()
            nodes[f"/a{level}"]["codecs"] = [{"name": codec, "configuration": {"level": level}}]
        return write_store(tmp_path / name, nodes)

    found = canonym.diff(written("a", "gzip"), written("b", "zstd"))
    codecs = str(found).partition("  codecs\n")[2].splitlines()
    assert codecs[0] == "    gzip -> zstd  at /a1, /a2"
    assert "level: 2" in found.to_text(fold=False)
