"""The rules of codecs and data types that a table of their settings cannot state."""

import base64
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from zarr_metadata.definition import Nested, fill_value_problems
from zarr_metadata.problems import ValidationProblem
from zarr_metadata.v3.data_type.bytes import base64_bytes
from zarr_metadata.v3.definition import Chunk, storage_of

Configuration = Mapping[str, Any]
SettingProblems = Iterator[ValidationProblem]

# What numpy.dtype() takes: a type's code or its name.
_NUMPY_TYPE = re.compile(
    r"[<>|=]?(b1|[iu][1248]|f(2|4|8|12|16)|c(8|16|24|32)|[SUV]\d*|[?bBhHiIlLqQpPefdgFDGO]"
    r"|([mM]8?|datetime64|timedelta64)(\[\w+\])?)"
    r"|u?int(8|16|32|64|c|p|_)?|float(16|32|64|128)?|complex(64|128|256)?|bool_?|object|str|bytes"
    r"|u?(byte|short|long|longlong)|half|c?(single|double|longdouble)"
)


def fault(at: tuple[str | int, ...], message: str) -> ValidationProblem:
    return ValidationProblem(at, message, "invalid_value")


def numpy_type(key: str, written: str) -> SettingProblems:
    if not _NUMPY_TYPE.fullmatch(written):
        yield fault((key,), f"expected a NumPy type such as <f4, got {written!r}")


def mode_settings(modes: Mapping[str, list[str]], settings: Configuration) -> SettingProblems:
    mode = settings["mode"]
    for key in modes[mode]:
        if key not in settings:
            yield ValidationProblem((key,), f"the mode {mode} needs it", "missing_key")
    for key in settings:
        if key != "mode" and key not in modes[mode]:
            yield ValidationProblem((key,), f"the mode {mode} has no such key", "unknown_key")


def reshaped_size(settings: Configuration, chunk: Chunk) -> SettingProblems:
    if chunk.lengths is None:
        return
    shape, rank = settings["shape"], len(chunk.lengths)
    axes = [axis for each in shape if isinstance(each, tuple) for axis in each]
    if any(axis >= rank for axis in axes):
        yield fault(("shape",), f"expected input dimensions below {rank}, got {max(axes)}")
        return
    lengths = [min(each) for each in chunk.lengths if each and len(each) == 1]
    if len(lengths) < rank:
        return
    size = math.prod(lengths)
    stated = math.prod(each for each in shape if isinstance(each, int) and each > 0)
    stated *= math.prod(lengths[axis] for axis in axes)
    fits = size % stated == 0 if -1 in shape else size == stated
    if not fits:
        yield fault(("shape",), f"expected a shape that holds {size} elements, got {stated}")


def _reshape(settings: Configuration, nested: Nested) -> SettingProblems:
    shape = settings["shape"]
    axes = [axis for each in shape if isinstance(each, tuple) for axis in each]
    if any(isinstance(each, int) and each < 1 and each != -1 for each in shape):
        yield fault(("shape",), "expected lengths of 1 or more, or -1")
    if shape.count(-1) > 1:
        yield fault(("shape",), "expected -1 once at most")
    if axes != sorted(set(axes)) or min(axes, default=0) < 0:
        yield fault(("shape",), "expected input dimensions that rise, from 0 or more")


def _packbits(settings: Configuration, nested: Nested) -> SettingProblems:
    first, last = settings.get("first_bit") or 0, settings.get("last_bit")
    if last is not None and last < first:
        yield fault(("last_bit",), f"expected first_bit ({first}) or more, got {last}")


def _conditional(settings: Configuration, nested: Nested) -> SettingProblems:
    for at, codec in nested.items():
        if getattr(codec.definition, "kind", "bytes_bytes") != "bytes_bytes":
            yield fault(at, f"expected a bytes -> bytes codec, got {codec.name!r}")


def _n5_default(settings: Configuration, nested: Nested) -> SettingProblems:
    names = [codec.name for codec in nested.values()]
    if names[:2] != ["transpose", "bytes"] or len(names) > 3:
        yield fault(("codecs",), "expected transpose, bytes, and one compressor at most")
    elif getattr(nested["codecs", 1], "configuration", {}).get("endian") == "little":
        yield fault(("codecs", 1, "configuration", "endian"), 'expected "big", got "little"')


def _utf32(settings: Configuration, nested: Nested) -> SettingProblems:
    if (length := settings["length_bytes"]) % 4:
        yield fault(("length_bytes",), f"expected a multiple of 4, got {length}")


def _field_names(settings: Configuration) -> list[str]:
    return [each[0] if isinstance(each, tuple) else each["name"] for each in settings["fields"]]


def _structured(settings: Configuration, nested: Nested) -> SettingProblems:
    names = _field_names(settings)
    if not names or "" in names or len(set(names)) < len(names):
        yield fault(("fields",), "expected one field or more, each with a name of its own")
    for at, field in nested.items():
        data_type: Any = field
        if storage_of(data_type) == "variable_length":
            yield fault(at, f"expected a data type of fixed size, got {field.name!r}")


def _base64(settings: Configuration, nested: Nested, value: str) -> SettingProblems:
    try:
        base64_bytes(value)
    except ValueError:
        yield fault((), f"expected base64, got {value!r}")


def _size(field: Any) -> int:
    """The bytes that a field takes, or 0 if its name and settings do not say."""
    if bits := re.fullmatch(r"(?:u?int|float|complex)(8|16|32|64|128)", field.name or ""):
        return int(bits[1]) // 8
    if field.definition is None:
        return 0
    size: int = getattr(field, "configuration", {}).get("length_bytes", 0)
    return 1 if field.name == "bool" else size


def _record(settings: Configuration, nested: Nested, value: str | Configuration) -> SettingProblems:
    fields: list[Any] = list(nested.values())
    if isinstance(value, str):
        faults, sizes = list(_base64(settings, nested, value)), list(map(_size, fields))
        if not faults and all(sizes) and len(base64.b64decode(value)) != sum(sizes):
            faults.append(fault((), f"expected base64 of {sum(sizes)} bytes, got {value!r}"))
        yield from faults
        return
    for name, field in zip(_field_names(settings), fields, strict=False):
        if name in value:
            yield from fill_value_problems(field, value[name], (name,))
        else:
            yield ValidationProblem((name,), "each field needs a fill value", "missing_key")


OF_SETTINGS: dict[str, Callable[..., SettingProblems]] = {
    "conditional": _conditional,
    "fixed_length_utf32": _utf32,
    "n5_default": _n5_default,
    "packbits": _packbits,
    "reshape": _reshape,
    "structured": _structured,
}
OF_FILL_VALUES: dict[str, Callable[..., SettingProblems]] = {"base64": _base64, "record": _record}
