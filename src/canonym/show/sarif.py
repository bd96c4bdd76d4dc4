"""Findings as SARIF 2.1.0, which editors and code-scanning services show beside the line."""

import os
import re
from bisect import bisect_right
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from canonym.base.caching import cached
from canonym.base.codes import MEANINGS
from canonym.base.errors import SourceError
from canonym.base.findings import Finding
from canonym.base.iri import encode_iri, is_absolute
from canonym.base.json_spans import Span, members
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject, pointer_steps
from canonym.base.settings import MEBIBYTE
from canonym.base.text import decode
from canonym.base.version import VERSION
from canonym.check.results import CombinedResults, node_location
from canonym.graph.ntriples import digest
from canonym.show.summary import coverage_lists

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_LARGEST = 32 * MEBIBYTE  # of a file that is read again to find lines


def write_sarif(report: CombinedResults, out: BinaryIO) -> None:
    out.write(f"{dump_json(sarif_log(report))}\n".encode())


def sarif_log(report: CombinedResults) -> JsonObject:
    levels = {finding.code: finding.severity for finding in report}
    rules = [
        {
            "id": code,
            "shortDescription": {"text": MEANINGS.get(code, f"The rule {code} matched.")},
            "defaultConfiguration": {"level": levels[code]},
        }
        for code in sorted(levels)
    ]
    indexes = {code: index for index, code in enumerate(sorted(levels))}
    lines_of = lru_cache(4)(_Lines)
    results = []
    for finding in report:
        location = node_location(report, finding)
        file, at = location.of(finding.pointer)
        region: JsonObject | None
        if finding.code == "unreadable" and (stop := location.position) and stop.column:
            region = {"startLine": stop.line, "startColumn": stop.column}  # where parsing stopped
        else:
            region = lines_of(file).region(at)
        results.append(_result(finding, indexes[finding.code], file, region))
    run = {
        "tool": {"driver": {"name": "canonym", "version": VERSION, "rules": rules}},
        "invocations": [_invocation(report)],
        "columnKind": "unicodeCodePoints",
        "results": results,
        "properties": {"summary": report.summary, "checked": report.checked},
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _result(finding: Finding, index: int, file: str, region: JsonObject | None) -> JsonObject:
    physical: JsonObject = {"artifactLocation": {"uri": _uri(file)}}
    logical = {"fullyQualifiedName": finding.path, "kind": "object"}
    identity = (finding.code, finding.source, finding.path, finding.pointer, finding.message)
    return {
        "ruleId": finding.code,
        "ruleIndex": index,
        "level": finding.severity,
        "message": {"text": f"{finding.message}\nHint: {finding.hint}"},
        "locations": [
            {
                "physicalLocation": physical | ({"region": region} if region else {}),
                "logicalLocations": [logical],
            }
        ],
        "partialFingerprints": {"canonym/v1": digest(*identity)},
        "properties": {"source": finding.source, "path": finding.path, "pointer": finding.pointer},
    }


def _invocation(report: CombinedResults) -> JsonObject:
    lists = coverage_lists(report)
    notes = [f"Not checked: {phrase} {count}" for phrase, count in lists["Not checked"]]
    notes += [f"Not read: {note}" for note in report.skipped]
    return {
        "executionSuccessful": not report.nothing_checked,
        "toolExecutionNotifications": [{"level": "note", "message": {"text": n}} for n in notes],
    }


def _uri(file: str) -> str:
    """A file's URI, relative to the working folder if possible, as code scanning needs."""
    if is_absolute(file):
        return quote(encode_iri(file), safe="%/:@!$&'()*+,;=[]")
    path = Path(file)
    with suppress(ValueError):
        path = path.relative_to(Path.cwd())
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")


class _Lines:
    """Finds the line and column of a JSON Pointer in a local file."""

    def __init__(self, file: str) -> None:
        self._text = ""
        with suppress(OSError, ValueError, SourceError):
            if os.path.isfile(file) and os.path.getsize(file) <= _LARGEST:
                self._text = decode(Path(file).read_bytes(), file)
        self._starts = [0, *(found.end() for found in re.finditer("\r\n?|\n", self._text))]

    @cached()
    def _members(self, offset: int) -> dict[str, Span]:
        return {str(span.step): span for span in members(self._text, offset)}

    def region(self, at: str) -> JsonObject | None:
        """Where the member starts or, if it is absent, where its nearest ancestor does."""
        text = self._text
        opening = re.match(r"\s*(?=[{\[])", text)
        if opening is None:
            return None
        start = value = opening.end()
        with suppress(LookupError, ValueError, RecursionError):
            for step in pointer_steps(at):
                if text[value] not in "{[":
                    break
                span = self._members(value)[step]
                start, value = span.start, span.value
        line = bisect_right(self._starts, start)
        return {"startLine": line, "startColumn": start - self._starts[line - 1] + 1}
