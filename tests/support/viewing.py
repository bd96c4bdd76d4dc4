"""Stores for the tests of views, and ways to read what a view shows."""

import re
from html import unescape
from xml.etree import ElementTree

from support.samples import MULTISCALES, PROJ, array, declaring, group, write_store

SVG = "{http://www.w3.org/2000/svg}"
MARKUP = "<img src=x onerror=\"document.title='ran'\">&amp;"


def pyramid(*assets, **attributes):
    """A group whose levels each derive from the one before."""
    layout = [{"asset": asset} for asset in assets]
    for level, before in zip(layout[1:], assets, strict=False):
        level |= {"derived_from": before, "transform": {"scale": [2.0, 2.0]}}
    return group(declaring(MULTISCALES, multiscales={"layout": layout}, **attributes))


def located(code):
    return array(declaring(PROJ, proj__code=code))


def climate_store(folder):
    """An array with a unit, a coordinate, and a CRS that it inherits."""
    air = {"units": "kelvin", "long_name": "Air at 2 m", "scale_factor": 0.5, "version": "2"}
    root = declaring(PROJ, proj__code="EPSG:32633", Conventions="CF-1.11", title="Weather")
    time = array({"units": "days since 2024-01-01"}, shape=[8], dimension_names=["time"])
    time["chunk_grid"] = {"name": "regular", "configuration": {"chunk_shape": [8]}}
    nodes = {"/": group(root), "/air": array(air, dimension_names=["time", "x"]), "/time": time}
    return write_store(folder / "climate.zarr", nodes)


def markup_store(folder):
    """Markup as the name of a source, a node, a convention, a link, a key and a codec."""
    invented = {"name": MARKUP, "spec_url": "https://a.example/'onclick='x"}
    root = pyramid(MARKUP, "</style></svg><script>document.title='ran'</script>")
    root["attributes"]["zarr_conventions"].append(invented)
    child = array({MARKUP: MARKUP}, codecs=[{"name": MARKUP}], data_type=MARKUP)
    return write_store(folder / "<i>.zarr", {"/": root, f"/{MARKUP}": child})


def words(html):
    """What a reader sees, with all parts open."""
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html)).split())


def boxes(picture, style=None):
    """The lines of text in each box."""
    return [
        [text.text for text in each.iter(SVG + "text")]
        for each in ElementTree.fromstring(picture.svg).iterfind(".//*[@data-box]")
        if style in (None, each.get("data-box"))
    ]


def arrows(picture):
    """The style and the tooltip of each arrow outside the legend."""
    svg = ElementTree.fromstring(picture.svg)
    svg.find(".//*[@class='cn-legend']").clear()
    found = svg.iterfind(".//*[@data-arrow]")
    return sorted((each.get("data-arrow"), each.findtext(SVG + "title")) for each in found)
