"""Findings as SARIF 2.1.0, which editors and code-scanning services show beside the line."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from canonym.base.codes import MEANINGS
from canonym.base.errors import Position
from canonym.base.findings import Finding
from canonym.base.iri import encode_iri, is_absolute
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.base.version import VERSION
from canonym.check.results import CombinedResults, node_location
from canonym.graph.ntriples import digest
from canonym.show.lines import Lines
from canonym.show.summary import coverage_lists

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_MOST_HINTS = 3


def write_sarif(report: CombinedResults, out: BinaryIO) -> None:
    out.write(f"{dump_json(sarif_log(report))}\n".encode())


def sarif_log(report: CombinedResults) -> JsonObject:
    by_code: dict[str, list[Finding]] = {}
    for finding in report:
        by_code.setdefault(finding.code, []).append(finding)
    indexes = {code: index for index, code in enumerate(sorted(by_code))}
    rules = [_rule(code, by_code[code]) for code in indexes]
    lines_of = lru_cache(4)(Lines)
    results = []
    for finding in report:
        location = node_location(report, finding)
        file, at = location.of(finding.pointer)
        position = location.position if finding.code == "unreadable" else None
        if position is None:
            lines = lines_of(file)
            if lines.is_yaml:  # where a node's path is a pointer into the file
                at = finding.path.rstrip("/") + finding.pointer
            position = lines.position(at)
        # Code scanning needs a line, even in a binary file.
        results.append(_result(finding, indexes[finding.code], file, position or Position(1)))
    run = {
        "tool": {"driver": {"name": "canonym", "version": VERSION, "rules": rules}},
        "invocations": [_invocation(report)],
        "columnKind": "unicodeCodePoints",
        "results": results,
        "properties": {"summary": report.summary, "checked": report.checked},
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _rule(code: str, findings: list[Finding]) -> JsonObject:
    meaning = _escaped(MEANINGS.get(code, f"The rule {code} matched."))
    hints = list(dict.fromkeys(finding.hint for finding in findings if finding.hint))
    advice = "".join(f"\nHint: {_escaped(hint)}" for hint in hints[:_MOST_HINTS])
    return {
        "id": code,
        "shortDescription": {"text": meaning},
        "fullDescription": {"text": meaning},
        "help": {"text": meaning + advice},
        "defaultConfiguration": {"level": findings[-1].severity},
    }


def _escaped(text: str) -> str:
    """SARIF 3.11.5: a single brace would start a placeholder."""
    return text.replace("{", "{{").replace("}", "}}")


def _result(finding: Finding, index: int, file: str, position: Position) -> JsonObject:
    region = {"startLine": position.line}
    if position.column:
        region["startColumn"] = position.column
    physical = {"artifactLocation": {"uri": _uri(file)}, "region": region}
    logical = {"fullyQualifiedName": finding.path, "kind": "object"}
    identity = (finding.code, finding.source, finding.path, finding.pointer, finding.message)
    return {
        "ruleId": finding.code,
        "ruleIndex": index,
        "level": finding.severity,
        "message": {"text": _escaped(f"{finding.message}\nHint: {finding.hint}")},
        "locations": [{"physicalLocation": physical, "logicalLocations": [logical]}],
        # Not a hash of the line's text, which all the findings in one-line JSON would share.
        "partialFingerprints": {
            "canonym/v1": digest(*identity),
            "primaryLocationLineHash": f"{digest(*identity)}:1",
        },
        "properties": {"source": finding.source, "path": finding.path, "pointer": finding.pointer},
    }


def _invocation(report: CombinedResults) -> JsonObject:
    lists = coverage_lists(report)
    notes = [f"Not checked: {phrase} {count}" for phrase, count in lists["Not checked"]]
    notes += [f"Not read: {note}" for note in report.skipped]
    return {
        "executionSuccessful": not report.nothing_checked,
        "toolExecutionNotifications": [
            {"level": "note", "message": {"text": _escaped(n)}} for n in notes
        ],
    }


def _uri(file: str) -> str:
    """A file's URI, relative to the working folder if possible, as code scanning needs."""
    if is_absolute(file):
        return quote(encode_iri(file), safe="%/:@!$&'()*+,;=[]")
    path = Path(file)
    with suppress(ValueError):
        path = path.relative_to(Path.cwd())
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")
