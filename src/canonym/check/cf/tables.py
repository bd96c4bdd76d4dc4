"""CF's tables in contexts/cf-rules/, and the wording that the rules share."""

import json
from collections.abc import Iterable
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.words import nearest

Version = tuple[int, ...]
NEWEST: Version = (1, 13)  # that the tables describe; it holds where no version is declared


@cache
def table(name: str) -> JsonObject:
    content: JsonObject = json.loads((BUNDLE / "cf-rules" / f"{name}.json").read_bytes())
    return content


def is_in(version: Version, entry: JsonObject) -> bool:
    """Whether that version of CF has this entry of a table."""
    return "since" not in entry or version >= tuple(map(int, entry["since"].split(".")))


def fault(rule: str, key: str, message: str, hint: str, stops_readers: bool = False) -> Problem:
    """A fault in the attribute `key`, or with no key in the node as a whole."""
    at = pointer("attributes", key) if key else ""
    return Problem(rule, at, message, hint, severity="error" if stops_readers else "warning")


def shown(value: Json) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else text[:80] + "..."


def listed(dimensions: Iterable[str]) -> str:
    return f"({', '.join(dimensions)})"


def choice_hint(written: str, choices: Iterable[str]) -> str:
    known = list(choices)
    near = nearest(
        written[:100], known, 0.85
    )  # any looser, and one projection is taken for another
    return f"did you mean {near}?" if near else f"write one of {', '.join(known)}"


def entry_fault(
    rule: str, key: str, noun: str, name: str, entries: JsonObject, version: Version
) -> Problem | None:
    """A fault if the table lacks the name, or has it only from a later version of CF."""
    if name not in entries:
        current = [each for each, entry in entries.items() if is_in(version, entry)]
        return fault(rule, key, f"{shown(name)} is not a CF {noun}", choice_hint(name, current))
    if is_in(version, entries[name]):
        return None
    since, declared = entries[name]["since"], ".".join(map(str, version))
    message = f"the {noun} {name} was added in CF-{since}, but CF-{declared} is declared"
    return fault("cf-version", key, message, f"declare CF-{since} or later in `Conventions`")
