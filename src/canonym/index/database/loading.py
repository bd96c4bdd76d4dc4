"""Updates an Oxigraph store by loading the missing sources and removing the surplus ones."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyoxigraph import NamedNode, Quad, RdfFormat, Store, parse

from canonym.base.errors import SourceError
from canonym.base.iri import CN
from canonym.graph.large_integers import for_store
from canonym.index.stored.files import read_lines
from canonym.index.stored.reader import SavedSource

Count = Callable[[Any], Iterable[object]]  # is given an iterator with an item for each node

_BULK = 64 * 2**20  # bytes of N-Quads in one bulk load
_WORTH_BULK = 2**19  # less goes through memory, and leaves no small files
_REMOVAL_COST = 5  # removing a triple takes about as long as loading this many
_NODE_MARK = f"> <{CN}path> ".encode()


@dataclass
class Contents:
    """A record of the saved files and shared statements that a store holds."""

    # By saved file: the IRI of its graph, its count of triples, and its place in `commons`.
    graphs: dict[str, tuple[str, int, int]] = field(default_factory=dict)
    commons: list[str] = field(default_factory=list)  # what sources add to the catalogue graph
    shared: list[str] = field(default_factory=list)  # every line of the catalogue graph

    @classmethod
    def read(cls, file: Path) -> "Contents":
        return cls(**json.loads(file.read_bytes()))

    def write(self, file: Path) -> None:
        file.write_text(json.dumps(vars(self)), encoding="ascii")

    def is_worth_keeping(self, sources: Sequence[SavedSource]) -> bool:
        wanted = {saved.entry.graph for saved in sources}
        kept = sum(size for file, (_, size, _) in self.graphs.items() if file in wanted)
        removed = sum(size for _, size, _ in self.graphs.values()) - kept
        return kept > _REMOVAL_COST * removed


def catalogue_files(sources: Iterable[SavedSource]) -> dict[str, Path]:
    """The catalogue files of these sources, each with the folder of an index that has it."""
    return {saved.config.catalogue: saved.home.folder for saved in sources}


def load(
    store: Store, held: Contents, sources: Sequence[SavedSource], catalogue: str, count: Count
) -> Contents:
    """Make the store hold exactly these sources, their catalogues, and `catalogue`."""
    wanted = {saved.entry.graph for saved in sources}
    for file, (iri, _, _) in held.graphs.items():
        if file not in wanted:
            store.remove_graph(NamedNode(iri))
    now, loader = Contents(), _BatchLoader(store, count)
    commons: dict[str, int] = {}
    for saved in sources:
        known = held.graphs.get(saved.entry.graph)
        common = held.commons[known[2]] if known else loader.add(saved)
        place = commons.setdefault(common, len(commons))
        now.graphs[saved.entry.graph] = (saved.iri, saved.entry.triples, place)
    loader.flush()
    now.commons = list(commons)
    texts = [catalogue, *commons]
    for file, folder in catalogue_files(sources).items():
        texts.append(b"".join(read_lines(folder, file)).decode())
    now.shared = sorted({line for text in texts for line in text.split("\n") if line})
    _share(store, set(held.shared), now.shared)
    return now


def _share(store: Store, held: set[str], wanted: list[str]) -> None:
    """Update the shared statements, keeping each for as long as any source makes it."""
    gone = held.difference(wanted)
    for quad in _quads(gone):
        store.remove(quad)
    # Two spellings of a number are one value in the store, so a removal may take too much.
    store.extend(_quads(line for line in wanted if gone or line not in held))


def _quads(lines: Iterable[str]) -> list[Quad]:
    try:
        return list(parse("\n".join(lines), RdfFormat.N_QUADS, lenient=True))
    except SyntaxError as error:
        raise _not_quads(error) from None


def _not_quads(error: SyntaxError) -> SourceError:
    return SourceError(
        f"a file of the index is not N-Quads ({error.msg})", "index again with --force"
    )


class _BatchLoader:
    """Gathers small sources into large loads, since each load has a cost of its own."""

    def __init__(self, store: Store, count: Count) -> None:
        self._store = store
        self._count = count
        self._pending = bytearray()

    def add(self, saved: SavedSource) -> str:
        """Queue a source for loading, and return what it adds to the catalogue graph."""
        commons = []
        for own, common in saved.quads():
            commons.append(common.decode())
            self._pending += own
            if len(self._pending) > _BULK:
                self.flush()
        return "".join(commons)

    def flush(self) -> None:
        quads, self._pending = bytes(self._pending), bytearray()
        for _ in self._count(iter(range(quads.count(_NODE_MARK)))):
            pass
        put = self._store.bulk_load if len(quads) > _WORTH_BULK else self._store.load
        try:
            put(for_store(quads), RdfFormat.N_QUADS, lenient=True)
        except SyntaxError as error:
            raise _not_quads(error) from None
