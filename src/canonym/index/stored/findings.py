"""A source's findings as they are stored, kept apart from the classes, which may change."""

import re
from collections import Counter

from canonym.base.errors import Position
from canonym.base.findings import Finding, Problem, finding_of
from canonym.base.json_values import JsonObject
from canonym.check.engine import SourceResult
from canonym.check.locations import Location
from canonym.formats.checker import Coverage

_FINDING = ("code", "severity", "path", "pointer", "message", "hint", "rule", "impact")
_LOCATION = ("file", "pointer", "attributes")
# The first release saved a position only as these words in a message.
_POSITION_IN_WORDS = re.compile(r"\bline ([1-9][0-9]{0,8}),? column ([1-9][0-9]{0,8})")


def stored_result(result: SourceResult) -> JsonObject:
    return {
        "source": result.source,
        "nodes": result.nodes,
        "findings": [{key: getattr(each, key) for key in _FINDING} for each in result.findings],
        "checked": dict(sorted(result.coverage.checked.items())),
        "unchecked": dict(sorted(result.coverage.unchecked.items())),
        "gaps": result.gaps,
        "codes": result.codes,
        "locations": {
            path: {key: getattr(location, key) for key in _LOCATION}
            | ({"position": location.position} if location.position else {})
            for path, location in result.locations.items()
        },
    }


def loaded_result(stored: JsonObject) -> SourceResult:
    source, positions = stored["source"], _positions(stored)
    return SourceResult(
        source=source,
        findings=[
            Finding(source=source, **{key: each[key] for key in _FINDING if key in each})
            for each in stored["findings"]
        ],
        nodes=stored["nodes"],
        coverage=Coverage(Counter(stored["checked"]), Counter(stored["unchecked"])),
        gaps=stored["gaps"],
        codes=stored["codes"],
        locations={
            path: Location(
                **{key: location[key] for key in _LOCATION}, position=positions.get(path)
            )
            for path, location in stored["locations"].items()
        },
    )


def _positions(stored: JsonObject) -> dict[str, Position]:
    """By node path, where parsing stopped."""
    found = {
        each["path"]: Position(int(words[1]), int(words[2]))
        for each in stored["findings"]
        if each["code"] == "unreadable" and (words := _POSITION_IN_WORDS.search(each["message"]))
    }
    saved = stored["locations"].items()
    return found | {path: Position(*at["position"]) for path, at in saved if "position" in at}


def unread_result(name: str, message: str, hint: str) -> SourceResult:
    """A result with one error, for a source that could not be read."""
    finding = finding_of(Problem("file-unreadable", "", message, hint), name, "/")
    coverage = Coverage(unchecked=Counter({"sources that the index could not read": 1}))
    return SourceResult(source=name, findings=[finding], nodes=0, coverage=coverage)
