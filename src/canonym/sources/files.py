"""Detects the format of one file, by its first bytes and then by its content."""

import re

from canonym.base.errors import SourceError, UnsupportedError
from canonym.base.json_lines import parse_document_or_lines
from canonym.base.json_text import Parsed
from canonym.base.text import encoding_of
from canonym.formats.table import FORMATS, PLAIN_JSON, format_named, formats_to_ask
from canonym.model import Candidate, Source
from canonym.sources.documents import source_of_json
from canonym.storage.interface import Place, disk_failure, vanished

_JSON_SUFFIXES: tuple[str, ...] = (".json", ".jsonld", ".jsonl", ".ndjson")
_JSON_SUFFIXES += tuple(suffix for each in FORMATS if each.is_json for suffix in each.suffixes)
_NOT_JSON = [each for each in FORMATS if not each.is_json]
_OTHER_SUFFIXES = (*(suffix for each in _NOT_JSON for suffix in each.suffixes), ".zip")
_SHARED_SUFFIXES = tuple(suffix for each in _NOT_JSON for suffix in each.shared_suffixes)
_HEAD = 4096
_CONVERT = "convert it to netCDF or Zarr, or give its Kerchunk references"
# Formats that are not read, by their first bytes. A GRIB message may follow a bulletin's heading.
_REFUSED = (
    (rb"(?=[^\0]{0,256}\0).{257}ustar[\0 ]", "a tar archive", "unpack it first, or make it a zip"),
    (
        rb"(\xef\xbb\xbf)?\s*(?=<).*?<(\w+:)?netcdf[\s>/]",
        "NcML, which is not read",
        "name the netCDF files themselves",
    ),
    (rb"[\x01\r\n -Z]{0,80}?GRIB...[\x01\x02]", "GRIB, which is not read", _CONVERT),
    (rb"[\x01\r\n -Z]{0,80}?BUFR...[\x02-\x04]", "BUFR, which is not read", _CONVERT),
    (rb"II[*+]\0|MM\0[*+]", "TIFF, which is not read", _CONVERT),
    (rb"\x0e\x03\x13\x01", "HDF4, which is not read", _CONVERT),
    (rb"PAR1\x15", "Parquet, which is not read", ""),
)


def metadata_suffixes(forced: str | None = None) -> tuple[str, ...]:
    """The file suffixes of all formats, or of the `forced` one."""
    if forced is None:
        return (*_JSON_SUFFIXES, *_OTHER_SUFFIXES)
    wanted = format_named(forced)
    return (*(_JSON_SUFFIXES if wanted.is_json else wanted.suffixes), ".zip")


def head_of(place: Place) -> bytes | None:
    """A file's first bytes, or all of one that is named as JSON; None if there is no such file."""
    if place.key.lower().endswith(_JSON_SUFFIXES):
        return place.storage.read(place.key)
    stream = place.storage.open(place.key)
    if stream is None:
        return None
    try:
        with stream:
            return stream.read(_HEAD)
    except OSError as error:
        raise disk_failure(error, place.name) from None


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def source_of_file(candidate: Candidate, place: Place, head: bytes) -> Source | None:
    """The source in a file; None if it is not metadata, or not of the format asked for."""
    name, forced = candidate.file_name, candidate.settings.format
    start = head[:_HEAD].decode(encoding_of(head), "ignore").lstrip("\ufeff \t\r\n")
    if not forced and (refused := _unsupported(head[:_HEAD])):
        raise refused.replace(place=place.name)
    for each, asked in formats_to_ask(candidate):
        is_named = name.endswith(each.suffixes) and not name.endswith(_SHARED_SUFFIXES)
        may_fit = each.is_json or forced or is_named or not start.startswith(("{", "["))
        if may_fit and (source := each.from_file(asked, place, head[:_HEAD])):
            return source
    if forced and not format_named(forced).is_json:
        return None
    if name.endswith(_SHARED_SUFFIXES):
        if candidate.walking:
            return None
    elif not forced and name.endswith(_OTHER_SUFFIXES):
        # JSON under such a name is read only if it is marked as metadata, unlike a server's error.
        source = _json_source(candidate, place, head, start) if start[:1] == "{" else None
        if source is None or source.format in PLAIN_JSON.names:
            raise SourceError(_suffix_mismatch(name, head), place=place.name)
        return source
    return _json_source(candidate, place, head, start)


def format_by_suffix(name: str) -> str:
    """The format to give a file that cannot be read."""
    named = (each for each in _NOT_JSON if name.lower().endswith(each.suffixes))
    return next(named, PLAIN_JSON).names[0]


def _unsupported(head: bytes) -> UnsupportedError | None:
    found = (each[1:] for each in _REFUSED if re.match(each[0], head, re.DOTALL))
    return next((UnsupportedError(f"it is {what}", hint) for what, hint in found), None)


def _json_source(candidate: Candidate, place: Place, head: bytes, start: str) -> Source | None:
    def parse(data: bytes | None = None) -> Parsed:
        if data is None and (data := place.storage.read(place.key)) is None:
            raise vanished(place.name)
        return parse_document_or_lines(data, place.name, candidate.settings.limits)

    forced, named_as_json = candidate.settings.format, candidate.file_name.endswith(_JSON_SUFFIXES)
    is_whole = named_as_json or len(head) < _HEAD
    start_shows_fault = not forced and start[:1] not in "{[/#"
    try:
        return source_of_json(
            candidate, parse(head if is_whole or start_shows_fault else None), parse
        )
    except SourceError as error:
        # With no position, the cause is about the whole file, such as that it is gzip or HTML.
        if forced or named_as_json or start[:1] in "{[" or error.position is None:
            raise
        raise SourceError(
            f"it is not JSON, {', '.join(each.title for each in _NOT_JSON)} or a zip",
            "if it is meant to be JSON, --format json shows the fault",
            place=place.name,
        ) from None


def _suffix_mismatch(name: str, head: bytes) -> str:
    """Why a file is not what its suffix says."""
    from canonym.base.json_errors import what_it_is

    suffix = name.rpartition(".")[2]
    return what_it_is(head.decode("latin-1")) or f"it does not start as a .{suffix} file does"
