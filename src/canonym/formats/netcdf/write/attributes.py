"""netCDF attributes as they are stored, and edits that keep their types and untouched bytes."""

import math
import re
import struct
import unicodedata
from collections.abc import Iterable
from typing import Any

from canonym.base.json_values import Json
from canonym.editing.edits import Edit
from canonym.formats.netcdf.read.netcdf_header import is_utf8, text
from canonym.formats.netcdf.write.outcomes import UnsafeError

# A type's number, and bytes in this machine's order, or a tuple of them for strings.
Attribute = tuple[int, Any]
Attributes = dict[bytes, Attribute]

CHAR, INT, DOUBLE, INT64, STRING = 2, 4, 6, 10, 12
NUMBERS = {1: "b", 3: "h", 4: "i", 5: "f", 6: "d", 7: "B", 8: "H", 9: "I", 10: "q", 11: "Q"}
NETCDF4, NETCDF4_CLASSIC, CDF5 = 3, 4, 5  # the library's numbers for the kinds of file

_NAME = re.compile(r"[\w\x80-\U0010ffff][^\x00-\x1f/\x7f]*(?<! )", re.ASCII)
_RESERVED = re.compile(
    r"CLASS|NAME|(DIMENSION|REFERENCE)_LIST|_(Format|Codecs|IsNetcdf4|NCProperties|Netcdf4\w+"
    r"|SuperblockVersion|ARRAY_DIMENSIONS|nc3_strict|nczarr_\w+|Quantize\w+)"
)
_DECODING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned", "_Encoding")
_OF_THE_VARIABLES_TYPE = ("valid_min", "valid_max", "valid_range", "flag_values", "flag_masks")


def name_fault(name: str) -> str:
    """Why netCDF refuses this name, or would store another; empty if it is sound."""
    sound = _NAME.fullmatch(name) and name.isprintable() and unicodedata.is_normalized("NFC", name)
    return "" if sound and len(name.encode()) < 256 else f"netCDF does not allow the name {name!r}"


def is_movable(name: bytes, attribute: Attribute) -> bool:
    """Whether the library can delete the attribute, and write it again as it was."""
    known = 0 < attribute[0] <= STRING and is_utf8(name) and name != b"_FillValue"
    return known and not name_fault(name.decode()) and not _RESERVED.fullmatch(name.decode())


def numbers(attribute: Attribute) -> list[int | float]:
    return [each for (each,) in struct.iter_unpack("=" + NUMBERS[attribute[0]], attribute[1])]


def with_edits(
    attributes: Attributes, edits: Iterable[Edit], kind: int, variable_type: int | None
) -> Attributes:
    """Raises UnsafeError. `variable_type` is None for a group."""
    members = list(attributes.items())

    def checked(name: str, is_new: bool) -> bytes:
        if variable_type is not None and name in _DECODING:
            raise UnsafeError(f"{name} decides what values a reader gets")
        if _RESERVED.fullmatch(name):
            raise UnsafeError(f"netCDF keeps the name {name} for itself")
        if is_new and (fault := name_fault(name)):
            raise UnsafeError(fault)
        if is_new and any(text(key) == name for key, _ in members):
            raise UnsafeError(f"there is an attribute {name} already")
        return name.encode(errors="replace")

    def add(name: str, value: Json, position: int) -> None:
        own = variable_type if name in _OF_THE_VARIABLES_TYPE else None
        members.insert(position, (checked(name, True), new_attribute(value, kind, own)))

    for edit in edits:
        if edit.action == "add" and edit.at == ("attributes",):
            for name, value in edit.value.items():
                add(name, value, len(members))
            continue
        if len(edit.at) != 2 or edit.action not in ("add", "put", "rename", "remove"):
            raise UnsafeError("a netCDF attribute is only changed as a whole")
        name, names = str(edit.at[1]), [text(key) for key, _ in members]
        if edit.action == "add":
            add(name, edit.value, edit.position)
            continue
        if name not in names:
            raise UnsafeError("it depends on a change that was not made")
        checked(name, False)
        key, old = members[at := names.index(name)]
        if not is_movable(key, old):
            raise UnsafeError("an attribute with such a name or type cannot be written again")
        if edit.action == "remove":
            del members[at]
        elif edit.action == "rename":
            members[at] = checked(edit.value, True), old
        else:
            members[at] = key, _replaced(old, edit.value)
    return dict(members)


def new_attribute(value: Json, kind: int, preferred: int | None = None) -> Attribute:
    items = value if isinstance(value, list) else [value]
    types = set(map(type, items))
    if types == {str} and not items[1:]:
        return _replaced((CHAR, b""), value)
    if types == {str} and kind == NETCDF4:
        return _replaced((STRING, ()), value)
    if not types or not types <= {int, float}:
        raise UnsafeError("this kind of netCDF file has no type for such a value")
    wide = INT64 if kind in (NETCDF4, CDF5) else DOUBLE
    whole = INT if all(-(2**31) <= item < 2**31 for item in items) else wide
    usual = DOUBLE if float in types else whole
    return _replaced((preferred if preferred in NUMBERS else usual, b""), value)


def _replaced(old: Attribute, value: Json) -> Attribute:
    own, items = old[0], value if isinstance(value, list) else [value]
    types = set(map(type, items))
    if own == CHAR and types == {str} and not items[1:]:
        return own, _encoded(items[0], old[1])
    if own == STRING and types == {str}:
        kept = {text(each): each for each in old[1] if each}
        like = (old[1][0] or b"") if len(old[1]) == 1 else b""
        return own, tuple(kept.get(item) or _encoded(item, like) for item in items)
    if own in NUMBERS and types <= {int, float}:
        code = NUMBERS[own]
        try:
            given = items if code in "fd" else map(int, items)
            new = own, struct.pack(f"={len(items)}{code}", *given)
            if all(map(_is_kept, items, numbers(new))):
                return new
        except (struct.error, OverflowError, ValueError):
            pass
    raise UnsafeError("the value does not fit the attribute's type")


def _is_kept(given: float, stored: float) -> bool:
    """A fraction may be rounded to a float's precision; nothing else may change."""
    if isinstance(given, float) and isinstance(stored, float):
        return math.isnan(given) or math.isclose(given, stored, rel_tol=1e-6)
    return given == stored


def _encoded(new: str, old: bytes) -> bytes:
    """Text in the encoding of that which it replaces, and with the same NULs at its end."""
    body = old.rstrip(b"\0")
    try:
        if is_utf8(body) and "\0" not in new:
            return new.encode() + old[len(body) :]
        data = new.encode("cp1252")
        if text(data) == new and text(body).encode("cp1252") == body and b"\0" not in data:
            return data + old[len(body) :]
    except UnicodeError:
        pass
    raise UnsafeError("the new text cannot be written in the attribute's encoding")


def with_history(attributes: Attributes, line: bytes) -> Attributes:
    own, old = attributes.get(b"history", (CHAR, b""))
    if own == CHAR:
        new: Any = _appended(old, line)
    elif own == STRING:
        new = (_appended(old[0] or b"", line),) if len(old) == 1 else (*old, line)
    else:
        raise UnsafeError("the file's history is not text, so the change cannot be recorded")
    return attributes | {b"history": (own, new)}


def _appended(old: bytes, line: bytes) -> bytes:
    body = old.rstrip(b"\0")
    added = line + b"\n" if body.endswith(b"\n") else b"\n" + line if body else line
    return body + added + old[len(body) :]
