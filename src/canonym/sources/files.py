"""One file as a source, by its first bytes and then by its content."""

import re
from collections.abc import Iterator

from canonym.base.errors import LimitError, SourceError
from canonym.base.json_lines import from_lines, is_line
from canonym.base.json_text import Parsed, parse_json
from canonym.base.settings import Limits
from canonym.base.text import decode, encoding_of
from canonym.formats.cf.read.netcdf import NETCDF_SUFFIXES
from canonym.formats.zarr.read.nodes import V2_FILES, NodeReader
from canonym.model import Candidate, RawNode, Source
from canonym.sources.documents import ask_readers, file_name, source_of_json
from canonym.storage.interface import Place

JSON_SUFFIXES = (".json", ".jsonld", ".jsonl", ".ndjson", ".zmetadata", *V2_FILES)
ASDF_SUFFIXES = (".asdf", ".yaml", ".yml")
SUFFIXES = (*JSON_SUFFIXES, *ASDF_SUFFIXES, *NETCDF_SUFFIXES, ".zip")
BINARY_FORMATS = {"asdf": ASDF_SUFFIXES, "asdf-schema": ASDF_SUFFIXES, "netcdf": NETCDF_SUFFIXES}

_HEAD = 4096
_SECOND_OBJECT = re.compile(r"\}[ \t]*[\r\n]\s*\{")


def head_of(place: Place) -> bytes | None:
    """A file's first bytes, or all of one that is named as JSON; None if there is no such file."""
    if place.key.lower().endswith(JSON_SUFFIXES):
        return place.storage.read(place.key)
    stream = place.storage.open(place.key)
    if stream is None:
        return None
    try:
        with stream:
            return stream.read(_HEAD)
    except OSError as error:
        raise SourceError(f"{place.name}: cannot be read ({error.strerror})") from None


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def source_of_file(candidate: Candidate, place: Place, head: bytes) -> Source | None:
    """The source in a file; None if it is not metadata, or not of the format asked for."""
    name, forced = file_name(candidate), candidate.settings.format
    start = head[:_HEAD].decode(encoding_of(head), "ignore").lstrip("\ufeff \t\r\n")
    if forced in BINARY_FORMATS or not start.startswith(("{", "[")):
        if source := ask_readers("from_file", ("asdf", "netcdf"), candidate, head[:_HEAD]):
            return source
        if forced in BINARY_FORMATS:
            return None
    if not name.endswith(JSON_SUFFIXES):
        if candidate.walking and name.endswith((".yaml", ".yml")):
            return None
        if not forced and name.endswith((".asdf", ".zip", *NETCDF_SUFFIXES)) and start[:1] != "{":
            raise SourceError(f"{place.name}: {_why_not(name, head)}")
    if name in V2_FILES and forced in (None, "zarr2") and (source := _v2_node(candidate, place)):
        return source
    limits = candidate.settings.limits

    def parse(data: bytes | None = None) -> Parsed:
        if data is None and (data := place.storage.read(place.key)) is None:
            raise SourceError(f"{place.name}: the file is no longer there")
        return _parse_document_or_lines(data, place.name, limits)

    if name.endswith(JSON_SUFFIXES) or len(head) < _HEAD:
        first = head
    elif not forced and start and start[0] not in "{[/#":
        first = head  # it is not JSON, and its start is enough to say why
    else:
        first = None
    try:
        return source_of_json(candidate, parse(first), parse)
    except SourceError as error:
        if forced or name.endswith(JSON_SUFFIXES) or start[:1] in "{[":
            raise
        if isinstance(error, LimitError) or str(error).startswith(f"{place.name}: it "):
            raise  # the cause is about the whole file, such as that it is gzip or HTML
        raise SourceError(
            f"{place.name}: it is not JSON, ASDF, an ASDF schema, netCDF or a zip; "
            "if it is meant to be JSON, --format json shows the fault"
        ) from None


def _why_not(name: str, head: bytes) -> str:
    from json import JSONDecodeError

    from canonym.base.json_errors import explain

    cause = explain(JSONDecodeError("", head.decode("latin-1"), 0))
    if cause.startswith("it "):  # an empty file, a Git LFS pointer or an HTML page
        return cause.replace(", not JSON", "")
    return f"it does not start as a .{name.rpartition('.')[2]} file does"


def _parse_document_or_lines(data: bytes, name: str, limits: Limits) -> Parsed:
    try:
        return parse_json(data, name, limits)
    except SourceError as error:
        if "more text follows" not in str(error):
            raise
        text = decode(data, name)
        if not _SECOND_OBJECT.search(text):
            raise
        lines = [(n, line) for n, line in enumerate(text.encode().splitlines(), 1) if line.strip()]
        try:
            if not is_line(parse_json(lines[0][1], name, limits).value):
                raise error
        except SourceError:
            raise error from None
    return from_lines([_parse_line(number, line, name, limits) for number, line in lines])


def _parse_line(number: int, line: bytes, name: str, limits: Limits) -> Parsed:
    try:
        parsed = parse_json(line, name, limits)
    except SourceError as error:
        error.args = (str(error).replace(": line 1, ", f": line {number}, ", 1),)
        raise
    if not is_line(parsed.value):
        raise SourceError(f'{name}: line {number}: expected an object with "path" and "document"')
    return parsed


def _v2_node(candidate: Candidate, place: Place) -> Source | None:
    """A v2 node is two files, and naming either means both."""
    reader = NodeReader(place.storage, ["zarr2"], candidate.settings.limits)
    folder = place.key.rpartition("/")[0]

    def nodes() -> Iterator[RawNode]:
        node = reader.read(folder, "/")
        return iter([node] if node else [])

    for node in nodes():
        if node.document is None:
            raise SourceError(f"{place.storage.name(folder)}/{node.problems[0].message}")
        return Source(candidate.name, candidate.iri, "zarr2", nodes, place, "lone")
    return None
