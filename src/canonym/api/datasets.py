"""The datasets of a run, stored or indexed, each as its summary."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import chain, islice
from typing import TYPE_CHECKING
from urllib.parse import unquote

from canonym.api.inputs import Inputs
from canonym.base.addresses import address_of, local_path
from canonym.contents.datasets import DatasetSummary, is_summarised, summaries
from canonym.dataset.facts import IS_A_DATASET
from canonym.dataset.model import Dataset
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.index.stored.reader import Index

_MOST_HELD = 1000  # nodes; a larger source is summarised whole, as it streams


def datasets_of(
    inputs: Inputs, read: Iterable[tuple[str, list[DatasetSummary]]] | None = None
) -> Iterator[DatasetSummary]:
    """In the order of their sources. Under a profile, variables have their house names.

    A source that was read, and has none, is added to `inputs.skipped`. A caller that reads the
    sources outside an index for itself gives the name and the summaries of each in `read`.
    """
    for name, found in chain(_saved(inputs), inputs.each(summarised) if read is None else read):
        yield from found
        if not found and not any(f"{name}: node /: " in each for each in inputs.omissions.missing):
            inputs.skipped.append(f"{name}: no dataset was found in it")


def summarised(
    resolver: Resolver,
    source: Source,
    nodes: Iterator[CanonicalNode],
    is_wanted: Callable[[DatasetSummary], bool] | None = None,
    keep: Callable[[str], bool] | None = is_summarised,
) -> tuple[str, list[DatasetSummary]]:
    """`is_wanted` sees a summary with nothing of arrays. One that it refuses may stay like that.

    Only with no `keep` does it have all that is known of coordinates, and the URIs of units.
    """
    from canonym.api.described import describe
    from canonym.graph.triples import source_triples

    def of(some: Iterable[CanonicalNode]) -> list[DatasetSummary]:
        brief = partial(source_triples, dataset=dataset, keep=keep)
        found = summaries(describe(None, resolver, source, iter(some), brief)[0])
        return [each._replace(is_whole=False) if source.gaps else each for each in found]

    dataset = Dataset(source)
    nodes = dataset.adding(nodes)
    held = list(islice(nodes, _MOST_HELD if is_wanted else 0))
    is_plain = 1 < len(held) < _MOST_HELD and not any(map(_tells_of_datasets, held[1:]))
    if is_wanted and is_plain and (outline := of(held[:1])) and not any(map(is_wanted, outline)):
        return source.name, outline
    return source.name, of(chain(held, nodes))


def _tells_of_datasets(canonical: CanonicalNode) -> bool:
    return bool(canonical.linked_data) or IS_A_DATASET in canonical.facts


def _saved(inputs: Inputs) -> Iterator[tuple[str, list[DatasetSummary]]]:
    if not inputs.saved:
        return
    from canonym.index.database.summaries import cached_summaries
    from canonym.index.workers.source_refs import iri_of

    @cache
    def is_named_as_here(index: "Index", target: str) -> bool:
        """A relative path holds only in the folder where the index was built."""
        record = index.manifest.targets.get(target)
        return not target.startswith("file:") or bool(record and iri_of(record.name) == target)

    found: dict[str, list[DatasetSummary]] = {}
    for index in dict.fromkeys(each.home for each in inputs.saved):
        own = [each for each in inputs.saved if each.home is index]
        found |= cached_summaries(index, own, inputs.resolver)
    for saved in inputs.saved:
        name, target = saved.entry.name, saved.entry.target
        if not is_named_as_here(saved.home, target):
            name = local_path(address_of(saved.iri) or name)
        path = unquote(saved.iri[len(target) + 1 :] or saved.iri.rpartition("/")[2])
        yield name, [each._replace(source=name, path=path) for each in found[saved.iri]]
