"""ArtifactDB schema files: one alone, or a folder of `TYPE/vN.json` that refer to each other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress

from canonym.base.errors import SourceError
from canonym.base.iri import decode_name
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json
from canonym.formats.artifactdb.read.files import JsonFolder, subfolders
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME, is_schema
from canonym.model import Candidate, RawNode, Source
from canonym.storage.interface import Listing, Place, child_key

_FOLDERS_AHEAD = 8


@dataclass(slots=True, kw_only=True)
class SchemaNode(RawNode):
    """A schema file."""

    name: str | None  # its folder and file name; None if it came from no file
    siblings: Mapping[str, Json] | None = None  # the folder's schemas by name; None if alone


def name_of(place: Place | None) -> str | None:
    return None if place is None else decode_name("/".join(place.iri.split("/")[-2:]))


def _schema_files(tree: JsonFolder, folder: str) -> list[str]:
    try:
        listing = tree.listing(folder)
    except SourceError:
        return []  # the folder is left to the walk, which reports it
    return [child_key(folder, name) for name in listing.files if name.endswith(".json")]


def folder_source(candidate: Candidate, place: Place, listing: Listing) -> Source | None:
    tree = JsonFolder(place, candidate.settings.limits)
    folders = subfolders("", listing)

    def holds_a_schema(folder: str) -> bool:
        return any(
            SCHEMA_NAME.match(file) and (candidate.forced or is_schema(tree.glance(file), file))
            for file in _schema_files(tree, folder)
        )

    if not any(tree.each(holds_a_schema, folders[: _FOLDERS_AHEAD if candidate.walking else None])):
        return None

    def belongs(file: str) -> bool:
        value = tree.parse(file).value
        if SCHEMA_NAME.match(file) and (value is None or candidate.forced):
            return True
        return is_schema(value, file)

    met = list(chain.from_iterable(tree.each(partial(_schema_files, tree), folders)))
    files = list(compress(met, tree.each(belongs, met)))

    def nodes() -> Iterator[RawNode]:
        parsed = tree.parse_each(files)
        siblings = {file: found.value for file, found in parsed.items()}
        for file, (value, problems) in parsed.items():
            keys = (tree.place(file).key,)
            fields = (f"/{file}", "artifactdb-schema", value, None, problems, keys)
            yield SchemaNode(*fields, name=file, siblings=siblings)

    source = candidate.source("artifactdb-schema", nodes)
    source.place, source.unclaimed = place, _unclaimed(tree, listing, files)
    return source


def _unclaimed(tree: JsonFolder, top: Listing, files: list[str]) -> Listing:
    ours = {file.partition("/")[0] for file in files}
    others = Listing(list(top.files), [name for name in top.folders if name not in ours])
    for folder, inner in zip(ours, tree.each(tree.listing, ours), strict=True):
        others.files.extend({child_key(folder, name) for name in inner.files}.difference(files))
        others.folders.extend(child_key(folder, name) for name in inner.folders)
    return Listing(sorted(others.files), sorted(others.folders))


def lone_source(candidate: Candidate, parsed: Parsed) -> Source:
    name = name_of(candidate.place)
    node = SchemaNode("/", "artifactdb-schema", parsed.value, None, parsed.problems, name=name)
    return candidate.source("artifactdb-schema", lambda: iter([node]), "lone")
