import json
import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.samples import MULTISCALES, SPATIAL, array, declaring, group, write_store
from support.viewing import SVG, arrows, boxes, located, pyramid, words


def drawn(tmp_path, nodes, **options):
    return canonym.open(write_store(tmp_path / "s.zarr", nodes)).draw(**options)


def test_nodes_links_and_a_broken_link(tmp_path):
    picture = drawn(tmp_path, {"/": pyramid("0", "1", "2"), "/0": array(), "/1": located(4326)})
    assert boxes(picture) == [
        ["s.zarr", "group", "multiscales v0.1", "1 error"],
        ["0", "array float32 [8\xd78]"],
        ["1", "array float32 [8\xd78]", "proj v0.1", "1 error"],
        ["2", "missing"],
        ["multiscales", "v0.1 on 1 node"],
        ["proj", "v0.1 on 1 node"],
    ]
    found = [("link", "asset")] * 2 + [("link", "derived_from")] * 2
    assert arrows(picture) == [("broken", "asset"), *found]
    legend = ElementTree.fromstring(picture.svg).find(".//*[@class='cn-legend']")
    keys = [text.text for text in legend.iter(SVG + "text")]
    assert keys == ["node", "convention", "link (asset, derived_from)", "broken link"]
    assert repr(picture) == "<canonym.Picture of 3 nodes, 2 conventions, 1 broken link>"


def test_composition(tmp_path):
    layout = [{"asset": "0", "spatial:shape": [8, 8]}]
    root = group(declaring(MULTISCALES, SPATIAL, multiscales={"layout": layout}))
    picture = drawn(tmp_path, {"/": root, "/0": array()})
    assert ("extends", "extends") in arrows(picture)
    assert [box[0] for box in boxes(picture, "convention")] == ["spatial", "multiscales"]


@pytest.mark.parametrize("first_from", ["0", "1"])
def test_the_link_that_closes_a_cycle_is_broken(tmp_path, first_from):
    root = pyramid("0", "1")
    root["attributes"]["multiscales"]["layout"][0]["derived_from"] = first_from
    picture = drawn(tmp_path, {"/": root, "/0": array(), "/1": array()})
    assert [each for each in arrows(picture) if each[0] == "broken"] == [
        ("broken", "derived_from (cycle)")
    ]


def test_a_link_that_was_not_followed_is_not_called_broken():
    picture = canonym.open(pyramid("0")).draw()
    assert arrows(picture) == [("unsought", "asset")]
    assert boxes(picture, "not-sought") == [["0", "not looked for"]]


def test_a_convention_from_a_users_catalogue_is_drawn_like_any_other(tmp_path):
    uuid = "0b9d5f0e-52a1-4c7e-9a43-6f1d2c8e7b10"
    url = "https://tides.example/v2/schema.json"
    folder = tmp_path / "catalogue" / "conventions" / "tides"
    folder.mkdir(parents=True)
    convention = {
        "label": "tides",
        "title": "Tide gauges",
        "uuid": uuid,
        "revisions": [{"id": "v2", "version": "2", "status": "release", "schema_url": url}],
        "links": [{"path": "gauge", "base": "group", "target": "array"}],
    }
    (folder / "convention.json").write_text(json.dumps(convention))

    def pointing(name):
        return array(declaring({"uuid": uuid, "schema_url": url}, tides__gauge=name))

    nodes = {"/": group(), "/a": pointing("pier"), "/b": pointing("buoy"), "/pier": array()}
    store = write_store(tmp_path / "s.zarr", nodes)
    picture = canonym.open(store, catalog=tmp_path / "catalogue").draw()
    assert boxes(picture, "convention") == [["tides", "v2 on 2 nodes"]]
    assert boxes(picture, "missing") == [["buoy", "missing"]]
    assert {("link", "tides:gauge"), ("broken", "tides:gauge")} < set(arrows(picture))


def test_a_deep_store_is_cut_off_and_says_so(tmp_path):
    picture = drawn(tmp_path, {"/a" * depth or "/": group() for depth in range(20)})
    assert boxes(picture, "fold") == [["a", "group", "14 nodes below"]]
    assert "A summary of 20 nodes" in words(picture.svg)


