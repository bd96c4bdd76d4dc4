"""Findings as JSON."""

from dataclasses import fields
from typing import BinaryIO

from canonym.base.findings import Finding
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.check.results import CombinedResults

_FIELDS = [field.name for field in fields(Finding)]


def report_json(report: CombinedResults) -> JsonObject:
    return {"findings": [_finding(each) for each in report], **_rest(report)}


def write_json(report: CombinedResults, out: BinaryIO) -> None:
    """Streams the same JSON as `report_json`, with one finding on each line."""
    out.write(b'{\n  "findings": [')
    for number, finding in enumerate(report):
        out.write(f"{',' if number else ''}\n    {dump_json(_finding(finding))}".encode())
    closing = "\n  ]" if report.findings else "]"
    out.write(f"{closing},{dump_json(_rest(report), 2).removeprefix('{')}\n".encode())


def _finding(finding: Finding) -> JsonObject:
    return {name: getattr(finding, name) for name in (_FIELDS if finding.rule else _FIELDS[:-2])}


def _rest(report: CombinedResults) -> JsonObject:
    return {
        "summary": report.summary,
        "checked": report.checked,
        "unchecked": report.unchecked,
        "skipped": report.skipped,
        "ignored": report.ignored,
        "sources": report.sources,
        **({} if report.baseline is None else {"baseline": report.baseline}),
    }
