"""Finds the folder in which to look for a file's neighbours."""

from canonym.base.settings import Limits
from canonym.model import Source
from canonym.storage.interface import Place
from canonym.storage.local import LocalStorage


def in_named_folder(source: Source, limits: Limits) -> Place | None:
    """The file's place, rooted at the folder that the user named, which may lie higher up."""
    place = source.place
    if place and isinstance(place.storage, LocalStorage) and source.prefix.count("/") > 1:
        return Place(LocalStorage(source.name[: -len(source.prefix)], limits), source.prefix[1:])
    return place


def folder_around(source: Source, limits: Limits) -> Place | None:
    """The folder that the user named; or, if the user named the file, the one that it is in."""
    place = in_named_folder(source, limits)
    return place and (place.join("../" * max(source.prefix.count("/"), 1)) or place.join(".."))
