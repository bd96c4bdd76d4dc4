"""Telling ASDF files and their schemas from other files.

Files are recognised without the asdf extra, so that a user who lacks it is told so.
"""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from io import BytesIO

from canonym.base.errors import SourceError, import_extra
from canonym.base.text import encoding_of
from canonym.formats.asdf.read.container import Container, asdf_part, opened
from canonym.formats.asdf.read.fits import FITS_MARK, FITS_SUFFIXES, FitsFile, read_fits
from canonym.model import Candidate, RawNode, Source
from canonym.storage.interface import Place
from canonym.storage.prefetch import OneAhead

YAML_SUFFIXES = (".yaml", ".yml")

_DATA_MARK = re.compile(r"\A\s*#ASDF\s")
_DATA_YAML = re.compile(
    r"^%TAG\s+\S+\s+(?:tag:[^:\s]+:asdf/|asdf://)|^---\s+!\S*core/asdf-"
    r"|!<(?:tag:[^:\s<]+:asdf/|asdf://)",
    re.M,
)
_SCHEMA_MARK = re.compile(
    r"""^["']?(?:
        \$schema["']?\s*:\s*["']?(?:asdf://|\S*(?:/yaml-schema/|/asdf-schema-))
        | (?:id|extension_uri)["']?\s*:\s*["']?(?:asdf://|https?://\S+/schemas/\S+-\d+\.\d+\.\d)
        | tag["']?\s*:\s*["']?(?:tag:\S+:|asdf://)
    )""",
    re.M | re.X,
)
# Enough only for a file that the user names: a folder holds YAML of many other kinds.
_SCHEMA_WORD = re.compile(r"""^["']?(?:\$schema|id|tag|properties|allOf|anyOf)["']?\s*:""", re.M)


def asdf_source(candidate: Candidate, place: Place, head: bytes) -> Source | None:
    if head.startswith(FITS_MARK) and candidate.settings.format != "asdf-schema":
        return _fits_source(candidate, place)
    if candidate.walking and candidate.file_name.endswith(FITS_SUFFIXES):
        return None
    start = head.decode(encoding_of(head), "replace").lstrip("\ufeff").replace("\r", "\n")
    found = _format_of(candidate, start)
    if found is None:
        return None
    require_extra(f"reading {candidate.name}")
    return _source(candidate, place, found)


def require_extra(purpose: str) -> None:
    for module in ("yaml", "asdf"):
        if find_spec(module) is None:  # importing asdf takes long, and reading does not need it
            import_extra(module, "asdf", purpose)


def _format_of(candidate: Candidate, start: str) -> str | None:
    if candidate.forced:
        return "asdf-schema" if candidate.settings.format == "asdf-schema" else "asdf"
    name = candidate.file_name
    if _DATA_MARK.match(start) or name.endswith(".asdf"):
        return "asdf"
    is_yaml = name.endswith(YAML_SUFFIXES)
    if not is_yaml and (candidate.walking or not start.startswith(("%YAML", "%TAG", "---"))):
        return None
    if _SCHEMA_MARK.search(start):
        return "asdf-schema"
    if _DATA_YAML.search(start):
        return "asdf"
    return "asdf-schema" if not candidate.walking and _SCHEMA_WORD.search(start) else None


def _fits_source(candidate: Candidate, place: Place) -> Source | None:
    with opened(place, candidate.name) as stream:
        fits = read_fits(stream, candidate.settings.limits.document_size)
    if fits.asdf is not None:
        require_extra(f"reading {candidate.name}")
        return _source(candidate, place, "asdf", in_fits=True)
    # The ASDF extension comes last, so it is the first thing that a cut-short data model loses.
    if candidate.walking and not (fits.damage and fits.names_a_model):
        return None
    raise _no_extension(fits, candidate.name)


def _no_extension(fits: FitsFile, name: str) -> SourceError:
    if fits.damage:
        cause = f"the FITS file is damaged before any ASDF extension: {fits.damage}"
        return SourceError(cause, "copy or write the file again", place=name)
    cause = "it is a FITS file with no ASDF extension, which is all that canonym reads of FITS"
    return SourceError(cause, place=name)


def _source(candidate: Candidate, place: Place, found: str, in_fits: bool = False) -> Source:
    nodes = OneAhead(lambda: _read(candidate, place, found, in_fits), candidate.settings.limits)
    source = candidate.source(found, nodes.take)
    if place.storage.remote:
        source.start = nodes.start
    return source


def _read(candidate: Candidate, place: Place, found: str, in_fits: bool) -> Iterator[RawNode]:
    from canonym.formats.asdf.read.files import read_data_file, read_schema_file

    name, limits = candidate.name, candidate.settings.limits
    with opened(place, name) as stream:
        if found != "asdf":
            return iter(read_schema_file(stream, name, limits).nodes)
        fits = read_fits(stream, limits.document_size) if in_fits else None
        if fits and fits.asdf is None:
            raise _no_extension(fits, name)
        tree = read_data_file(asdf_part(stream, fits), name, limits, in_fits)
        if tree.file_format or in_fits or candidate.file_name.endswith(".asdf"):
            tree.container = Container(place, fits, tree.size, limits)
            if place.storage.remote and isinstance(stream, BytesIO):  # all of it has been fetched
                tree.container.note_blocks(stream)
    return iter(tree.nodes)
