"""The manifest of an index, and the journal of changes that are not yet merged into it.

This is the stored format. A field may be added, with a default; none may change its meaning.
"""

import json
import os
import re
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from canonym.base.errors import CanonymError, SourceError
from canonym.base.json_values import Json, JsonObject
from canonym.base.version import VERSION as RELEASE
from canonym.storage.layouts import INDEX_MANIFEST as MANIFEST

FORMAT = "canonym-index"
VERSION = 1
JOURNAL = "journal.jsonl"
_SAVED_FILE = re.compile(r"(sources|catalogues)/\w[\w.\-]*", re.ASCII)


@dataclass(frozen=True)
class BuildConfig:
    """The version, options and catalogue that sources were indexed with."""

    canonym: str
    options: dict[str, str]  # each option that was given: a digest of its value and its files
    catalogue: str  # a saved file
    prefixes: dict[str, str]
    queries: dict[str, str]  # those of --catalog, by name


@dataclass(frozen=True)
class TargetRecord:
    """A path or URL that the user named, in which sources were found."""

    name: str
    skipped: list[str] = field(default_factory=list)
    unfinished: bool = False  # a run has begun on it, and not ended
    # For a path, what tells it from another of the same name once it has moved:
    address: str = ""  # absolute, with its links not followed
    from_index: str = ""  # relative to the index
    inode: int = 0


@dataclass(frozen=True)
class SourceRecord:
    """One source. With no `graph`, it has never been read, and `failure` says why."""

    name: str
    target: str
    setup: str = ""  # the key of its BuildConfig
    graph: str = ""  # a saved file
    findings: str = ""  # a saved file
    nodes: int = 0
    triples: int = 0
    errors: int = 0
    warnings: int = 0
    fingerprint: str = ""  # empty: only reading it in full tells whether it has changed
    missing: list[str] = field(default_factory=list)  # nodes that the graph lacks
    faults: list[str] = field(default_factory=list)  # errors that did not stop an expansion
    gaps: list[str] = field(default_factory=list)  # what could not be looked at
    failure: str = ""  # why the last attempt to read it failed
    gone: bool = False  # that failure proved it absent, so it may be pruned
    unreached: list[str] = field(default_factory=list)  # what an outage hid when it was saved

    @property
    def files(self) -> list[str]:
        return [file for file in (self.graph, self.findings) if file]


ManifestTable = Literal["setups", "targets", "sources"]
Record = BuildConfig | TargetRecord | SourceRecord
ManifestChange = tuple[ManifestTable, str, Record | None]  # None removes the key
_RECORDS: dict[ManifestTable, type[Record]] = {
    "setups": BuildConfig,
    "targets": TargetRecord,
    "sources": SourceRecord,
}


@dataclass
class Manifest:
    setups: dict[str, BuildConfig] = field(default_factory=dict)  # by digest
    targets: dict[str, TargetRecord] = field(default_factory=dict)  # by IRI
    sources: dict[str, SourceRecord] = field(default_factory=dict)  # by IRI, which names its graph

    def apply(self, table: ManifestTable, key: str, record: Record | None) -> None:
        if record is None:
            getattr(self, table).pop(key, None)
        else:
            getattr(self, table)[key] = record

    def files(self) -> set[str]:
        catalogues = {config.catalogue for config in self.setups.values()}
        return catalogues | {file for record in self.sources.values() for file in record.files}

    def text(self) -> bytes:
        """JSON with one record a line, in an order that does not depend on the run."""
        parts = [f'"format": "{FORMAT}"', f'"version": {VERSION}']
        for table in _RECORDS:
            records = sorted(getattr(self, table).items())
            lines = [f"\n {json.dumps(key)}: {json.dumps(_stored(each))}" for key, each in records]
            parts.append(f'"{table}": {{{",".join(lines)}\n}}')
        return ("{" + ",\n".join(parts) + "}\n").encode()


def journal_line(table: ManifestTable, key: str, record: Record | None) -> bytes:
    return json.dumps([table, key, record and _stored(record)]).encode() + b"\n"


def read_manifest(folder: Path) -> Manifest:
    """Read a consistent manifest, with its journal applied, even while a writer works."""
    file = folder / MANIFEST
    try:
        while True:
            with open(file, "rb") as stream:
                stored = _parsed(stream.read(), file)
                journal = _journal(folder)
                # Otherwise the journal was folded meanwhile, and belongs to another manifest.
                if os.path.samestat(os.fstat(stream.fileno()), file.stat()):
                    break
    except OSError as error:
        raise SourceError(
            f"cannot be read ({error.strerror})", place=str(error.filename or file)
        ) from None
    manifest, place = Manifest(), str(file)
    try:
        for table in _RECORDS:
            for key, value in stored[table].items():
                manifest.apply(table, key, _record(table, value))
        # What follows the last line break was cut short, and never counted as done.
        for number, line in enumerate(journal.split(b"\n")[:-1], 1):
            place = f"{folder / JOURNAL}: line {number}"
            table, key, value = json.loads(line)
            manifest.apply(table, str(key), None if value is None else _record(table, value))
        _require_complete(manifest)
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise _damaged(place, cause) from None
    return manifest


def _journal(folder: Path) -> bytes:
    try:
        return (folder / JOURNAL).read_bytes()
    except FileNotFoundError:
        return b""


def _parsed(content: bytes, file: Path) -> JsonObject:
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise _damaged(str(file), f"it is not JSON: {error}") from None
    version = stored.get("version") if isinstance(stored, dict) else None
    if type(version) is int and version > VERSION:
        raise CanonymError(
            f"the index has format version {version}, and canonym {RELEASE} reads up to "
            f"version {VERSION}",
            "upgrade canonym",
            place=str(file.parent),
        )
    if type(version) is not int or version < 1 or stored.get("format") != FORMAT:
        raise _damaged(str(file), f'it lacks "format": "{FORMAT}" with a whole "version"')
    return dict(stored)


def _damaged(place: str, cause: str) -> SourceError:
    return SourceError(
        f"the index is damaged ({cause})",
        "restore this file, or index the sources again into a new folder",
        place=place,
    )


def _require_complete(manifest: Manifest) -> None:
    for record in manifest.sources.values():
        is_saved = record.graph and record.findings and record.setup in manifest.setups
        if not is_saved and (record.files or not record.failure):
            raise ValueError(f"the record of {record.name} is incomplete")
    for file in manifest.files():
        if not _SAVED_FILE.fullmatch(file):
            raise ValueError(f"{file!r} is not a file of the index")


def _stored(record: Record) -> JsonObject:
    """A record's JSON, without the empty fields that have defaults."""
    return {
        key: value for key, value in vars(record).items() if value or type(record) is BuildConfig
    }


def _record(table: ManifestTable, stored: JsonObject) -> Record:
    values = {}
    for name, kind, inner in _fields(table):
        if name in stored:
            value = values[name] = stored[name]
            if type(value) is not kind or (inner and not _holds_text(value)):
                raise TypeError(f"{name!r} has a value of the wrong kind")
    return _RECORDS[table](**values)


@cache
def _fields(table: ManifestTable) -> list[tuple[str, Any, bool]]:
    return [
        (each.name, get_origin(each.type) or each.type, bool(get_args(each.type)))
        for each in fields(_RECORDS[table])
    ]


def _holds_text(value: Json) -> bool:
    return all(type(item) is str for item in (value.values() if type(value) is dict else value))
