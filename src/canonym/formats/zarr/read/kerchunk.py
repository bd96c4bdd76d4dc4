"""The Zarr metadata in a Kerchunk file. No reference to a chunk is followed."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote

from canonym.base.errors import SourceError
from canonym.base.iri import without_secrets
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.zarr.read import consolidated
from canonym.formats.zarr.read.nodes import V2_FILES, held_in
from canonym.model import Candidate, RawNode, unreadable
from canonym.storage.interface import Place, child_key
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
            part = slice(None)
        case [str(url), int(start), int(size)] if min(start, size) >= 0:
            part = slice(start, start + size)
        case _:
            raise SourceError("a reference must be [url] or [url, offset, length]", place=name)
    known = templates if type(templates) is dict else {}
    url = re.sub(r"\{\{ *(\w+) *\}\}", lambda each: str(known.get(each[1], each[0])), url)
    target = _target(candidate, url, name)
    if target is None or (data := target.storage.read(target.key)) is None:
        why = "is missing" if target else "is outside this file's folder, and so is not read"
        hint = "put the metadata itself in the Kerchunk file"
        raise SourceError(f"it refers to {without_secrets(url)}, which {why}", hint, place=name)
    return data[part]


def _target(candidate: Candidate, url: str, name: str) -> Place | None:
    """A file at or below the Kerchunk file's folder. On disk, also Zarr's own file anywhere."""
    if candidate.place is None or "\0" in url:
        return None
    storage, folder = candidate.place.storage, candidate.place.key.rpartition("/")[0]
    if (file := storage.local_path(candidate.place.key)) and "://" not in url.removeprefix(
        "file://"
    ):
        path = Path(file.parent, url.removeprefix("file://")).resolve()
        if path.name == name or path.is_relative_to(file.parent.resolve()):
            return Place(LocalStorage(str(path.parent), candidate.settings.limits), path.name)
        return None
    below = unquote(url.removeprefix(storage.iri(folder) + "/")).removeprefix("./")
    is_below = {"", ".."}.isdisjoint(below.split("/"))
    return Place(storage, child_key(folder, below)) if is_below else None
