"""The coordinate reference systems that a node itself states."""

from collections.abc import Iterator
from dataclasses import dataclass

from canonym.base.caching import cached, freeze
from canonym.base.iri import ATTR, CN, RDF, RDFS, SKOS, Iri, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.facts.model import Statement, ValueFacts
from canonym.facts.properties import PropertyPath, section, value_at
from canonym.names.model import CanonicalNode

_DEFINITIONS = ("crs_wkt", "spatial_ref")  # read apart from a grid mapping's parameters


@dataclass(eq=False, frozen=True, slots=True, kw_only=True)
class CrsFacts(ValueFacts):
    """One system, as one property states it."""

    uri: str
    key: str  # that property
    has_id: bool
    is_geographic: bool
    is_grid_mapping: bool


def stated_systems(canonical: CanonicalNode) -> list[CrsFacts]:
    return [each for each in canonical.shared_facts if type(each) is CrsFacts]


class CrsFinder:
    def __init__(self) -> None:
        self._owners = list(section("crs").values())
        self.keys = frozenset(path[0] for paths in self._owners for path in paths)

    def systems(self, properties: JsonObject) -> Iterator[CrsFacts]:
        """One owner's properties describe one system, so a definition with no id is a fallback."""
        for paths in self._owners:
            read = (self._at(properties, path) for path in paths if path[0] in properties)
            found = [each for each in read if each]
            yield from [each for each in found if each.has_id] or found[:1]

    def _at(self, properties: JsonObject, path: PropertyPath) -> CrsFacts | None:
        value, special = value_at(properties, path), section("node")
        if path in special["grid_mapping_name"]:
            value = {local_name(key): item for key, item in properties.items()}
            value = {name: item for name, item in value.items() if name not in _DEFINITIONS}
        elif path in special["epsg_number"] and _is_number(value):
            value = f"EPSG:{int(value)}"
        return self._read(path[0], value) if isinstance(value, str | dict) else None

    @cached(key=lambda key, value: (key, value if type(value) is str else freeze(value)))
    def _read(self, key: str, value: Json) -> CrsFacts | None:
        from canonym.values.crs import read_crs

        if (crs := read_crs(_with_written_keys(value))) is None:
            return None
        about: list[Statement] = [
            (crs.uri, RDF + "type", Iri(CN + "Crs")),
            (crs.uri, RDFS + "label", crs.label),
        ]
        if crs.close_match:
            about.append((crs.uri, SKOS + "closeMatch", Iri(crs.close_match)))
        return CrsFacts(
            [(CN + "crs", Iri(crs.uri))],
            about,
            uri=crs.uri,
            key=key,
            has_id=bool(crs.code),
            is_geographic=crs.is_geographic,
            is_grid_mapping=(key,) in section("crs")["grid mapping"],
        )


def _is_number(value: Json) -> bool:
    if isinstance(value, str):
        return value.isascii() and value.isdigit() and len(value) < 10
    return type(value) in (int, float) and 0 < value < 10**9 and value == int(value)


def _with_written_keys(value: Json) -> Json:
    """PROJJSON under a key that no convention owns has had its own keys expanded too."""
    if isinstance(value, list):
        return [_with_written_keys(item) for item in value]
    if isinstance(value, dict):
        return {key.removeprefix(ATTR): _with_written_keys(item) for key, item in value.items()}
    return value
