"""A unit's text and URI, on a node or on an OME axis."""

from collections.abc import Callable
from functools import cache, lru_cache
from operator import itemgetter
from typing import cast

from canonym.base.iri import CN, RDF, SKOS, Iri
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.facts import UNSETTLED, Fact, Statement, ValueFacts
from canonym.dataset.properties import section, texts_at

# CF's checks report the text that UDUNITS cannot read.
_UNSETTLED = {
    "ucum": "units that could not be read as UCUM",
    "vounit": "units that could not be read as VOUnit",
    "ome": "axis units that are not in OME's list",
}


@lru_cache(4096)
def unit_facts(text: str, grammar: str) -> ValueFacts:
    from canonym.values.units import Grammar, read_unit

    facts: list[Fact] = [(CN + "unitText", text)]
    unit = read_unit(text, cast(Grammar, grammar))
    if unit is None and grammar == "udunits":
        from canonym.values.units.informal import read_informal

        _, unit = read_informal(text)
    if unit is None:
        if grammar in _UNSETTLED:
            facts.append((UNSETTLED, _UNSETTLED[grammar]))
        return ValueFacts(facts)
    about: list[Statement] = [
        (unit.uri, RDF + "type", Iri(CN + "Unit")),
        (unit.uri, CN + "ucumCode", unit.code),
        (unit.uri, CN + "unitDimension", unit.dimension),
    ]
    if unit.qudt:
        about.append((unit.uri, SKOS + "exactMatch", Iri(unit.qudt)))
    return ValueFacts([*facts, (CN + "unit", Iri(unit.uri))], about)


def axis_units(properties: JsonObject) -> ValueFacts:
    """What a node's axes add to the node itself: not their units, only statements about them."""
    found: list[ValueFacts] = []
    with_axis_units(list(properties.items()), note=found.append)
    unsettled = {fact for each in found for fact in each.facts if fact[0] == UNSETTLED}
    return ValueFacts(list(unsettled), [statement for each in found for statement in each.about])


def with_axis_units(
    members: list[Fact], source: str = "", note: Callable[[ValueFacts], None] = lambda facts: None
) -> list[Fact]:
    """A node's properties, with each axis in a copy that has its unit and cn:source."""
    holders = axis_holders()
    if holders.isdisjoint(map(itemgetter(0), members)):
        return members
    paths = section("axis")

    def rewritten(value: Json, is_axis: bool) -> Json:
        if isinstance(value, list):
            return [rewritten(item, is_axis) for item in value]
        if not isinstance(value, dict):
            return value
        copy = {key: rewritten(item, (key,) in paths["list"]) for key, item in value.items()}
        if is_axis:
            copy[CN + "source"] = Iri(source)
        if is_axis and (texts := texts_at(value, paths["unit"])):
            note(found := unit_facts(texts[0], "ome"))
            copy.update(fact for fact in found.facts if fact[0] != UNSETTLED)
        return copy

    return [(key, rewritten(value, False) if key in holders else value) for key, value in members]


@cache
def axis_holders() -> frozenset[str]:
    """The properties that may have axes inside them."""
    return frozenset(path[0] for path in section("axis")["within"])
