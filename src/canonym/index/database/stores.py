"""The Oxigraph store behind the queries on an index. It is a cache, made again when it must be."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from pyoxigraph import Store

from canonym.base.child_process import ChildProcess, serve
from canonym.base.errors import SourceError
from canonym.index.database.generations import Generation, sound_generations
from canonym.index.database.loading import Contents, Count, catalogue_files, load
from canonym.index.stored.build_config import digest
from canonym.index.stored.files import CACHE
from canonym.index.stored.reader import Index, SavedSource

_FAILURES = (OSError, RuntimeError)  # Oxigraph reports corruption as the second
# RocksDB's background threads do not survive a fork, and a write would wait for them for ever.
_forks: list[None] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _forks.append(None))


class Database:
    """An Oxigraph store, whose files are kept for as long as this object lives."""

    def __init__(self, store: Store, generation: Generation | None = None) -> None:
        self.store = store
        self.generation = generation


def database_of(index: Index, count: Count) -> Database:
    """The index's read-only database: in the index, else the user's cache, else memory."""
    sources = _readable(index)
    for folder in _cache_folders(index):
        for generation in sound_generations(folder, _key(sources)):
            with suppress(*_FAILURES):
                return Database(Store.read_only(str(generation.database)), generation)
    for folder in _cache_folders(index):
        for bases in (_reusable_generations(index), iter(())):
            with suppress(*_FAILURES):
                generation = _build(folder, sources, next(bases, None), count)
                return Database(Store.read_only(str(generation.database)), generation)
    return _in_memory(sources, "", count)


def refresh_database(index: Index, count: Count) -> None:
    """Make the index's own cache current, trusting no file unread. Raises OSError, RuntimeError."""
    if _forks:
        program = f"import {__name__} as child; child.serve_refreshes()"
        with closing(ChildProcess("-c", program)) as child:
            if (failure := child.ask(index.folder)) != "":
                raise RuntimeError(failure or "the process that was building it died")
        return
    folder, sources = index.folder / CACHE, _readable(index)
    if current := next(sound_generations(folder, _key(sources), thorough=True), None):
        current.delete_others()
    else:
        _build(folder, sources, next(sound_generations(folder, thorough=True), None), count)


def serve_refreshes() -> None:
    """The main function of a child process. It answers with the failure, if any."""

    def answer(folder: Path) -> str:
        try:
            refresh_database(Index(folder), iter)
        except (*_FAILURES, SourceError) as error:
            return str(error) or type(error).__name__
        return ""

    serve(answer)


def scratch_database(sources: Sequence[SavedSource], catalogue: str, count: Count) -> Database:
    """A temporary, writable database. It starts as links to the largest index's files."""
    sizes: dict[Index, int] = {}
    for saved in sources:
        sizes[saved.home] = sizes.get(saved.home, 0) + saved.entry.triples
    if sizes:
        largest = max(sizes, key=sizes.__getitem__)
        base = database_of(largest, count).generation
        for folder in _cache_folders(largest):
            with suppress(*_FAILURES):
                generation = Generation.new(folder, "scratch")
                store, _ = _fill(generation, sources, catalogue, base, count)
                database = Database(store, generation)
                weakref.finalize(database, generation.delete)
                return database
    return _in_memory(sources, catalogue, count)


def _readable(index: Index) -> list[SavedSource]:
    return [saved for saved in index.sources() if saved.entry.graph]


def _key(sources: Sequence[SavedSource]) -> str:
    return digest([saved.entry.graph for saved in sources], sorted(catalogue_files(sources)))[:20]


def _cache_folders(index: Index) -> Iterator[Path]:
    yield index.folder / CACHE
    from platformdirs import user_cache_path

    own = digest(str(index.folder.resolve()))
    yield user_cache_path("canonym", appauthor=False) / "indexes" / own


def _reusable_generations(index: Index) -> Iterator[Generation]:
    for folder in _cache_folders(index):
        yield from sound_generations(folder)


def _build(
    folder: Path, sources: Sequence[SavedSource], base: Generation | None, count: Count
) -> Generation:
    generation = Generation.new(folder, _key(sources))
    store, contents = _fill(generation, sources, "", base, count)
    try:
        if base is None:
            store.optimize()
        store.flush()
        del store  # which closes it
        contents.write(generation.contents)
        generation.seal(base)
    except BaseException:
        generation.delete()
        raise
    if base is not None:
        base.release()
    generation.delete_others()
    return generation


def _fill(
    generation: Generation,
    sources: Sequence[SavedSource],
    catalogue: str,
    base: Generation | None,
    count: Count,
) -> tuple[Store, Contents]:
    try:
        if _forks:
            raise RuntimeError("a forked process cannot write a database")
        held = Contents.read(base.contents) if base else Contents()
        if base and held.is_worth_keeping(sources):
            generation.start_from(base)
        else:
            held = Contents()
        store = Store(generation.database)
        return store, load(store, held, sources, catalogue, count)
    except BaseException:
        generation.delete()  # on a full disk, it holds the room that the stored files need
        raise


def _in_memory(sources: Sequence[SavedSource], catalogue: str, count: Count) -> Database:
    store = Store()
    load(store, Contents(), sources, catalogue, count)
    return Database(store)
