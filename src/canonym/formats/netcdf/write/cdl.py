"""A netCDF header as lines in the style of CDL, for showing what changes."""

import json
import struct
from collections.abc import Iterable, Iterator, Mapping

from canonym.formats.netcdf.read.netcdf_header import text
from canonym.formats.netcdf.read.tree import dimension_names
from canonym.formats.netcdf.write.attributes import (
    CHAR,
    NUMBERS,
    STRING,
    Attribute,
    Attributes,
    numbers,
)
from canonym.model import RawNode
from canonym.names.renames import Renames

_SUFFIXES = {1: "b", 3: "s", 5: "f", 7: "UB", 8: "US", 9: "U", 10: "LL", 11: "ULL"}


def cdl(nodes: Iterable[RawNode], attributes: Mapping[str, Attributes], renames: Renames) -> str:
    def dimension(written: str) -> str:
        group, slash, name = written.rpartition("/")
        return group + slash + renames.dimensions.get(name, name)

    lines = []
    for node in nodes:
        name = ""
        if node.kind == "array":
            name = renames.path(node.path).rpartition("/")[2]
            shape = ", ".join(map(dimension, dimension_names(node.document) or ()))
            lines.append(f"\t{node.document['type']} {name}{f'({shape})' if shape else ''} ;")
        else:
            sizes = node.document.get("dimensions", {})
            lines.append(f"group: {node.path}")
            lines += (f"\t{dimension(each)} = {size} ;" for each, size in sizes.items())
        for key, attribute in attributes.get(node.path, {}).items():
            values = ",\n\t\t\t".join(_values(attribute))
            lines.append(
                f"\t\t{'string ' * (attribute[0] == STRING)}{name}:{text(key)} = {values} ;"
            )
    return "\n".join(lines) + "\n"


def _values(attribute: Attribute) -> Iterator[str]:
    """Text is given a line at a time, as ncdump does, so that a diff shows the one that is new."""
    own, data = attribute
    if own in NUMBERS:
        found = map(_float if NUMBERS[own] == "f" else repr, numbers(attribute))
        yield ", ".join(number + _SUFFIXES.get(own, "") for number in found)
    elif own in (CHAR, STRING):
        parts = data.rstrip(b"\0").splitlines(keepends=True) if own == CHAR else data
        for part in parts or [b""]:
            yield json.dumps(text(part or b""), ensure_ascii=False)
    else:
        yield "..."


def _float(number: float) -> str:
    """The fewest digits that give this float32."""
    short = (float(f"{number:.{digits}g}") for digits in range(1, 10))
    stored = struct.pack("f", number)
    return repr(next((each for each in short if struct.pack("f", each) == stored), number))
