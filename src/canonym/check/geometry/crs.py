"""Reports a CRS that does not exist or cannot be parsed, and two that contradict each other."""

from collections.abc import Hashable, Iterable, Iterator

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.iri import ATTR, local_name
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.check.geometry.attributes import attributes_of
from canonym.dataset.crs import may_be_something_else
from canonym.dataset.properties import PropertyPath, section, value_at
from canonym.formats.checker import Checker, Coverage
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_CODE = "geometry-invalid"


class CrsChecker(Checker):
    """Reads the properties that give `cn:crs`."""

    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        super().__init__(resolver, source, coverage)
        parameters = section("node")["grid_mapping_name"]  # CF's own checks judge those
        owners = section("crs").values()
        self._owners = [[path for path in paths if path not in parameters] for paths in owners]
        self._keys = frozenset(path[0] for paths in self._owners for path in paths)

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        keys, properties = self._keys, canonical.properties
        stated = [(key, properties[key]) for key in keys.intersection(properties)]
        if inferred := canonical.inferred:
            stated += [(key, inferred[key]) for key in keys.intersection(inferred)]
        if not stated or (found := attributes_of(canonical.node)) is None:
            return ()
        attributes, top = found
        alike = (freeze(stated), top, tuple(attributes), *canonical.declarations)
        problems, is_judged = self._verdict(alike, canonical, attributes, top)
        if True in is_judged:
            self.coverage.checked["CRS codes and definitions"] += 1
        if False in is_judged:
            self.coverage.unchecked["a CRS in a form, or of an authority, that is not known"] += 1
        return problems

    @cached(key=1)
    def _verdict(
        self, alike: Hashable, canonical: CanonicalNode, attributes: JsonObject, top: str
    ) -> tuple[list[Problem], set[bool]]:
        """The faults, and for each statement of a CRS whether it could be judged."""
        is_judged: set[bool] = set()
        return list(self._faults(canonical, attributes, top, is_judged)), is_judged

    def _faults(
        self, canonical: CanonicalNode, attributes: JsonObject, top: str, is_judged: set[bool]
    ) -> Iterator[Problem]:
        from canonym.values.crs import crs_fault, read_crs

        for paths in self._owners:
            codes: dict[str, str] = {}  # the first key that states each EPSG code
            for steps, is_declared in _written_paths(canonical, paths).items():
                if (value := value_at(attributes, steps)) in (None, ""):
                    continue
                if may_be_something_else(paths[0], value):
                    is_judged.add(False)
                    continue
                key, at = "/".join(steps), top + pointer(*steps)
                crs, fault = read_crs(value), crs_fault(value)
                if crs is None and fault is None and _is_meant_as_wkt(key, value):
                    fault = (
                        "the text is not WKT",
                        "export the WKT from the tool that defined the CRS",
                    )
                is_judged.add(bool(crs or fault))
                if fault:
                    # A code may be newer than our list, and PROJJSON's schema asks less than PROJ.
                    is_bad_wkt = crs is None and _is_meant_as_wkt(key, value)
                    severity = "error" if is_declared and is_bad_wkt else ""
                    yield Problem(_CODE, at, f"in {key}, {fault[0]}", fault[1], severity=severity)
                elif crs and crs.code and crs.code.removeprefix("EPSG:").isdigit():
                    if codes and crs.code not in codes:
                        code, other = next(iter(codes.items()))
                        message = f"{key} is {crs.code}, but {other} is {code}"
                        yield Problem(_CODE, at, message, "keep the one that the data is in")
                    codes.setdefault(crs.code, key)


def _written_paths(canonical: CanonicalNode, paths: list[PropertyPath]) -> dict[PropertyPath, bool]:
    """The keys that lead to each value, and whether a declared convention owns it."""
    found: dict[tuple[str, ...], bool] = {}
    for iri, *inner in paths:
        is_own = iri in canonical.properties
        if is_own or iri in (canonical.inferred or ()):
            key = _written_key(canonical, iri)
            found.setdefault((key, *map(local_name, inner)), is_own and not iri.startswith(ATTR))
    return found


def _written_key(canonical: CanonicalNode, iri: str) -> str:
    owned = (each for declaration in canonical.declarations for each in declaration.owned.items())
    prefixes = (key for key, term in owned if term.prefix and term.iri and iri.startswith(term.iri))
    return next(prefixes, "") + local_name(iri)


def _is_meant_as_wkt(key: str, value: Json) -> bool:
    return isinstance(value, str) and key.endswith(("wkt", "wkt2"))
