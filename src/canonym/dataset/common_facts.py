"""Adds the common facts to a canonical node, whatever its format."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from canonym.base.caching import cached, freeze
from canonym.base.iri import CN, Iri
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.arrays import layout_facts, missing_value_facts
from canonym.dataset.crs import CrsFacts, CrsFinder
from canonym.dataset.facts import IS_A_DATASET, MAPPED_FORMATS, ValueFacts, add_facts
from canonym.dataset.properties import present, section, texts_at, value_at
from canonym.dataset.root_facts import dataset_facts, licence_facts
from canonym.dataset.units import axis_holders, axis_units, unit_facts
from canonym.model import ArrayLayout
from canonym.names.attribute import PropertyPath
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

Reader = Callable[[JsonObject], Sequence[ValueFacts]]  # given a node's properties


class CommonFacts:
    """Each distinct value is read once, and its facts are shared by the nodes that have it."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._crs = CrsFinder()
        self._paths = section("node")

    def add(self, canonical: CanonicalNode, layout: ArrayLayout | None) -> None:
        properties, attributes = canonical.properties, canonical.attributes
        if canonical.facts or attributes.inferred:
            properties = {**dict(canonical.facts), **attributes.values, **properties}
        readers, missing_paths = self._plan(tuple(properties))
        found: list[ValueFacts] = []
        for read in readers:
            found += read(properties)
        if layout is not None:
            canonical.layout = layout
            found.append(self._layout(layout))
            if missing_paths or layout.missing is not None:
                found += self._missing_values(properties, missing_paths, layout)
        is_root = canonical.node.path == "/"
        is_marked = bool(canonical.facts) and IS_A_DATASET in canonical.facts
        if is_root and not is_marked:
            systems = [each.is_geographic for each in found if isinstance(each, CrsFacts)]
            canonical.facts += dataset_facts(properties, bool(systems) and all(systems))
        add_facts(canonical, found)
        is_mapped = (is_root or is_marked) and canonical.node.format in MAPPED_FORMATS
        if is_mapped or (is_root and canonical.linked_attributes):
            from canonym.dataset.record_facts import add_lacking, attribute_facts

            add_lacking(canonical, attribute_facts(canonical.node.format, canonical.properties))

    @cached(1024)
    def _plan(self, keys: tuple[str, ...]) -> tuple[list[Reader], list[PropertyPath]]:
        """For the nodes that have these properties: what to read, and where missing values are."""
        held = frozenset(keys)
        readers: list[Reader] = [
            partial(_unit, path, grammar)
            for grammar, paths in section("unit").items()
            for path in present(paths, held)
        ]
        for path in present(self._paths["standard_name"], held):
            readers.append(partial(self._standard_name, path))
        readers += self._crs.readers(held)
        if not held.isdisjoint(axis_holders()):
            readers.append(lambda properties: [axis_units(properties)])
        if paths := present(self._paths["license"], held):
            readers.append(lambda properties: [self._licence(*texts_at(properties, paths))])
        return readers, present(self._paths["missing_value"], held)

    @cached()
    def _layout(self, layout: ArrayLayout) -> ValueFacts:
        return layout_facts(layout)

    def _missing_values(
        self, properties: JsonObject, paths: list[PropertyPath], layout: ArrayLayout
    ) -> Iterable[ValueFacts]:
        stated = [value_at(properties, path) for path in paths]
        stated.append(layout.missing)
        return self._missing(layout.data_type, freeze(stated), stated)

    @cached(key=2)
    def _missing(self, data_type: str, frozen: bytes, stated: list[Json]) -> list[ValueFacts]:
        stated = [value for value in stated if value is not None]
        return [missing_value_facts(data_type, stated)] if stated else []

    @cached()
    def _licence(self, *texts: str) -> ValueFacts:
        return ValueFacts(licence_facts(list(texts)))

    def _standard_name(self, path: PropertyPath, properties: JsonObject) -> Sequence[ValueFacts]:
        value = value_at(properties, path)
        return (self._read_standard_name(value),) if isinstance(value, str) else ()

    @cached(16_384)
    def _read_standard_name(self, text: str) -> ValueFacts:
        from canonym.names.cf.standard_names import StandardNames

        meaning, about, _ = self._resolver.shared(StandardNames).read(str(text))
        if meaning.status in ("invalid", "unregistered"):
            return ValueFacts((), about)
        return ValueFacts([(CN + "standardName", Iri(meaning.uri))], about)


def _unit(path: PropertyPath, grammar: str, properties: JsonObject) -> Sequence[ValueFacts]:
    value = value_at(properties, path)
    if type(value) in (int, float):  # `units = 1` is often written as a number
        value = str(value).removesuffix(".0")
    if isinstance(value, str):
        return (unit_facts(value.rstrip("\0"), grammar),) if value.strip("\0 ") else ()
    bands = value if isinstance(value, list) else ()  # rioxarray writes one for each band
    texts = dict.fromkeys(each for each in bands if isinstance(each, str) and each.strip())
    return [unit_facts(text, grammar) for text in texts]
