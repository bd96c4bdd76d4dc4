"""The keys that a JSON-LD document's context does not define. They give no triple to compare."""

from collections.abc import Iterator

from canonym.base.caching import freeze
from canonym.base.json_values import Json
from canonym.contents.nodes import DescribedSource
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class UndefinedKeys:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._documents: list[Json] = []  # of the source that is being read
        # By path: each source's name, a digest of its document, and the keys.
        self._found: dict[str, list[tuple[str, int, list[str]]]] = {}

    def observe(self, canonical: CanonicalNode) -> None:
        if canonical.linked_data is not None:
            self._documents.append(canonical.node.document)

    def assign(self, source: DescribedSource, path: str) -> None:
        """Says of which source the nodes were that have just been observed."""
        while self._documents:
            if keys := self._keys(document := self._documents.pop(), source.iri):
                self._found.setdefault(path, []).append((source.name, hash(freeze(document)), keys))

    def _keys(self, document: Json, base: str) -> list[str]:
        from canonym.names.contexts.processor import DocumentProcessor

        dropped: list[str] = []
        processor = DocumentProcessor(self._resolver.loader, self._resolver.contexts)
        processor.on_property_dropped = dropped.append
        processor.expanded(document, base)
        named = {key for convention in self._resolver.conventions for key in convention.owned}
        return [key for key in dict.fromkeys(dropped) if key and key not in named]

    def notes(self, sources: int) -> Iterator[str]:
        """There are none where all the sources have the very same document."""
        for found in self._found.values():
            if len(found) < sources or len({digest for _, digest, _ in found}) > 1:
                for name, _, keys in found:
                    yield f"{name}: keys that its context does not define: {', '.join(keys)}"
