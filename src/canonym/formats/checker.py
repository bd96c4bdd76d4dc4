"""What a format's own checks look like, and which module holds them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import import_module

from canonym.base.findings import Problem
from canonym.model import Source
from canonym.names.model import CanonicalNode
from canonym.names.resolver import Resolver


@dataclass
class Coverage:
    """What was and was not checked, each as a short phrase with a count of nodes."""

    checked: Counter[str] = field(default_factory=Counter)
    unchecked: Counter[str] = field(default_factory=Counter)


class Checker:
    """Checks the nodes of one source for what SPARQL rules cannot see.

    Work that holds for a whole run, such as compiled schemas, goes in `resolver.shared(...)`.
    """

    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        self.resolver = resolver
        self.source = source
        self.coverage = coverage

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        """The faults of one node that was read and expanded."""
        raise NotImplementedError

    def finish(self) -> Iterable[tuple[str, Problem]]:
        """Faults that show only after the last node, each with its node's path."""
        return ()


_BY_FORMAT = {
    "zarr3": ("zarr.check.checker", "ZarrChecker"),
    "zarr2": ("zarr.check.checker", "ZarrChecker"),
    "json": ("zarr.check.checker", "ZarrChecker"),
    "canonical": ("zarr.check.checker", "ZarrChecker"),
    "json-ld": ("jsonld.check", "JsonLdChecker"),
    "cf-json": ("cf.check.checker", "CfChecker"),
    "netcdf": ("cf.check.checker", "CfChecker"),
    "asdf": ("asdf.check", "AsdfChecker"),
    "asdf-schema": ("asdf.check", "AsdfSchemaChecker"),
    "artifactdb": ("artifactdb.check", "ArtifactDbChecker"),
    "takane": ("artifactdb.check", "TakaneChecker"),
    "artifactdb-schema": ("artifactdb.check", "ArtifactDbSchemaChecker"),
    "json-schema": ("json_schema.check", "ConventionSchemaChecker"),
}


def checker_class(node_format: str) -> type[Checker]:
    module, name = _BY_FORMAT[node_format]
    found: type[Checker] = getattr(import_module(f"canonym.formats.{module}"), name)
    return found
