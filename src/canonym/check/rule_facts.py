"""The facts about a node that rules see beside the graph."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from canonym.base.iri import CN
from canonym.base.json_values import Json
from canonym.names.conventions.declarations import DECLARATIONS, Declaration
from canonym.names.node import CanonicalNode


def rule_facts(canonical: CanonicalNode) -> list[tuple[str, Json]]:
    facts: list[tuple[str, Json]] = []
    if canonical.presumes and canonical.inferred:
        facts += [
            each for each in canonical.inferred.items() if each[0] not in canonical.properties
        ]
    if len(canonical.declarations) > 1 and (names := _owned_twice(tuple(canonical.declarations))):
        document = canonical.node.document
        attributes = document.get("attributes", document)
        keys = nested_keys([value for key, value in attributes.items() if key != DECLARATIONS])
        written = {"".join(key.partition(":")[:2]) for key in (*attributes, *keys)}
        facts += [(CN + "contested", name) for name in names if name in written]
    return facts


@lru_cache(256)
def _owned_twice(declarations: tuple[Declaration, ...]) -> list[str]:
    owners = Counter(name for each in declarations for name in each.owned)
    return [name for name, count in owners.items() if count > 1]


def nested_keys(values: list[Json]) -> Iterator[str]:
    """The keys of the objects within these values, at any depth."""
    waiting = list(values)
    while waiting:
        if isinstance(value := waiting.pop(), dict):
            yield from value
            waiting += value.values()
        elif isinstance(value, list):
            waiting += value
