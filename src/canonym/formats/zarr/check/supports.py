"""Can this reader open this store? Names are compared by URI, so an alias counts."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_text import parse_json
from canonym.base.settings import Limits
from canonym.base.text import decode
from canonym.formats.checker import Coverage
from canonym.formats.zarr.names.members import key_meaning
from canonym.formats.zarr.names.registry import NEVER_OPTIONAL, ExtensionPoint, Registry
from canonym.names.model import NameOccurrence
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

ZARR_FORMATS = ("zarr2", "zarr3")


def needed(unknown: Sequence[NameOccurrence]) -> list[NameOccurrence]:
    """Of the names that a reader does not know, those that it may not skip."""
    optional = (use for use in unknown if not use.must_understand)
    ignored = [use for use in optional if use.meaning.kind not in NEVER_OPTIONAL]
    # What is nested in an extension that the reader skips is skipped with it.
    skipped = tuple(use.pointer.removesuffix("/name") + "/" for use in ignored)
    return [use for use in unknown if not (use.pointer + "/").startswith(skipped)]


def _listed_names(text: str, file: str, limits: Limits) -> Iterator[str]:
    if text.lstrip().startswith(("[", "{")):
        names = parse_json(text.encode(), file, limits).value
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise CanonymError(f'--supports {file}: in JSON, write a list of names: ["zstd", ...]')
        yield from names
        return
    for number, line in enumerate(text.splitlines(), 1):
        for item in re.split(r"(?:^|\s)#", line)[0].split(","):
            if len(names := item.split()) > 1:
                raise CanonymError(
                    f"{file}, line {number}: write one name or URI per line, or commas between them"
                )
            yield from names


class ReaderSupport:
    """The names that one reader supports, from a file of lines or a JSON list."""

    def __init__(self, resolver: Resolver, file: str) -> None:
        try:
            text = decode(Path(file).read_bytes(), file)
        except OSError as error:
            raise CanonymError(f"--supports {file}: {error.strerror}") from None
        self.file = file
        self._registry = registry = resolver.shared(Registry)
        overlay = resolver.overlay()
        self._uris: set[str] = set()
        self._families: list[ExtensionPoint] = []  # those listed whole, as r* is
        for name in _listed_names(text, file, resolver.settings.limits):
            self._families += (p for p in registry.points.values() if name == f"{p.raw_bits}*")
            # A raw name stands for its meaning at every extension point, as `bytes` has two.
            meanings = [registry.meaning(each, name, overlay) for each in registry.points.values()]
            self._uris.update(each.uri for each in meanings)
            self._uris.add(key_meaning(registry.keys, overlay, name).uri)

    def check(self, canonical: CanonicalNode, coverage: Coverage) -> Iterator[Problem]:
        if canonical.node.format not in ZARR_FORMATS:
            coverage.unchecked["what the reader supports in formats other than Zarr"] += 1
            return
        coverage.checked["what the reader supports"] += 1
        lacking = needed([use for use in canonical.extensions if not self._knows(use.meaning.uri)])
        yield from map(self._problem, {use.meaning.uri: use for use in reversed(lacking)}.values())

    def _knows(self, uri: str) -> bool:
        return uri in self._uris or any(
            point.is_raw_bits(uri.removeprefix(point.namespace)) for point in self._families
        )

    def _problem(self, use: NameOccurrence) -> Problem:
        meaning = use.meaning
        point = self._registry.points.get(meaning.kind)
        is_local = point and meaning.uri.startswith(point.namespace)
        listed = (local_name(meaning.uri) if is_local else "") or meaning.uri
        noun = point.noun if point else "top-level key"
        message = f"the reader does not support the {noun} {meaning.name!r} ({meaning.uri})"
        hint = f"write the node without it, or add {listed} to {self.file} if the reader has it"
        return Problem("reader-lacks-name", use.pointer, message, hint)
