"""Findings as SARIF 2.1.0, which editors and code-scanning services show beside the line."""

import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote, urlsplit

from canonym.base.codes import MEANINGS
from canonym.base.errors import Position
from canonym.base.findings import Finding
from canonym.base.iri import encode_iri, is_absolute
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.base.rules import rules
from canonym.base.version import VERSION
from canonym.check.results import CombinedResults, node_location
from canonym.graph.ntriples import digest
from canonym.show.lines import Lines
from canonym.show.repeats import by_rule, grouped
from canonym.show.summary import coverage_lists, headline

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_MOST_HINTS = 3
_MOST_RESULTS = 25_000  # GitHub refuses a run with more


def write_sarif(report: CombinedResults, out: BinaryIO) -> None:
    out.write(f"{dump_json(sarif_log(report))}\n".encode())


def sarif_log(report: CombinedResults) -> JsonObject:
    worst = [id(finding) for findings in by_rule(report) for finding in findings]
    left_out = set(worst[_MOST_RESULTS:])
    kept = [finding for finding in report if id(finding) not in left_out]
    by_code = grouped(kept, lambda finding: finding.code)
    indexes = {code: index for index, code in enumerate(sorted(by_code))}
    descriptors = [_rule(code, by_code[code]) for code in indexes]
    lines_of = lru_cache(4)(Lines)
    results, servers = [], dict[str, str]()
    for finding in kept:
        location = node_location(report, finding)
        file, at = location.of(finding.pointer)
        position = location.position if finding.code == "unreadable" else None
        if position is None:
            lines = lines_of(file)
            if lines.is_yaml:  # where a node's path is a pointer into the file
                at = finding.path.rstrip("/") + finding.pointer
            position = lines.position(at)
        # Code scanning needs a line, even in a binary file.
        artifact = _artifact(file, servers)
        results.append(_result(finding, indexes[finding.code], artifact, position or Position(1)))
    run: JsonObject = {
        "tool": {"driver": {"name": "canonym", "version": VERSION, "rules": descriptors}},
        "invocations": [_invocation(report, len(left_out))],
        "columnKind": "unicodeCodePoints",
        "results": results,
        "properties": {"summary": report.summary, "checked": report.checked},
    }
    if servers:
        run["originalUriBaseIds"] = {name: {"uri": uri} for uri, name in servers.items()}
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _rule(code: str, findings: list[Finding]) -> JsonObject:
    meaning = _escaped(MEANINGS.get(code, f"The rule {code} matched."))
    hints = list(dict.fromkeys(finding.hint for finding in findings if finding.hint))
    advice = "".join(f"\nHint: {_escaped(hint)}" for hint in hints[:_MOST_HINTS])
    for name in sorted({finding.rule for finding in findings} & rules().keys()):
        advice += f"\n{name} ({rules()[name].impact}): {_escaped(rules()[name].summary)}"
    return {
        "id": code,
        "shortDescription": {"text": meaning},
        "fullDescription": {"text": meaning},
        "help": {"text": meaning + advice},
        "defaultConfiguration": {"level": findings[-1].severity},
    }


def _escaped(text: str) -> str:
    """SARIF 3.11.5: a single brace would start a placeholder. 3.11.6: [a](b) would be a link."""
    if "](" in text:
        text = re.sub(r"[][\\]", r"\\\g<0>", text)
    return text.replace("{", "{{").replace("}", "}}")


def _result(finding: Finding, index: int, artifact: JsonObject, position: Position) -> JsonObject:
    region = {"startLine": position.line}
    if position.column:
        region["startColumn"] = position.column
    physical = {"artifactLocation": artifact, "region": region}
    logical = {"fullyQualifiedName": finding.path, "kind": "object"}
    identity = (finding.code, finding.source, finding.path, finding.pointer, finding.message)
    rule = {"rule": finding.rule, "impact": finding.impact} if finding.rule else {}
    about = f"\nRule: {finding.rule} ({finding.impact})" if rule else ""
    return {
        "ruleId": finding.code,
        "ruleIndex": index,
        "level": finding.severity,
        "message": {"text": _escaped(f"{finding.message}\nHint: {finding.hint}{about}")},
        "locations": [{"physicalLocation": physical, "logicalLocations": [logical]}],
        # Not a hash of the line's text, which all the findings in one-line JSON would share.
        "partialFingerprints": {
            "canonym/v1": digest(*identity),
            "primaryLocationLineHash": f"{digest(*identity)}:1",
        },
        "properties": {"source": finding.source, "path": finding.path, "pointer": finding.pointer}
        | rule,
    }


def _invocation(report: CombinedResults, left_out: int) -> JsonObject:
    lists = coverage_lists(report)
    notes = [f"Not checked: {phrase} {count}" for phrase, count in lists["Not checked"]]
    notes += [f"Not read: {note}" for note in report.skipped]
    if report.baseline is not None:
        notes.append(headline(report))
    said = [("note", note) for note in notes]
    if left_out:
        cause = f"GitHub takes {_MOST_RESULTS:,} results; --to json lists them all"
        said.insert(
            0, ("warning", f"Left out: the {left_out:,} least harmful findings, as {cause}")
        )
    return {
        "executionSuccessful": not report.nothing_checked,
        "toolExecutionNotifications": [
            {"level": level, "message": {"text": _escaped(text)}} for level, text in said
        ],
    }


def _artifact(file: str, servers: dict[str, str]) -> JsonObject:
    """GitHub refuses any scheme but file:, so an address is given from its server or bucket."""
    parts = urlsplit(uri := _uri(file))
    if parts.scheme in ("", "file"):
        return {"uri": uri}
    base = f"{parts.scheme}://{parts.netloc}/"
    name = servers.setdefault(base, f"SERVER{len(servers) + 1}")
    return {"uri": uri[len(base) :].replace(":", "%3A") or ".", "uriBaseId": name}


def _uri(file: str) -> str:
    """A file's URI, relative to the working folder if possible, as code scanning needs."""
    if is_absolute(file):
        return quote(encode_iri(file), safe="%/:@!$&'()*+,;=[]")
    path = Path(file)
    with suppress(ValueError):
        path = path.relative_to(Path.cwd())
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")
