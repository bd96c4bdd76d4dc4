"""Telling ASDF files and their schemas from other files.

Files are recognised without the asdf extra, so that a user who lacks it is told so.
"""

import re
from collections.abc import Iterator
from importlib.util import find_spec

from canonym.base.errors import SourceError, import_extra
from canonym.base.text import encoding_of
from canonym.model import Candidate, RawNode, Source
from canonym.storage.interface import Place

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
    start = head.decode(encoding_of(head), "replace").lstrip("\ufeff").replace("\r", "\n")
    found = _format_of(candidate, start)
    if found is None:
        return None
    require_extra(f"reading {candidate.name}")
    return candidate.source(found, lambda: _read(candidate, place, found))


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


def _read(candidate: Candidate, place: Place, found: str) -> Iterator[RawNode]:
    from canonym.formats.asdf.read.files import read_data_file, read_schema_file

    stream = place.storage.open(place.key)
    if stream is None:
        raise SourceError("there is no such file", place=candidate.name)
    read = read_data_file if found == "asdf" else read_schema_file
    with stream:
        tree = read(stream, candidate.name, candidate.settings.limits)
    return iter(tree.nodes)
