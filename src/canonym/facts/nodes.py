"""Adds the common facts to a canonical node, whatever its format."""

from collections.abc import Iterator

from canonym.base.caching import cached, freeze
from canonym.base.iri import CN, Iri
from canonym.base.json_values import Json, JsonObject
from canonym.facts.arrays import layout_facts, missing_value_facts
from canonym.facts.crs import CrsFacts, CrsFinder
from canonym.facts.dataset import dataset_facts, licence_facts
from canonym.facts.model import ArrayLayout, ValueFacts, add_facts
from canonym.facts.properties import section, texts_at, values_at
from canonym.facts.units import axis_holders, axis_units, unit_facts
from canonym.names.model import CanonicalNode
from canonym.names.resolver import Resolver


class CommonFacts:
    """Each distinct value is read once, and its facts are shared by the nodes that have it."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._crs = CrsFinder()
        self._paths = section("node")
        self._units = section("unit")
        self._axis_keys = axis_holders()

    def add(self, canonical: CanonicalNode, layout: ArrayLayout | None) -> None:
        properties = canonical.properties
        if canonical.inferred or canonical.facts:
            properties = {**dict(canonical.facts), **(canonical.inferred or {}), **properties}
        found = list(self._stated(properties))
        if layout is not None:
            found.append(self._layout(layout))
            missing = list(values_at(properties, self._paths["missing_value"]))
            if layout.missing is not None:
                missing.append(layout.missing)
            if missing:
                found.append(self._missing(layout.data_type, missing))
        if canonical.node.path == "/":
            systems = [each.is_geographic for each in found if isinstance(each, CrsFacts)]
            canonical.facts += dataset_facts(properties, bool(systems) and all(systems))
        add_facts(canonical, found)

    def _stated(self, properties: JsonObject) -> Iterator[ValueFacts]:
        keys = properties.keys()
        for grammar, paths in self._units.items():
            for value in values_at(properties, paths):
                if type(value) in (int, float):  # `units = 1` is often written as a number
                    value = str(value).removesuffix(".0")
                if isinstance(value, str) and value.strip("\0 "):
                    yield unit_facts(value.rstrip("\0"), grammar)
        for value in values_at(properties, self._paths["standard_name"]):
            if isinstance(value, str):
                yield self._standard_name(value)
        if not keys.isdisjoint(self._crs.keys):
            yield from self._crs.systems(properties)
        if not keys.isdisjoint(self._axis_keys):
            yield axis_units(properties)
        if self._paths["license"][0][0] in keys:
            yield self._licence(*texts_at(properties, self._paths["license"]))

    @cached()
    def _layout(self, layout: ArrayLayout) -> ValueFacts:
        return layout_facts(layout)

    @cached(key=lambda data_type, stated: (data_type, freeze(stated)))
    def _missing(self, data_type: str, stated: list[Json]) -> ValueFacts:
        return missing_value_facts(data_type, stated)

    @cached()
    def _licence(self, *texts: str) -> ValueFacts:
        return ValueFacts(licence_facts(list(texts)))

    @cached(16_384)
    def _standard_name(self, text: str) -> ValueFacts:
        from canonym.names.cf.standard_names import StandardNames

        meaning, about, _ = self._resolver.shared(StandardNames).read(str(text))
        if meaning.status == "invalid":
            return ValueFacts(())
        return ValueFacts([(CN + "standardName", Iri(meaning.uri))], about)
