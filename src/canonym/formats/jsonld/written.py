"""What the W3C expansion forgets of a document: its spellings, its places and what it drops."""

import posixpath
import re
import threading
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.contexts.processor import Active, DocumentProcessor

has_scheme = re.compile(r"[A-Za-z][\w.+\-]*:|_:").match


class Name(NamedTuple):
    """A key or a type, where it is first used."""

    text: str
    iri: str  # the text again, if nothing defines it
    holder: JsonObject
    key: str  # in its holder: the text itself, unless it is a type


class Written:
    def __init__(self, document: Json = None) -> None:
        self.document = document
        self.names: dict[tuple[str, str], Name] = {}
        self.relative: dict[str, str] = {}  # the IRIs that rest on where the document lies
        self.spellings: dict[str, str] = {}  # the first text of each reference
        self._objects: dict[int, tuple[JsonObject, JsonObject]] = {}  # by the expanded one's id

    def add_object(self, expanded: JsonObject, written: JsonObject) -> None:
        self._objects[id(expanded)] = expanded, written

    def place_of(self, value: Json) -> str:
        """The pointer to an object, expanded or as written, or else to the first equal value."""
        if isinstance(value, dict):
            value = self._objects.get(id(value), (None, value))[1]
        return self._places.get(_identity(value), "")

    @cached_property
    def _places(self) -> dict[object, str]:
        return dict(reversed(list(_walk(self.document, ""))))


def _identity(value: Json) -> object:
    if isinstance(value, list) and not any(isinstance(each, dict | list) for each in value):
        return tuple(value)
    return id(value) if isinstance(value, dict | list) else str(value).strip()


def _walk(value: Json, at: str) -> Iterator[tuple[object, str]]:
    yield _identity(value), at
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            if step != "@context":
                yield from _walk(item, at + pointer(step))


class WatchingProcessor(DocumentProcessor):
    """Learns those things in the one pass that expands the document."""

    _current = threading.local()

    def watched(self, document: Json, base: str) -> tuple[Json, Written]:
        written = self._current.written = Written()
        try:
            return self.expanded(document, base), written
        finally:
            del self._current.written

    def _expand(self, active: Active, key: Json, element: Json, *rest: Any, **named: Any) -> Json:
        if self._current.written.document is None:  # it is a copy of the one that was given
            self._current.written.document = element
        return super()._expand(active, key, element, *rest, **named)

    def _expand_object(
        self, active: Active, key: Json, iri: Json, element: Json, into: Json, *rest: Any
    ) -> None:
        super()._expand_object(active, key, iri, element, into, *rest)
        written: Written = self._current.written
        written.add_object(into, element)
        for name, value in element.items():
            meant = self._expand_iri(active, name, vocab=True)
            if not meant:
                if name not in active["mappings"]:  # one defined as null is dropped on purpose
                    written.names.setdefault((name, name), Name(name, name, element, name))
            elif meant == "@type":
                for text in self.arrayify(value):
                    whole = isinstance(text, str) and self._expand_iri(active, text, vocab=True)
                    if whole and whole[0] != "@":
                        written.names.setdefault((text, whole), Name(text, whole, element, name))
            elif meant[0] != "@":
                written.names.setdefault((name, meant), Name(name, meant, element, name))

    def _expand_iri(
        self, active: Active, value: Json, base: str | None = None, vocab: bool = False
    ) -> Json:
        iri = super()._expand_iri(active, value, base, vocab)
        if base is not None and isinstance(iri, str) and isinstance(value, str):
            written: Written = self._current.written
            written.spellings.setdefault(iri, value)
            is_joined = iri != super()._expand_iri(active, value, None, vocab)
            if not active.get("@base") and (is_joined or not (vocab or has_scheme(iri))):
                plain = posixpath.normpath(value) + "/" * value.endswith("/") if value else ""
                written.relative.setdefault(iri, plain)
        return iri
