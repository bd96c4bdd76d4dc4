"""A cheap digest of everything that a source's triples and findings depend on."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from importlib import metadata

from canonym.base.caching import freeze
from canonym.base.errors import UnavailableError
from canonym.fetch.loader import DocumentLoader
from canonym.formats.table import format_named
from canonym.model import Source, Values
from canonym.names.conventions.declarations import Declaration
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.values.stored import values_digest

_VALIDATORS = ("jsonschema", "zarr-metadata")


class Fingerprint:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self._resolver = resolver
        self._source = source
        self._hash = hashlib.sha256(ascii((source.name, source.format, source.extent)).encode())
        self._format = format_named(source.format)
        self.is_conclusive = True  # False: only checking the source in full shows a change
        self._schema_urls: set[str] = set()
        self._asked: list[Sequence[str]] = []  # the paths of each request for values
        if read := source.values:

            def watched(paths: Sequence[str]) -> dict[str, Values]:
                self._asked.append(list(paths))
                self._hash.update(values_digest(found := read(paths)).encode())
                return found

            source.values = watched

    def read_values_as_in(self, saved: str) -> None:
        """The same metadata has the same coordinates, so they need not be looked for again."""
        for paths in json.loads(saved.partition(" ")[2] or "[]"):
            self._format.values(self._resolver, self._source, paths)

    def watch(self, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in nodes:
            if self.is_conclusive:
                self._add(canonical)
            yield canonical
        self._hash.update(ascii(self._source.gaps).encode())

    def value(self) -> str:
        """The digest and the paths of the values in it; empty if it cannot show every change."""
        if not self.is_conclusive:
            return ""
        resolver = self._resolver
        rest = [_digest_at(resolver.loader, url) for url in sorted(self._schema_urls)]
        self._hash.update(ascii((resolver.shared(_validator_versions), rest)).encode())
        return self._hash.hexdigest()[:32] + (f" {json.dumps(self._asked)}" if self._asked else "")

    def _add(self, canonical: CanonicalNode) -> None:
        node, add = canonical.node, self._hash.update
        more = self._format.fingerprint(self._resolver, canonical)
        self.is_conclusive = more is not None
        add(freeze((node.path, node.format, node.kind, node.document, node.files, more)))
        add(freeze(canonical.document))  # which shows what its contexts say today
        if node.problems or canonical.problems or canonical.links:
            add(ascii((node.problems, canonical.problems, canonical.links)).encode())
        for declaration in canonical.declarations:
            if declaration.schema and not _is_catalogued(declaration):
                self._schema_urls.add(declaration.schema.url)


def _is_catalogued(declaration: Declaration) -> bool:
    return declaration.revision is not None and declaration.revision.schema is not None


def _digest_at(loader: DocumentLoader, url: str) -> str:
    try:
        return hashlib.sha256(loader.fetch(url).content).hexdigest()
    except UnavailableError:
        return "unavailable"


def _validator_versions(resolver: Resolver) -> list[str]:
    return [metadata.version(name) for name in _VALIDATORS]
