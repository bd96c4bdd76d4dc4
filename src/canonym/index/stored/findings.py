"""A source's findings as they are stored, kept apart from the classes, which may change."""

from collections import Counter

from canonym.base.findings import Finding
from canonym.base.json_values import JsonObject
from canonym.check.engine import SourceResult
from canonym.check.locations import Location
from canonym.formats.checker import Coverage

_FINDING = ("code", "severity", "path", "pointer", "message", "hint")
_LOCATION = ("file", "pointer", "attributes")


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
            for path, location in result.locations.items()
        },
    }


def loaded_result(stored: JsonObject) -> SourceResult:
    source = stored["source"]
    return SourceResult(
        source=source,
        findings=[
            Finding(source=source, **{key: each[key] for key in _FINDING})
            for each in stored["findings"]
        ],
        nodes=stored["nodes"],
        coverage=Coverage(Counter(stored["checked"]), Counter(stored["unchecked"])),
        gaps=stored["gaps"],
        codes=stored["codes"],
        locations={
            path: Location(**{key: location[key] for key in _LOCATION})
            for path, location in stored["locations"].items()
        },
    )


def unread_result(name: str, message: str, hint: str) -> SourceResult:
    """What stands for a source that has no findings because it was never read."""
    finding = Finding("unreadable", "error", name, "/", "", message, hint)
    coverage = Coverage(unchecked=Counter({"sources that the index could not read": 1}))
    return SourceResult(source=name, findings=[finding], nodes=0, coverage=coverage)
