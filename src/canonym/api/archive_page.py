"""The page of an archive. Each source is read once, for its facts, its tree and its findings."""

from collections.abc import Iterator
from copy import copy
from dataclasses import asdict
from typing import Any

from canonym.api.datasets import datasets_of
from canonym.api.described import describe, describe_saved
from canonym.api.finding import Found
from canonym.api.inputs import Inputs, is_pipe
from canonym.base.addresses import address_of, shown_address
from canonym.base.settings import Limits
from canonym.check.engine import SourceResult, check_source
from canonym.contents.datasets import DatasetSummary, summaries
from canonym.contents.nodes import DescribedSource
from canonym.contents.readers import ReaderTally
from canonym.contents.summary import Summary
from canonym.graph.triples import Triples
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.show.archive.data import Opened, rows_of
from canonym.show.archive.facets import facets_of
from canonym.show.archive.page import archive_page
from canonym.show.views.folding import listing


def page_of(inputs: Inputs) -> str:
    inputs = copy(inputs)
    inputs.skipped = [*inputs.skipped]  # it gains the sources that have no dataset
    opened, readers, sources = Opened(), ReaderTally(), []
    for saved in inputs.saved:
        sources.append(describe_saved(inputs.resolver, saved, ""))
        opened.add(sources[-1], saved.result())

    def read() -> Iterator[tuple[str, list[DatasetSummary]]]:
        for source, notes, result in inputs.each(_described_and_checked):
            sources.append(source)
            opened.add(source, result)
            for note in notes:
                readers.add(note)
            found = summaries(source)
            yield source.name, [e._replace(is_whole=False) if result.gaps else e for e in found]

    datasets = list(datasets_of(inputs, read()))
    skipped = list(dict.fromkeys(inputs.skipped))
    not_read = Found(inputs, datasets, []).not_read
    summary = Summary(
        sources, readers.verdicts, len(inputs.saved), not_read, skipped, not inputs.outdated
    )
    addresses = list(map(address_of, inputs.targets))
    named = [shown_address(each) for each in addresses if each and not is_pipe(each)]
    data = rows_of(datasets, opened) | {
        "facets": list(facets_of(inputs.resolver, datasets)),
        "command": _command(inputs, named) if len(named) == len(addresses) else None,
    }
    title = listing(named or [each.name for each in sources])
    return archive_page(title, summary, data, opened.packed())


def _described_and_checked(
    resolver: Resolver, source: Source, nodes: Iterator[CanonicalNode]
) -> tuple[DescribedSource, list[Any], SourceResult]:
    results = []

    def triples(source: Source, nodes: Iterator[CanonicalNode]) -> list[Triples]:
        batches: list[Triples] = []
        results.append(check_source(resolver, source, nodes=nodes, on_triples=batches.append))
        return batches

    return *describe(ReaderTally.note, resolver, source, nodes, triples), results[0]


def _command(inputs: Inputs, addresses: list[str]) -> list[str]:
    """The words of a `find` that reads the same sources in the same way, with no credentials."""
    settings, usual = inputs.resolver.settings, asdict(Limits())
    valued = {
        "context": map(shown_address, settings.contexts),
        "profile": settings.profiles,
        "catalog": settings.catalogs,
        "map": (f"{shown_address(url)}={path}" for url, path in settings.maps),
        "format": [settings.format],
        "exclude": settings.exclude,
        "endpoint": [shown_address(settings.endpoint or "")],
        "limit": (f"{k}={n}" for k, n in asdict(settings.limits).items() if n != usual[k]),
    }
    flags = {
        "--online": settings.online,
        "--allow-private": settings.allow_private,
        "--no-coordinates": not settings.coordinates,
        "--anonymous": settings.anonymous,
    }
    return [
        *("canonym", "find", *(f"./{e}" if e.startswith("-") else e for e in addresses)),
        *(word for key, values in valued.items() for e in values if e for word in (f"--{key}", e)),
        *(flag for flag, is_set in flags.items() if is_set),
    ]
