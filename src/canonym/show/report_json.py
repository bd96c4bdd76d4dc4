"""Findings as JSON."""

from dataclasses import fields
from typing import BinaryIO

from canonym.base.findings import Finding
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.check.outcome import CombinedResults

_FIELDS = [field.name for field in fields(Finding)]


def report_json(outcome: CombinedResults) -> JsonObject:
    return {"findings": [_finding(each) for each in outcome], **_rest(outcome)}


def write_json(outcome: CombinedResults, out: BinaryIO) -> None:
    """The same, with a line for each finding, and without holding all of its text."""
    out.write(b'{\n  "findings": [')
    for number, finding in enumerate(outcome):
        out.write(f"{',' if number else ''}\n    {dump_json(_finding(finding))}".encode())
    closing = "\n  ]" if outcome.findings else "]"
    out.write(f"{closing},{dump_json(_rest(outcome), 2).removeprefix('{')}\n".encode())


def _finding(finding: Finding) -> JsonObject:
    return {name: getattr(finding, name) for name in _FIELDS}


def _rest(outcome: CombinedResults) -> JsonObject:
    return {
        "summary": outcome.summary,
        "checked": outcome.checked,
        "unchecked": outcome.unchecked,
        "skipped": outcome.skipped,
        "ignored": outcome.ignored,
    }
