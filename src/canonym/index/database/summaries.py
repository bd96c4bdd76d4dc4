"""The summaries of an index's datasets, cached in one file, so that a search reads no graph."""

from collections.abc import Sequence
from contextlib import suppress
from zlib import crc32

from jiter import from_json

from canonym.base.files import atomic_write
from canonym.base.json_text import dump_json
from canonym.base.version import VERSION
from canonym.contents.datasets import DatasetSummary, summaries
from canonym.contents.nodes import DescribedSource
from canonym.index.stored.build_config import option_digests
from canonym.index.stored.files import CACHE
from canonym.index.stored.reader import Index, SavedSource
from canonym.names.resolver import Resolver

_FILE = "datasets.json"  # a line with a checksum, then the summaries by the file of their graph
_MOST_TRIPLES = 20_000
_CONTENT = 1  # raise it when the same graph gives other summaries


def refresh_summaries(index: Index, resolver: Resolver) -> None:
    """Spares the first search. A large source is left to it, as its graph must be held whole."""
    small = [e for e in index.sources() if e.entry.graph and e.entry.triples <= _MOST_TRIPLES]
    cached_summaries(index, small, resolver)


def cached_summaries(
    index: Index,
    sources: Sequence[SavedSource],
    resolver: Resolver,
) -> dict[str, list[DatasetSummary]]:
    """By each source's IRI. A saved file never changes, so its name tells whether they hold."""
    given = option_digests(resolver)
    options = [given.get("profile"), given.get("catalog")]

    def seal(content: bytes) -> bytes:
        return repr((VERSION, _CONTENT, DatasetSummary._fields, options, crc32(content))).encode()

    def summarise(saved: SavedSource) -> list[DatasetSummary]:
        from canonym.contents.reader import read_nodes

        nodes = read_nodes(resolver, saved.iri, saved.triples())
        return summaries(DescribedSource(saved.entry.name, saved.iri, "", nodes))

    file, known = index.folder / CACHE / _FILE, {}
    with suppress(OSError, ValueError, TypeError, AttributeError):
        first, _, content = file.read_bytes().partition(b"\n")
        if first == seal(content):
            stored = from_json(content).items()
            known = {graph: list(map(DatasetSummary.from_json, rows)) for graph, rows in stored}
    if new := {e.entry.graph: summarise(e) for e in sources if e.entry.graph not in known}:
        current = index.manifest.files()
        known = {graph: found for graph, found in (known | new).items() if graph in current}
        content = dump_json(known).encode()
        with suppress(OSError), atomic_write(file) as out:  # the index may be read-only
            out.write(b"%s\n%s" % (seal(content), content))
    return {each.iri: known[each.entry.graph] for each in sources}
