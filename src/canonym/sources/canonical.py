"""Reads the output of `expand`, as one JSON value or as JSON lines."""

import os
from typing import BinaryIO

from canonym.base.errors import SourceError
from canonym.base.json_lines import parse_lines
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json
from canonym.base.settings import Limits
from canonym.storage.local import read_within


def read_canonical(
    stream: BinaryIO | None, name: str, limits: Limits
) -> tuple[Json, list[tuple[str, Json]]]:
    """The one JSON value of a file or stream; or, for JSON lines, each path and document."""
    if stream is not None:
        data = read_within(stream, name, limits)
    elif os.path.isdir(name):
        raise SourceError("a folder", "compact takes a file that expand printed", place=name)
    else:
        with open(name, "rb") as file:
            data = read_within(file, name, limits)
    if lines := parse_lines(data, name, limits):
        entries = [_without_loss(line, f"{name}, entry {n}") for n, line in enumerate(lines, 1)]
        return None, [(entry["path"], entry["document"]) for entry in entries]
    return _without_loss(parse_json(data, name, limits), name), []


def _without_loss(parsed: Parsed, name: str) -> Json:
    value, problems = parsed
    if problems:  # a repeated key: one of its values would be lost
        raise SourceError(f"at {problems[0].pointer}: {problems[0].message}", place=name)
    if not isinstance(value, dict | list):
        raise SourceError("not canonical JSON, which is an object", place=name)
    return value