def test_links_that_have_no_room_are_counted(tmp_path):
    names = [f"v{number}" for number in range(12)]
    nodes = {f"/{name}": array({"ancillary_variables": " ".join(names)}) for name in names}
    picture = drawn(tmp_path, {"/": group({"Conventions": "CF-1.11"}), **nodes})
    assert sum(style == "link" for style, _ in arrows(picture)) == 60
    assert "12 links within one box; 72 links for want of room" in words(picture.svg)


def test_a_deep_store_with_long_names_and_many_links_fits_a_page(tmp_path):
    deep = "/a_group_with_quite_a_long_name"
    nodes = {deep * depth or "/": group({"Conventions": "CF-1.11"}) for depth in range(6)}
    nodes |= {f"{deep * 5}/{name}": array() for name in "xyz"}
    nodes |= {f"{deep * 5}/{name * 60}": array({"coordinates": "x y z"}) for name in "abcdefgh"}
    svg = ElementTree.fromstring(drawn(tmp_path, nodes).svg)
    assert int(svg.get("width")) < 800
    assert "max-width:100%" in svg.get("style")


def test_a_convention_has_one_colour_whatever_is_beside_it():
    def colours(*conventions):
        svg = ElementTree.fromstring(canonym.open(group(declaring(*conventions))).draw().svg)
        found = svg.iterfind(".//*[@data-box='convention']")
        return {box.findtext(SVG + "text"): box.find(SVG + "rect").get("fill") for box in found}

    invented = {"name": "aaa", "spec_url": "https://a.example/spec"}
    together = colours(invented, MULTISCALES, SPATIAL)
    assert len(set(together.values())) == 3
    assert colours(SPATIAL) | colours(invented) | colours(MULTISCALES) == together


def test_an_arrays_own_dimensions_are_not_drawn_as_things_outside(tmp_path):
    attributes = declaring(SPATIAL, spatial__dimensions=["y", "x"])
    nodes = {"/": group(), "/t": array(attributes, dimension_names=["y", "x"]), "/x": array()}
    picture = drawn(tmp_path, nodes)
    assert [box[0] for box in boxes(picture)] == ["s.zarr", "t", "x", "spatial"]
    nodes["/t"]["dimension_names"] = ["row", "x"]
    assert boxes(drawn(tmp_path / "broken", nodes), "missing") == [["y", "missing"]]


def test_saving(tmp_path):
    picture = canonym.open(group()).draw()
    picture.save(tmp_path / "p.svg")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag == SVG + "svg"
    with pytest.raises(canonym.CanonymError, match=r"cannot write .*p\.svg"):
        picture.save(tmp_path / "nowhere" / "p.svg")
    with pytest.raises(canonym.CanonymError, match="at least one box"):
        canonym.open(group()).draw(0)


NAMES = st.sampled_from(["a", "b", "0", "海面水温", "x" * 60, "\ufffe\x07"])
DOCUMENTS = st.one_of(
    st.sampled_from([group(), group(key=1), located("EPSG:4326"), located(1)]),
    st.lists(NAMES, min_size=1, max_size=4).map(lambda assets: pyramid(*assets)),
)
STORES = st.dictionaries(st.lists(NAMES, max_size=3).map(tuple), DOCUMENTS, max_size=25)


@settings(max_examples=20)
@given(STORES, st.integers(1, 30))
def test_any_store_is_drawn_without_overlap_and_with_every_error(tmp_path_factory, nodes, room):
    above = {steps[:depth]: group() for steps in [*nodes, ("a",)] for depth in range(len(steps))}
    documents = {"/" + "/".join(steps): each for steps, each in (above | nodes).items()}
    archive = canonym.open(write_store(tmp_path_factory.mktemp("store"), documents))
    picture = archive.draw(room)
    counts = re.findall(r"\b(\d+) errors?\b", " ".join(map(" | ".join, boxes(picture))))
    assert sum(map(int, counts)) == len(archive.check().errors)
    assert len(boxes(picture, "node") + boxes(picture, "fold")) <= room + 1
    frames = [
        [float(box.find(SVG + "rect").get(side)) for side in ("x", "y", "width", "height")]
        for box in ElementTree.fromstring(picture.svg).iterfind(".//*[@data-box]")
        if box.get("data-box") != "convention"
    ]
    for (x, y, width, height), (u, v, across, down) in combinations(frames, 2):
        assert x + width <= u or u + across <= x or y + height <= v or v + down <= y
