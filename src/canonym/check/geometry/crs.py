"""Reports a CRS that does not exist or cannot be parsed, and two that contradict each other."""

from collections.abc import Hashable, Iterable, Iterator

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.dataset.crs import may_be_something_else
from canonym.dataset.model import Dataset
from canonym.dataset.properties import section
from canonym.formats.checker import Checker, Coverage
from canonym.names.attribute import Attribute, Attributes
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class CrsChecker(Checker):
    """Reads the properties that give `cn:crs`."""

    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        parameters = section("node")["grid_mapping_name"]  # CF's own checks judge those
        owners = section("crs").values()
        self._owners = [[path for path in paths if path not in parameters] for paths in owners]
        self._keys = list({path[0]: None for paths in self._owners for path in paths})

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        attributes = canonical.attributes
        if not (keys := [key for key in self._keys if key in attributes.values]):
            return ()
        stated = freeze([attributes.values[key] for key in keys])
        alike = (stated, *keys, attributes.at, attributes.scope, *attributes.written)
        problems, is_judged = self._verdict(alike, attributes)
        if True in is_judged:
            self.coverage.checked["CRS codes and definitions"] += 1
        if False in is_judged:
            self.coverage.unchecked["a CRS in a form, or of an authority, that is not known"] += 1
        return problems

    @cached(key=1)
    def _verdict(self, alike: Hashable, attributes: Attributes) -> tuple[list[Problem], set[bool]]:
        """The faults, and for each statement of a CRS whether it could be judged."""
        is_judged: set[bool] = set()
        return list(self._faults(attributes, is_judged)), is_judged

    def _faults(self, attributes: Attributes, is_judged: set[bool]) -> Iterator[Problem]:
        from canonym.values.crs import crs_fault, read_crs

        for paths in self._owners:
            codes: dict[str, str] = {}  # the first key that states each EPSG code
            stated = filter(None, map(attributes.at_path, paths))
            # A key may have two URIs. The table lists a convention's before the undefined one.
            for each in reversed({each.pointer: each for each in reversed([*stated])}.values()):
                if (value := each.written) in (None, ""):
                    continue
                if may_be_something_else(paths[0], value):
                    is_judged.add(False)
                    continue
                key, at = each.pointer.removeprefix(attributes.at + "/"), each.pointer
                crs, fault = read_crs(value), crs_fault(value)
                if crs is None and fault is None and _is_meant_as_wkt(each):
                    fault = (
                        "the text is not WKT",
                        "export the WKT from the tool that defined the CRS",
                    )
                is_judged.add(bool(crs or fault))
                if fault:
                    # A code may be newer than our list, and PROJJSON's schema asks less than PROJ.
                    is_bad_wkt = crs is None and _is_meant_as_wkt(each)
                    is_declared = each.basis in ("declared", "context")
                    severity = "error" if is_declared and is_bad_wkt else ""
                    rule = "crs-code-unlisted" if crs else "crs-malformed"
                    yield Problem(rule, at, f"in {key}, {fault[0]}", fault[1], severity=severity)
                elif crs and crs.code and crs.code.removeprefix("EPSG:").isdigit():
                    if codes and crs.code not in codes:
                        code, other = next(iter(codes.items()))
                        message = f"{key} is {crs.code}, but {other} is {code}"
                        hint = "keep the one that the data is in"
                        yield Problem("crs-conflict", at, message, hint)
                    codes.setdefault(crs.code, key)


def _is_meant_as_wkt(attribute: Attribute) -> bool:
    return isinstance(attribute.value, str) and attribute.uri.endswith(("wkt", "wkt2"))
