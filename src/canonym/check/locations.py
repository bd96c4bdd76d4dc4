"""Which file holds a node, and where in that file, for reports that point into files."""

from typing import NamedTuple

from canonym.read.model import Node, Source

_V2_ATTRIBUTES = ".zattrs"


class Location(NamedTuple):
    file: str  # as the user would write it
    pointer: str  # to the node's document within the file
    attributes: str = ""  # the file of its attributes, where they have their own

    def of(self, pointer: str) -> tuple[str, str]:
        """The file, and the pointer into it, for a pointer into the node's document."""
        if self.attributes and (pointer + "/").startswith("/attributes/"):
            return self.attributes, pointer.removeprefix("/attributes")
        return self.file, self.pointer + pointer


def whereabouts(node: Node) -> tuple[str, ...] | str:
    """The little that must be kept of a node to locate it: its files' keys, or its pointer."""
    if type(node.detail) is tuple and node.detail:
        return node.detail
    if node.format == "asdf":
        return node.path.removesuffix("/")
    if node.format in ("artifactdb", "takane") and (key := getattr(node.detail, "key", None)):
        return (key,)
    return str(getattr(node.detail, "pointer", ""))


def locate(source: Source, kept: tuple[str, ...] | str) -> Location:
    if isinstance(kept, str) or source.place is None:
        return Location(source.name, kept if isinstance(kept, str) else "")
    files = [source.place.storage.name(key) for key in kept]
    has_attributes = len(files) > 1 and kept[-1].endswith(_V2_ATTRIBUTES)
    return Location(files[0], "", files[-1] if has_attributes else "")
