"""A digest of all that a source's triples and findings come from, far cheaper than they are."""

import hashlib
from collections.abc import Iterable, Iterator
from importlib import metadata

from canonym.base.errors import UnavailableError
from canonym.base.memo import freeze
from canonym.fetch.loader import DocumentLoader
from canonym.model import Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import CanonicalNode
from canonym.names.resolver import Resolver

# The checks of other formats read more than their nodes: data files, and neighbouring schemas.
# Those sources are read in full, and have changed if their results have.
SELF_CONTAINED = ("zarr3", "zarr2", "json", "json-ld", "cf-json", "netcdf", "asdf")
_VALIDATORS = ("jsonschema", "zarr-metadata")


class Fingerprint:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self._resolver = resolver
        self._source = source
        self._hash = hashlib.sha256(ascii((source.name, source.format, source.extent)).encode())
        self._is_enough = source.format in SELF_CONTAINED
        self._schema_urls: set[str] = set()

    def watch(self, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in nodes:
            if self._is_enough:
                self._add(canonical)
            yield canonical
        self._hash.update(ascii(self._source.gaps).encode())

    def value(self) -> str:
        """Empty where the nodes do not settle the result. Ask after the last node."""
        if not self._is_enough:
            return ""
        resolver = self._resolver
        packages = _asdf_packages if self._source.format == "asdf" else _validators
        rest = [_behind(resolver.loader, url) for url in sorted(self._schema_urls)]
        self._hash.update(ascii((resolver.shared(packages), rest)).encode())
        return self._hash.hexdigest()[:32]

    def _add(self, canonical: CanonicalNode) -> None:
        node, add = canonical.node, self._hash.update
        stored = node.detail if type(node.detail) is tuple else getattr(node.detail, "times", None)
        add(freeze((node.path, node.format, node.kind, node.document, stored)))
        add(freeze(canonical.document))  # which shows what its contexts say today
        if node.problems or canonical.problems or canonical.links:
            add(ascii((node.problems, canonical.problems, canonical.links)).encode())
        if node.format == "asdf":
            add(ascii(canonical.facts).encode())
            # An object in another file is validated as a part of this one.
            self._is_enough &= not any(
                link.outside and link.pointer.endswith("/$ref") for link in canonical.links
            )
        for declaration in canonical.declarations:
            if declaration.schema and not _is_catalogued(declaration):
                self._schema_urls.add(declaration.schema.url)


def _is_catalogued(declaration: Declaration) -> bool:
    return declaration.revision is not None and declaration.revision.schema is not None


def _behind(loader: DocumentLoader, url: str) -> str:
    try:
        return hashlib.sha256(loader.fetch(url).content).hexdigest()
    except UnavailableError:
        return "unavailable"


def _validators(resolver: Resolver) -> list[str]:
    return [metadata.version(name) for name in _VALIDATORS]


def _asdf_packages(resolver: Resolver) -> list[str]:
    """The installed packages that bring ASDF schemas, with their versions."""
    points = metadata.entry_points(group="asdf.resource_mappings")
    packages = {f"{each.dist.name} {each.dist.version}" for each in points if each.dist}
    return [*_validators(resolver), *sorted(packages)]
