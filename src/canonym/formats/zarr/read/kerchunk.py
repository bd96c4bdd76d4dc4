"""The Zarr metadata and the chunks in a Kerchunk file, or in files beside it."""

import base64
import io
import re
from pathlib import Path
from urllib.parse import unquote

from canonym.base.errors import LimitError, SourceError
from canonym.base.iri import without_secrets
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.zarr.read import consolidated
from canonym.formats.zarr.read.nodes import V2_FILES, held_in
from canonym.model import Candidate, RawNode, unreadable
from canonym.storage.interface import Place, child_key, disk_failure
from canonym.storage.local import LocalStorage


def kerchunk_references(value: Json) -> JsonObject:
    """The keys of a Kerchunk file: version 1 has them under `refs`, version 0 at the top."""
    references = value.get("refs", value) if type(value) is dict else None
    return references if type(references) is dict else {}


def kerchunk_nodes(candidate: Candidate, parsed: Parsed) -> list[RawNode]:
    entries, broken = {}, {}
    problems = [problem._replace(pointer="") for problem in parsed.problems]
    for key, entry in kerchunk_references(parsed.value).items():
        folder, _, name = key.rpartition("/")
        if name not in V2_FILES:
            continue
        try:
            if type(entry) in (str, list):
                data = _content(candidate, entry, name, parsed.value.get("templates"))
                entry, faults = parse_json(data, name, candidate.settings.limits)
                place = pointer("metadata", key)
                problems += (fault._replace(pointer=place + fault.pointer) for fault in faults)
        except SourceError as error:
            broken[consolidated.path_below("/", folder) or "/"] = error
        entries[key] = entry
    nodes = consolidated.zmetadata_nodes(Parsed({"metadata": entries}, problems)) or {}
    nodes |= {path: unreadable(path, "zarr2", error) for path, error in broken.items()}
    return [held_in("Kerchunk", node) for node in consolidated.in_order(nodes.values())]


def kerchunk_chunk(candidate: Candidate, value: JsonObject, key: str) -> bytes | None:
    if (entry := kerchunk_references(value).get(key)) is not None:
        return _content(candidate, entry, key, value.get("templates"))
    if value.get("gen"):
        raise SourceError("references that `gen` makes are not followed", place=key)
    return None


def _content(candidate: Candidate, entry: Json, name: str, templates: Json) -> bytes:
    match entry:
        case str() if entry.startswith("base64:"):
            try:
                return base64.b64decode(entry.removeprefix("base64:"))
            except ValueError:
                raise SourceError("it is not sound base64", place=name) from None
        case str():
            return entry.encode(errors="surrogatepass")
        case [str(url)]:
            start, size = 0, -1
        case [str(url), int(start), int(size)] if min(start, size) >= 0:
            pass
        case _:
            raise SourceError("a reference must be [url] or [url, offset, length]", place=name)
    known = templates if type(templates) is dict else {}
    url = re.sub(r"\{\{ *(\w+) *\}\}", lambda each: str(known.get(each[1], each[0])), url)
    target = _target(candidate, url, name)
    if target is None or (data := _part(target, start, size, candidate)) is None:
        why = "is missing" if target else "is outside this file's folder, and so is not read"
        hint = f"put the {'metadata' if name in V2_FILES else 'chunk'} itself in the Kerchunk file"
        raise SourceError(f"it refers to {without_secrets(url)}, which {why}", hint, place=name)
    return data


def _part(file: Place, start: int, size: int, candidate: Candidate) -> bytes | None:
    if size < 0:
        return file.storage.read(file.key)
    if size > (most := candidate.settings.limits.document_size):
        raise LimitError(file.name, "document_size", most)
    if (stream := file.storage.open(file.key)) is None:
        return None
    try:
        with stream:
            stream.seek(min(start, stream.seek(0, io.SEEK_END)))
            return stream.read(size)
    except OSError as error:
        raise disk_failure(error, file.name) from None


def _target(candidate: Candidate, url: str, name: str) -> Place | None:
    """A file at or below the Kerchunk file's folder. On disk, also Zarr's own file anywhere."""
    if candidate.place is None or "\0" in url:
        return None
    storage, folder = candidate.place.storage, candidate.place.key.rpartition("/")[0]
    if (file := storage.local_path(candidate.place.key)) and "://" not in url.removeprefix(
        "file://"
    ):
        path = Path(file.parent, url.removeprefix("file://")).resolve()
        if (path.name == name and name in V2_FILES) or path.is_relative_to(file.parent.resolve()):
            return Place(LocalStorage(str(path.parent), candidate.settings.limits), path.name)
        return None
    below = unquote(url.removeprefix(storage.iri(folder) + "/")).removeprefix("./")
    is_below = {"", ".."}.isdisjoint(below.split("/"))
    return Place(storage, child_key(folder, below)) if is_below else None
