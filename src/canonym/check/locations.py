"""Which file holds a node, and where in that file, for reports that point into files."""

from typing import NamedTuple

from canonym.model import RawNode, Source

_V2_ATTRIBUTES = ".zattrs"


class Location(NamedTuple):
    file: str  # as the user would write it
    pointer: str | None  # to the node's document within the file; None if that is not known
    attributes: str = ""  # the file of its attributes, where they have their own

    def of(self, pointer: str) -> tuple[str, str]:
        """The file, and the pointer into it, for a pointer into the node's document."""
        if self.attributes and (pointer + "/").startswith("/attributes/"):
            return self.attributes, pointer.removeprefix("/attributes")
        return self.file, "" if self.pointer is None else self.pointer + pointer


Whereabouts = tuple[str, ...] | str | None


def whereabouts(node: RawNode) -> Whereabouts:
    """The little that must be kept of a node to locate it: its files' keys, or its pointer."""
    if type(node.detail) is tuple:  # a consolidated copy has no file of its own
        return node.detail or ("" if node.path == "/" else None)
    if node.format == "asdf":
        return node.path.removesuffix("/")
    if key := getattr(node.detail, "key", None):
        return (key,)
    return str(getattr(node.detail, "pointer", ""))


def locate(source: Source, kept: Whereabouts) -> Location:
    if not isinstance(kept, tuple) or source.place is None:
        return Location(source.name, None if isinstance(kept, tuple) else kept)
    files = [source.place.storage.name(key) for key in kept]
    has_attributes = len(files) > 1 and kept[-1].endswith(_V2_ATTRIBUTES)
    return Location(files[0], "", files[-1] if has_attributes else "")
