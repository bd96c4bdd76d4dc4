"""Opened indexes: the sources saved in them, with their triples and findings."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from canonym.graph.store import CATALOGUE_GRAPH
from canonym.graph.triples import Triples
from canonym.index.stored.files import CACHE, READERS_LOCK, damaged, read_json, read_lines
from canonym.index.stored.locks import lock_shared
from canonym.index.stored.manifest import BuildConfig, Manifest, SourceRecord, read_manifest

if TYPE_CHECKING:
    from canonym.check.engine import SourceResult

_COMMON_END = f" {CATALOGUE_GRAPH} .\n".encode()


class Index:
    """An index as it was when it was opened. Its files stay readable while this is in use."""

    def __init__(self, folder: Path, manifest: Manifest | None = None) -> None:
        self.name = str(folder)
        self.folder = folder.absolute()
        if manifest is None:
            self._lock = lock_shared(folder / READERS_LOCK)
            manifest = read_manifest(folder)
            if self._lock is None:  # a cache is made only in what has proved to be an index
                with suppress(OSError):
                    (folder / CACHE).mkdir(exist_ok=True)
                    self._lock = lock_shared(folder / READERS_LOCK)
                    manifest = read_manifest(folder)
        self.manifest = manifest

    def sources(self) -> list["SavedSource"]:
        return [
            SavedSource(self, iri, entry) for iri, entry in sorted(self.manifest.sources.items())
        ]


class SavedSource(NamedTuple):
    """One source of an index."""

    home: Index
    iri: str
    entry: SourceRecord

    @property
    def config(self) -> BuildConfig:
        return self.home.manifest.setups[self.entry.setup]

    def quads(self) -> Iterator[tuple[bytes, bytes]]:
        """Pairs of N-Quads blocks: for its own graph, and for the catalogue's graph."""
        for block in read_lines(self.home.folder, self.entry.graph):
            if _COMMON_END not in block:
                yield block, b""
                continue
            lines = [line + b"\n" for line in block.split(b"\n")[:-1]]
            own = (line for line in lines if not line.endswith(_COMMON_END))
            yield b"".join(own), b"".join(line for line in lines if line.endswith(_COMMON_END))

    def triples(self) -> Iterator[Triples]:
        own_end = f" <{self.iri}> .\n".encode()
        for own, common in self.quads():
            yield Triples(own.replace(own_end, b" .\n").decode())
            if common:
                yield Triples(common.replace(_COMMON_END, b" .\n").decode(), common=True)

    def result(self) -> "SourceResult":
        from canonym.index.stored.findings import loaded_result

        try:
            return loaded_result(read_json(self.home.folder, self.entry.findings))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise damaged(self.home.folder, self.entry.findings, repr(error)) from None


def distinct_sources(
    indexes: Iterable[Index], read_afresh: Collection[str] = ()
) -> list[SavedSource]:
    """Each saved source that is not in `read_afresh`, from the first index that read it."""
    found: dict[str, SavedSource] = {}
    for index in indexes:
        for saved in index.sources():
            earlier = found.get(saved.iri)
            if saved.iri not in read_afresh and (earlier is None or not earlier.entry.graph):
                found[saved.iri] = saved
    return list(found.values())
