"""Rows of values as an aligned table, or as CSV that a spreadsheet will not run."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from canonym.base.iri import Iri
from canonym.show.terminal import safe_text

_WIDEST = 80  # a longer value is shown whole, but does not push the other rows apart
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
_NUMBER = re.compile(r"[+\-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-]?[0-9]+)?")


def short_name(iri: str, prefixes: Mapping[str, str]) -> str:
    """Shortens an IRI in a known namespace to a prefixed name, such as `proj:code`."""
    best = ""
    for name, namespace in prefixes.items():
        if iri.startswith(namespace) and len(namespace) > len(prefixes.get(best, "")):
            best = name
    return f"{best}:{iri[len(prefixes[best]) :]}" if best else iri


def cell_text(value: Any, prefixes: Mapping[str, str]) -> str:
    if isinstance(value, Iri):
        return short_name(value, prefixes)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def table_text(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], prefixes: Mapping[str, str]
) -> str:
    cells = [[safe_text(cell_text(value, prefixes)) for value in row] for row in rows]
    widths = [
        min(max(map(cell_len, column)), _WIDEST) for column in zip(columns, *cells, strict=True)
    ]

    def line(texts: Sequence[str]) -> str:
        padded = (t + " " * (width - cell_len(t)) for t, width in zip(texts, widths, strict=True))
        return "  ".join(padded).rstrip() + "\n"

    return "".join(map(line, [columns, ["-" * width for width in widths], *cells]))


def csv_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(
            f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
            for text in row
        )
        yield line.getvalue()
