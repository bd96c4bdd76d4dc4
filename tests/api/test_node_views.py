import copy

import pandas
import pytest

import canonym

from support import ROOT
from support.samples import array, group
from support.viewing import MARKUP, climate_store, located, words


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return canonym.open(climate_store(tmp_path_factory.mktemp("views")))


def test_values_and_facts_come_first_and_uris_start_closed(archive):
    first, _, closed = archive.nodes["/air"]._repr_html_().partition("<details class")
    assert words(first).startswith("/air (time: 8, x: 8) float32 kelvin EPSG:32633")
    assert "size 64 values, 256 B chunks 4x4 compression zstd" in words(first)
    assert "long_name Air at 2 m" in words(first)
    assert "https://" not in words(first)
    assert "https://zarr.dev/v3/codecs/zstd" in words(closed)
    assert "<details open" not in closed


def test_a_node_shows_its_findings_with_their_hints():
    archive = canonym.open(located(1))
    [finding] = archive.check().errors
    shown = words(archive.nodes["/"]._repr_html_())
    assert shown.index(finding.message) < shown.index(finding.hint) < shown.index("facts")


def test_an_array_shows_its_coordinates(archive):
    assert "coordinates time (time: 8) float32" in words(archive.nodes["/air"]._repr_html_())
    assert "coordinates" not in words(archive.nodes["/time"]._repr_html_())


def test_a_group_shows_what_it_holds(archive):
    shown = words(archive.nodes["/"]._repr_html_())
    assert "title Weather" in shown
    assert "air (time: 8, x: 8)" in shown


def test_the_frame_has_the_common_facts_after_the_first_columns(archive):
    frame = archive.nodes.to_pandas()
    assert list(frame)[:5] == ["source", "path", "format", "kind", "conventions"]
    assert set(archive.query("arrays").columns) < set(frame)
    root, air, _ = frame.to_dict("records")
    assert (air["dimensions"], air["shape"], air["chunks"]) == (("time", "x"), (8, 8), (4, 4))
    assert (air["unit_text"], air["unit"]) == ("kelvin", "https://w3id.org/uom/K")
    assert (root["title"], pandas.isna(root["bytes"])) == ("Weather", True)
    assert frame["bytes"].dtype.name == "Int64"
    assert list(archive.nodes.to_pandas(short=True)["crs"]) == ["epsg:32633"] * 3


def test_the_table_leaves_out_empty_columns():
    shown = words(canonym.open(array()).nodes._repr_html_())
    assert shown == "path kind dimensions shape type / array y, x 8, 8 dtype:float32 1 node"


def test_a_copy_has_no_facts_rather_than_empty_ones(archive):
    nodes = copy.deepcopy(archive.nodes)
    assert nodes["/air"] == archive.nodes["/air"]
    assert "unit" not in nodes.to_pandas()
    assert "kelvin" in words(nodes["/air"]._repr_html_())


@pytest.mark.parametrize(
    ("key", "says"),
    [
        ("air", "there is no node 'air'; did you mean '/air'?"),
        ("/tiem", "there is no node '/tiem'; did you mean '/time'?"),
        ("/salinity", "there is no node '/salinity'; nodes.to_pandas() lists them all"),
        (("other", "/air"), "there is no source 'other'; nodes.to_pandas() lists them all"),
    ],
)
def test_a_wrong_key_names_the_nearest(archive, key, says):
    with pytest.raises(KeyError) as raised:
        archive.nodes[key]
    assert str(raised.value) == says


def test_every_completed_key_finds_its_node(archive):
    for nodes in (archive.nodes, canonym.open(group(), array()).nodes):
        assert [nodes[key] for key in nodes._ipython_key_completions_()] == list(nodes)


def test_fix_shows_its_repairs_and_their_diff():
    repairs = canonym.fix(ROOT / "notebooks/data/faulty.zarr")
    html = repairs._repr_html_()
    assert words(html).startswith("2 repairs in 2 files · nothing is written until .write()")
    changed = [line for line in repairs.diff.split("\n") if line[:2] in ("+ ", "- ")]
    assert len(changed) == html.count('class="cn-added"') + html.count('class="cn-removed"') == 4
    assert all(" ".join(line.split()) in words(html) for line in changed)


def test_fix_says_when_it_has_nothing_to_show():
    assert words(canonym.fix(group())._repr_html_()) == "nothing to repair in 1 node"
    shown = words(canonym.fix(ROOT / "notebooks/data/archive/buoy.json")._repr_html_())
    assert shown.startswith("no Zarr metadata found Passed over:")


def test_markup_in_a_diff_stays_text():
    old = [{"name": "endian", "configuration": {"endian": MARKUP}}]
    assert "<img" not in canonym.fix(array(codecs=old))._repr_html_()
