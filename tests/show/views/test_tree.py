import re
from html.parser import HTMLParser

import pytest

import canonym

from support import ROOT
from support.samples import array, group, write_store
from support.viewing import (
    MARKUP,
    arrows,
    boxes,
    climate_store,
    located,
    markup_store,
    pyramid,
    words,
)


def test_nodes_with_their_conventions_versions_and_findings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_store(tmp_path / "s", {"/": pyramid("2", "10"), "/10": located(1), "/2": array()})
    shown = words(canonym.open("s")._repr_html_())
    assert shown.startswith("1 error, 0 warnings in 3 nodes")
    assert "s group, 2 below, 512 B multiscales v0.1 1 error 2 attributes" in shown
    assert shown.index("2 (y: 8, x: 8) float32 facts") < shown.index(
        "10 (y: 8, x: 8) float32 proj v0.1 1 error"
    )
    assert "schema-violation proj:code" in shown


def test_arrays_have_dimensions_units_and_attributes_with_coordinates_first(tmp_path):
    shown = words(canonym.open(climate_store(tmp_path))._repr_html_())
    lines = [
        "coordinates time (time: 8) float32 days since 2024-01-01",
        "data air (time: 8, x: 8) float32 kelvin EPSG:32633 Air at 2 m",
        "unit kelvin (UCUM K) CRS EPSG:32633 (inherited from /)",
        'scale_factor 0.5 version "2"',
    ]
    assert sorted(lines, key=shown.index) == lines


@pytest.mark.parametrize(("faults", "is_closed"), [(2, False), (11, True)])
def test_many_findings_do_not_bury_the_nodes(tmp_path, faults, is_closed):
    root = group(**{f"k{number}": 1 for number in range(faults)})
    shown = words(canonym.open(write_store(tmp_path, {"/": root, "/a": array()}))._repr_html_())
    assert (f"{faults} findings key-unknown" in shown) == is_closed
    assert "'k0'" in shown


def test_an_asdf_file_opens_on_its_arrays():
    archive = canonym.open(ROOT / "notebooks/data/archive/spectrum.asdf")
    html = archive._repr_html_()
    opened = re.findall(r'<details open=""><summary><code>(.*?)<', html)
    assert opened[1:] == ["flux", "wavelength"]
    assert html.index("float32") < html.index("asdf_library")
    assert ["asdf_library, history", "what wrote the file", "9 nodes below"] in boxes(
        archive.draw()
    )


def test_a_huge_attribute_is_cut_and_says_so():
    attributes = {"rows": [list(range(50))] * 50, **{f"k{n}": "x" * 500 for n in range(1000)}}
    html = canonym.open(group(attributes)).nodes["/"]._repr_html_()
    assert len(html) < 300_000
    assert "501 more values not shown" in words(html)


def test_an_unreadable_node_is_shown_with_the_others(tmp_path):
    store = write_store(tmp_path / "s", {"/": group(), "/bad": group(), "/good": array()})
    (store / "bad" / "zarr.json").write_text("{")
    archive = canonym.open(store)
    shown = words(archive._repr_html_())
    assert "bad unreadable node 1 error unreadable" in shown
    assert "good (y: 8, x: 8) float32" in shown
    assert "could not be read" in words(archive.nodes["/bad"]._repr_html_())


def test_an_index_shows_as_its_source_does(tmp_path, run):
    store = write_store(tmp_path / "s", {"/": pyramid("0", "1"), "/0": located(1)})
    assert run("index", store, "--out", "saved").returncode in (0, 1)
    saved, read = canonym.open(tmp_path / "saved"), canonym.open(store)
    lines = r"<summary><(?:code|span).*?</summary>"  # the nodes, without their attributes
    assert len(found := re.findall(lines, saved._repr_html_())) == 2
    assert found == re.findall(lines, read._repr_html_())
    assert saved.nodes.to_pandas().iloc[:, 5:].equals(read.nodes.to_pandas().iloc[:, 5:])
    assert saved.draw().svg == read.draw().svg
    assert "An index keeps no documents" in words(saved.nodes["/0"]._repr_html_())


def test_what_was_not_checked_does_not_pass_for_sound():
    assert "nothing could be checked" in words(canonym.open({"title": "x"})._repr_html_())


def test_a_finding_is_never_shown_on_another_source():
    shown = canonym.open(array(), group(surprise=1))._repr_html_()
    sources = [words(part) for part in shown.split("<code>")[1:]]
    assert sum("key-unknown" in each for each in sources) == 1
    assert not any("key-unknown" in each and "float32" in each.split() for each in sources)


def test_a_document_that_uses_our_vocabulary_adds_no_nodes():
    claims = {f"urn:canonym:vocab#{term}": "/x" for term in ("path", "source", "parent", "link")}
    archive = canonym.open(group(claims))
    assert "below" not in words(archive._repr_html_())
    assert len(boxes(archive.draw(), "node")) == 1


def test_markup_in_metadata_makes_no_element_or_attribute(tmp_path):
    archive = canonym.open(markup_store(tmp_path))
    everything = archive.query("SELECT ?o { ?s a cn:Node; ?p ?o }")
    views = [archive, archive.check(), archive.nodes, archive.nodes[1], everything]
    for text in [*(view._repr_html_() for view in views), archive.draw().svg]:
        seen = set()
        parser = HTMLParser()
        parser.handle_starttag = lambda name, pairs, seen=seen: seen.update([name, *dict(pairs)])
        parser.feed(text)
        assert not seen & {"img", "i", "script", "onerror", "onclick", "src"}
        assert MARKUP[:10] in words(text)


@pytest.fixture(scope="module")
def large():
    """10,000 nodes, two of them faulty."""
    nodes = {}
    for tile in range(99):
        nodes[f"t{tile}"] = pyramid("0", "gone") if tile == 57 else pyramid("0", "1")
        nodes |= {f"t{tile}/{level}": array() for level in range(100)}
    nodes["t80/77"] = array(surprise=1)
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
    return canonym.open(group(consolidated_metadata=consolidated))


def test_a_large_tree_is_folded_and_keeps_its_faults(large):
    html = large._repr_html_()
    shown = words(html)
    assert len(html) < 300_000
    assert "in 10,000 nodes" in shown
    assert "t0 … t98 97 groups, alike, 9,700 below" in shown
    assert "link-dangling" in shown
    assert "77 (y: 8, x: 8) float32 1 error" in shown
    assert "key-unknown" in shown


def test_every_node_of_a_large_tree_is_shown_or_counted(large):
    html = large._repr_html_()
    single = html.count("<code>") - html.count(", alike")
    counted = re.findall(r"([\d,]+) more nodes? not shown", html)
    assert single + sum(int(count.replace(",", "")) for count in counted) == 10_000


def test_a_large_picture_is_a_summary_that_keeps_its_faults(large):
    picture = large.draw()
    assert len(boxes(picture)) < 12
    assert ["0 … 99", "9,700 arrays float32 [8\xd78]"] in boxes(picture, "fold")
    assert ["77", "array float32 [8\xd78]", "1 error"] in boxes(picture, "node")
    assert ("broken", "asset") in arrows(picture)
    assert "A summary of 10,000 nodes" in words(picture.svg)
