"""Builds or updates an index: checks the request, runs it, and totals the result."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from canonym.base.addresses import is_url, shown_address
from canonym.base.errors import CanonymError, SourceError
from canonym.check.engine import CheckOptions, require_usable
from canonym.formats.table import format_named
from canonym.index.database.stores import refresh_database
from canonym.index.database.summaries import refresh_summaries
from canonym.index.detect import index_at
from canonym.index.stored.build_config import config_key, new_build_config
from canonym.index.stored.reader import Index
from canonym.index.stored.writer import IndexWriter
from canonym.index.update.run import Runner, Update
from canonym.index.update.summary import IndexSummary
from canonym.index.workers.processes import Processes
from canonym.index.workers.source_refs import reopenable_address
from canonym.index.workers.work import RunConfig, Worker
from canonym.names.resolver import Resolver


@dataclass(frozen=True)
class Request:
    out: str | os.PathLike[str]
    targets: Sequence[object] = ()
    drop: Sequence[object] = ()
    prune: bool = False
    force: bool = False
    scheduler: Any = None
    options: CheckOptions = CheckOptions()  # noqa: RUF009 (it is frozen)


def build_index(
    request: Request, resolver: Resolver, show: Callable[[str], None] = lambda state: None
) -> IndexSummary:
    """Build or update the index. `show` receives progress messages."""
    folder = _folder(request)
    _require_usable(request, resolver)
    config = RunConfig(resolver.settings, request.options, config_key(resolver, request.options))
    worker = Worker(config, resolver)
    writer = IndexWriter(folder)
    try:
        show("finding the sources")
        update = Update(
            writer, worker, request.force, lambda n, total: show(f"{n:,} of {total:,} sources")
        )
        update.drop(request.drop)
        if request.targets:
            with closing(_runner(request, worker)) as runner:
                update.add(request.targets, runner, *new_build_config(resolver, request.options))
        if request.prune:
            update.prune()
        writer.tidy()
        summary = _with_totals(update.summary, writer)
        show(f"loading {summary.triples:,} triples into the database")
        try:
            refresh_database(Index(folder, writer.manifest), iter)
            refresh_summaries(Index(folder, writer.manifest), resolver)
        except (OSError, RuntimeError, SourceError) as error:
            summary.notes.append(f"the database was not built, so a query must build it: {error}")
        return summary
    except CanonymError:
        writer.abandon_if_empty()
        raise
    finally:
        writer.release()


def _folder(request: Request) -> Path:
    address = reopenable_address(request.out)
    if not address or is_url(address):
        given = shown_address(address or str(request.out))
        raise CanonymError(f"--out {given!r}: an index is a folder on this machine")
    folder = index_at(address)
    if folder is None and (request.drop or not request.targets):
        raise CanonymError("there is no index here", "give a SOURCE to make one", place=address)
    return folder or Path(address)


def _require_usable(request: Request, resolver: Resolver) -> None:
    """Check the options first, so that a mistake is not saved as a failure of every source."""
    if resolver.settings.jobs is not None and request.scheduler is not None:
        raise CanonymError("give --jobs or --scheduler, not both: a cluster has its own workers")
    if resolver.settings.format is not None:
        format_named(resolver.settings.format)
    require_usable(resolver, request.options)


def _runner(request: Request, worker: Worker) -> Runner:
    if request.scheduler is None:
        return Processes(worker, worker.config.settings.jobs)
    from canonym.index.workers.cluster import Cluster

    return Cluster(worker.config, request.scheduler)


def _with_totals(summary: IndexSummary, writer: IndexWriter) -> IndexSummary:
    records = [record for record in writer.manifest.sources.values() if record.graph]
    summary.sources = len(records)
    for total in ("nodes", "triples", "errors", "warnings"):
        setattr(summary, total, sum(getattr(record, total) for record in records))
    for names in (summary.added, summary.updated, summary.unchanged, summary.dropped):
        names.sort()
    summary.failed = dict(sorted(summary.failed.items()))
    summary.notes = sorted(set(summary.notes))
    summary.notes += [
        f"{target.name}: its indexing has not finished; give it as a SOURCE again"
        for target in writer.manifest.targets.values()
        if target.unfinished
    ]
    return summary
