"""The coordinate reference systems that a node itself states."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import partial

from canonym.base.caching import cached, freeze
from canonym.base.iri import ATTR, CN, RDF, RDFS, SKOS, Iri, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.facts import Statement, ValueFacts
from canonym.dataset.properties import present, section, value_at
from canonym.names.attribute import PropertyPath
from canonym.names.node import CanonicalNode

_DEFINITIONS = ("crs_wkt", "spatial_ref")  # read apart from a grid mapping's parameters


@dataclass(eq=False, frozen=True, slots=True, kw_only=True)
class CrsFacts(ValueFacts):
    """One system, as one property states it."""

    uri: str
    key: str  # that property
    has_id: bool
    is_geographic: bool
    is_grid_mapping: bool
    definition: Json  # as it is stated


def stated_systems(canonical: CanonicalNode) -> list[CrsFacts]:
    return [each for each in canonical.shared_facts if type(each) is CrsFacts]


def may_be_something_else(path: PropertyPath, value: Json) -> bool:
    """A key that no convention defines counts only if its text names an authority and a code."""
    if path not in section("node")["crs_only_by_its_id"]:
        return False
    from canonym.values.crs import read_crs

    crs = read_crs(value) if isinstance(value, str) else None
    return crs is None or crs.code is None or not any(map(str.isalpha, value))


class CrsFinder:
    def __init__(self) -> None:
        self._grid_mapping_name = section("node")["grid_mapping_name"]
        self._epsg_number = section("node")["epsg_number"]

    def readers(self, keys: Container[str]) -> list[Callable[[JsonObject], list[CrsFacts]]]:
        """A function of a node's properties for each owner that has one of these keys."""
        owned = (present(paths, keys) for paths in section("crs").values())
        return [partial(self._systems, paths) for paths in owned if paths]

    def _systems(self, paths: list[PropertyPath], properties: JsonObject) -> list[CrsFacts]:
        """One owner's properties describe one system, so a definition with no id is a fallback."""
        found = [each for path in paths if (each := self._at(properties, path))]
        return found if len(found) < 2 else [each for each in found if each.has_id] or found[:1]

    def _at(self, properties: JsonObject, path: PropertyPath) -> CrsFacts | None:
        value = value_at(properties, path)
        if path in self._grid_mapping_name:
            value = _grid_mapping(properties)
        elif path in self._epsg_number and _is_number(value):
            value = f"EPSG:{int(value)}"
        elif may_be_something_else(path, value):
            return None
        if isinstance(value, str):
            return self._of_text(path[0], value)
        return self._of_object(path[0], freeze(value), value) if isinstance(value, dict) else None

    @cached()
    def _of_text(self, key: str, text: str) -> CrsFacts | None:
        return self._read(key, text)

    @cached(key=2)
    def _of_object(self, key: str, frozen: bytes, value: JsonObject) -> CrsFacts | None:
        return self._read(key, _with_written_keys(value))

    def _read(self, key: str, value: Json) -> CrsFacts | None:
        from canonym.values.crs import read_crs

        if (crs := read_crs(value)) is None:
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
            definition=value,
            has_id=bool(crs.code),
            is_geographic=crs.is_geographic,
            is_grid_mapping=(key,) in section("crs")["grid mapping"],
        )


def _grid_mapping(properties: JsonObject) -> JsonObject:
    """The attributes that may be its parameters, and none of the array's own structure."""
    from canonym.values.crs import is_parameter

    return {
        name: value
        for key, value in properties.items()
        if (name := local_name(key)) not in _DEFINITIONS
        and (key.startswith(ATTR) or name == "grid_mapping_name" or is_parameter(name))
    }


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
