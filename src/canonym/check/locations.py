"""Which file holds a node, and where in that file, for reports that point into files."""

from typing import NamedTuple

from canonym.base.errors import Position
from canonym.model import RawNode, Source


class Location(NamedTuple):
    file: str  # as the user would write it
    pointer: str | None  # to the node's document within the file; None if that is not known
    attributes: str = ""  # the file of its attributes, where they have their own
    position: Position | None = None  # of the fault, in a file that cannot be parsed

    def of(self, pointer: str) -> tuple[str, str]:
        """Turns a pointer into the node's document into a file and a pointer into that file."""
        if self.attributes and (pointer + "/").startswith("/attributes/"):
            return self.attributes, pointer.removeprefix("/attributes")
        return self.file, "" if self.pointer is None else self.pointer + pointer


FilesOrPointer = tuple[str, ...] | str | None


def files_or_pointer(node: RawNode) -> FilesOrPointer:
    """The only part of a node that `locate` needs, so that the rest can be freed."""
    return node.files or ("" if node.path == "/" else node.pointer)


def locate(source: Source, place: FilesOrPointer, position: Position | None) -> Location:
    if not isinstance(place, tuple) or source.place is None:
        return Location(source.name, None if isinstance(place, tuple) else place, "", position)
    file, *attributes = map(source.place.storage.name, place)
    return Location(file, "", "".join(attributes), position)
