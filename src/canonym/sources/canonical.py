"""Reading back what `expand` printed, in the shape that it has."""

import os
from typing import BinaryIO

from canonym.base.errors import SourceError
from canonym.base.json_lines import is_line
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json
from canonym.base.settings import Limits
from canonym.base.text import decode
from canonym.storage.local import read_within


def read_canonical(
    stream: BinaryIO | None, name: str, limits: Limits
) -> tuple[Json, list[tuple[str, Json]]]:
    """The one JSON value of a file or stream; or, for JSON lines, each path and document."""
    if stream is not None:
        data = read_within(stream, name, limits)
    elif os.path.isdir(name):
        raise SourceError(f"{name}: a folder; compact takes a file that expand printed")
    else:
        with open(name, "rb") as file:
            data = read_within(file, name, limits)
    lines = [line for line in decode(data, name).split("\n") if line.strip()]
    if not lines or not _starts_json_lines(lines[0], limits):
        return _whole(data, name, limits), []
    entries = []
    for number, line in enumerate(lines, 1):
        entry = _whole(line.encode(), f"{name}, entry {number}", limits)
        if not is_line(entry):
            raise SourceError(f'{name}, entry {number}: expected {{"path": ..., "document": ...}}')
        entries.append((entry["path"], entry["document"]))
    return None, entries


def _starts_json_lines(line: str, limits: Limits) -> bool:
    try:
        return is_line(parse_json(line.encode(), "", limits).value)
    except SourceError:
        return False


def _whole(data: bytes, name: str, limits: Limits) -> Json:
    value, problems = parse_json(data, name, limits)
    if problems:  # a repeated key: one of its values would be lost
        raise SourceError(f"{name}: at {problems[0].pointer}: {problems[0].message}")
    if not isinstance(value, dict | list):
        raise SourceError(f"{name}: not canonical JSON, which is an object")
    return value
