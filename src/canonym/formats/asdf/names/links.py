"""Finds an ASDF object's links: `$ref`s, aliases and data in other files."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote

from canonym.base.caching import cached
from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.iri import decode_name, encode_iri, node_iri, without_secrets
from canonym.base.json_values import pointer
from canonym.base.settings import Limits
from canonym.formats.asdf.names.standard import join_reference, standard, tag_matches
from canonym.formats.asdf.read.files import read_data_file
from canonym.formats.asdf.read.surroundings import in_named_folder
from canonym.formats.asdf.read.tree import (
    AsdfNode,
    AsdfTree,
    ReferenceCycleError,
    Value,
    reference_of,
    tag_of,
)
from canonym.model import Source
from canonym.names.model import Link
from canonym.names.node import CanonicalNode
from canonym.storage.interface import Place

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class _File(NamedTuple):
    iri: str
    place: Place | None = None
    found: bool | None = None


class AsdfLinkFinder:
    """Finds the targets of one file's links."""

    def __init__(self, source: Source, limits: Limits) -> None:
        self._source = source
        self._limits = limits
        self._circles: set[frozenset[int]] = set()

    def add_links(self, canonical: CanonicalNode, node: AsdfNode) -> None:
        for place, path in node.aliases:
            canonical.links.append(Link(place, path, (path,)))
        for place, mapping in node.references:
            written = str(reference_of(mapping))
            if self._closes_circle(node.tree, mapping, written):
                message = f"the reference {written!r} is part of a cycle and never reaches a value"
                hint = "point it at a value that is written out"
                canonical.problems.append(
                    Problem("asdf-reference-cycle", place + "/$ref", message, hint)
                )
            canonical.links.append(self._reference(place + "/$ref", written, node.tree))
        for key, written in _data_files(node.value):
            file = self._file(written)
            shown = without_secrets(written)
            link = Link(pointer(key), shown, outside=file.iri, found=file.found, noun="file")
            canonical.links.append(link)

    def _reference(self, place: str, written: str, own: AsdfTree) -> Link:
        address, _, fragment = written.partition("#")
        link = Link(place, without_secrets(written), noun="value")
        iri, tree = self._source.iri, own
        if address:
            file = self._file(address)
            if file.found is False:
                return link._replace(outside=file.iri, found=False, noun="file")
            if file.iri != iri:
                iri, other = file.iri, self._tree(file)
                if other is None:
                    return link._replace(outside=_iri_at(iri, fragment))
                tree = other
        sought = _iri_at(iri, fragment)
        try:
            path = tree.locate(fragment).path or "/"
        except LookupError:
            return link._replace(outside=sought, found=False)
        except ReferenceCycleError:
            return link._replace(outside=sought)
        if tree is own and path in tree.objects:
            return link._replace(paths=(path,))
        return link._replace(outside=node_iri(iri, path), found=True)

    def _closes_circle(self, tree: AsdfTree, mapping: Value, written: str) -> bool:
        """Whether a reference is part of a cycle that has not been reported yet."""
        try:
            if written.startswith("#"):
                tree.locate(written[1:], through_last=True)
        except ReferenceCycleError as error:
            if id(mapping) in error.circle and error.circle not in self._circles:
                self._circles.add(error.circle)
                return True
        except LookupError:
            pass  # a reference dangles, and is reported where it stands
        return False

    @cached()
    def _file(self, address: str) -> _File:
        address = address.partition("#")[0]
        if _SCHEME.match(address):
            return _File(encode_iri(without_secrets(address)))
        is_copy = self._source.is_canonical  # its neighbours are not the original's
        own = None if is_copy else in_named_folder(self._source, self._limits)
        names = dict.fromkeys((unquote(address), address))  # writers do not always encode a `%`
        places = [own.join("../" + name) for name in names] if own else []
        if address.startswith("/") or not places or None in places or "\0" in unquote(address):
            return _File(self._beside(address))
        first = places[0]
        assert first is not None
        try:
            for place in places:
                if place is not None and place.storage.exists(place.key):
                    return _File(place.iri, place, True)
        except SourceError:
            return _File(first.iri)
        return _File(first.iri, first, None if self._source.extent == "lone" else False)

    def _beside(self, address: str) -> str:
        joined = join_reference(self._source.iri, encode_iri(address))
        return joined if _SCHEME.match(joined) else f"{self._source.iri}/{joined}"

    @cached(key=lambda file: (file.iri, file.found))
    def _tree(self, file: _File) -> AsdfTree | None:
        """Reads another file, but only if it lies in the folder that the user named."""
        if not (self._source.prefix and file.found and file.place):
            return None
        with suppress(SourceError):  # it is reported as a source of its own
            if stream := file.place.storage.open(file.place.key):
                with stream:
                    return read_data_file(stream, file.place.name, self._limits)
        return None


def _iri_at(file_iri: str, fragment: str) -> str:
    return node_iri(file_iri, "/" + decode_name(fragment).lstrip("/"))


def _data_files(value: Value) -> Iterator[tuple[str, str]]:
    """The keys of an object that name another file, with their values."""
    if not isinstance(value, dict):
        return
    for rule in standard()["file_links"]:
        written = value.get(rule["key"])
        if isinstance(written, str) and tag_matches(rule["tag"], tag_of(value)):
            is_inside = "except_prefix" in rule and written.startswith(rule["except_prefix"])
            if not is_inside:
                yield rule["key"], str(written)
