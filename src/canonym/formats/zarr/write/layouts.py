"""Which files each format of the Zarr family keeps its metadata in."""

from typing import NamedTuple

from canonym.formats.zarr.read.nodes import V2_FILES


class Layout(NamedTuple):
    is_node: bool  # False: loose attributes, with no node around them
    files: tuple[str, ...] = ()  # the names that a store's metadata files have
    attributes_file: str = ""  # if attributes are in a file of their own
    consolidated_file: str = ""  # holds the copies of the nodes below a group
    consolidated_apart: bool = False  # that file is not the group's own document
    has_v2_keys: bool = False


LAYOUTS = {
    "zarr3": Layout(is_node=True, files=("zarr.json",), consolidated_file="zarr.json"),
    "zarr2": Layout(
        is_node=True,
        files=(*V2_FILES, ".zmetadata"),
        attributes_file=".zattrs",
        consolidated_file=".zmetadata",
        consolidated_apart=True,
        has_v2_keys=True,
    ),
    "json": Layout(is_node=False),
}


def layout_of(node_format: str) -> Layout:
    """A map of paths may mix in documents of another format. Those have no files of their own."""
    return LAYOUTS.get(node_format, Layout(is_node=True))
