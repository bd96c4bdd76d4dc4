"""Checks between the nodes of a Zarr store: that readers find them, and xarray can open them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import ancestors, parent_path
from canonym.dataset.model import Dataset
from canonym.formats.checker import Checker, Coverage
from canonym.model import RawNode
from canonym.names.cf.links import LABEL
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_VERSIONS = {"zarr2": "v2", "zarr3": "v3"}
_GROUP_FILES = {"zarr2": ".zgroup", "zarr3": "zarr.json"}
_NAMES_AT = {"zarr2": "/attributes/_ARRAY_DIMENSIONS", "zarr3": "/dimension_names"}
# A group with one of these attributes holds a pyramid's levels, or anndata's or GEFF's tables.
_OTHER_LAYOUTS = {"multiscales", "ome", "encoding-type", "geff"}
# NCZarr names each dimension by its path, so that two may share their last step.
_NCZARR = {"_nczarr_array", "_NCZARR_ARRAY"}
_LEVEL_NAME = re.compile(r"(?:s|scale|level)?_?[0-9]+")
# With one of these, a fill value of 0 was likely chosen to mark what is missing. GDAL writes _CRS.
_CHOSEN_FILL = {
    "_FillValue",
    "missing_value",
    "nodata",
    "scale_factor",
    "valid_min",
    "valid_range",
    "_CRS",
}
_ZERO_IS_MISSING = Problem(
    "xarray-zero-is-missing",
    "/fill_value",
    "fill_value is 0, so xarray reads every 0 in the array as missing",
    'if 0 is a real value, store every chunk and write null; if not, add "missing_value": 0',
)


@dataclass(slots=True)
class _GroupSoFar:
    """What is known so far of a group and the arrays directly in it."""

    format: str
    declares_cf: bool = False
    is_for_xarray: bool = False
    has_other_layout: bool = False
    arrays: int = 0
    levels: int = 0  # arrays that are named as a pyramid's levels are
    unnamed: list[str] = field(default_factory=list)  # the arrays with no dimension names
    listed: list[tuple[str, Json]] = field(default_factory=list)  # `coordinates` that are no text
    # In the rest, a dimension is its name in quotes, or null.
    counts: Counter[tuple[str, int]] = field(default_factory=Counter)  # by dimension and length
    first: dict[tuple[str, int], tuple[str, int]] = field(default_factory=dict)  # array and axis
    coordinates: dict[str, int] = field(default_factory=dict)  # their lengths
    scalars: dict[str, str] = field(default_factory=dict)  # their paths
    zero_filled: list[str] = field(default_factory=list)  # the arrays whose zeros xarray masks

    @property
    def is_dataset(self) -> bool:
        return self.declares_cf or self.is_for_xarray or bool(self.counts and not self.unnamed)


class HierarchyChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._groups: dict[str, _GroupSoFar] = {}
        self._reported: set[str] = set()  # groups that are missing
        self._levels: set[str] = set()  # the paths that pyramids name

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = canonical.node
        if node.format not in _VERSIONS or not isinstance(node.document, dict):
            return ()
        above = parent_path(node.path)
        parent = self._groups.get(above) if above else None
        attributes = node.document.get("attributes")
        attributes = attributes if isinstance(attributes, dict) else {}
        if node.kind != "array":
            self._add_group(canonical, attributes, parent)
        elif parent and parent.format == node.format:
            self._add_array(canonical, attributes, parent)
        if parent:
            return () if parent.format == node.format else [_other_version(node, parent)]
        if not above or above == "/" or self._is_unknown(above):
            return ()
        return [self._missing_groups(node, above)]

    def finish(self) -> Iterator[tuple[str, Problem]]:
        for group_path, group in self._groups.items():
            if group.levels == group.arrays:
                continue
            if group.is_dataset:
                above = filter(None, map(self._groups.get, ancestors(group_path)))
                yield from islice(_unaligned(group, above), 1)
            if group.has_other_layout:
                continue
            if group.is_dataset:
                self.coverage.checked["dimensions within a group"] += group.arrays
                yield from ((path, _ZERO_IS_MISSING) for path in group.zero_filled)
                yield from _conflicting_lengths(group)
                yield from _scalars_named_as_dimensions(group)
                for path, value in group.listed:
                    if _is_names(value) or not group.declares_cf:  # CF's links report the rest
                        yield path, _coordinates_not_text(value)
                yield from ((path, _no_names(group)) for path in group.unnamed)
            elif group.counts:
                phrase = "dimensions within a group where only some arrays name them"
                self.coverage.unchecked[phrase] += group.arrays

    def _add_group(
        self, canonical: CanonicalNode, attributes: JsonObject, parent: _GroupSoFar | None
    ) -> None:
        group = self._groups[canonical.node.path] = _GroupSoFar(canonical.node.format)
        group.has_other_layout = not _OTHER_LAYOUTS.isdisjoint(canonical.attributes.usual)
        group.declares_cf = bool(parent and parent.declares_cf) or any(
            each.convention and each.label == LABEL for each in canonical.declarations
        )
        if group.has_other_layout:
            self._levels.update(path for link in canonical.links for path in link.paths)

    def _add_array(
        self, canonical: CanonicalNode, attributes: JsonObject, group: _GroupSoFar
    ) -> None:
        path, document = canonical.node.path, canonical.node.document
        name, shape = path.rpartition("/")[2], document.get("shape")
        if not (_NCZARR.isdisjoint(attributes) and _NCZARR.isdisjoint(document)):
            group.has_other_layout = True
        if type(shape) is not list or path in self._levels:
            return
        group.arrays += 1
        if _LEVEL_NAME.fullmatch(name):
            group.levels += 1
        is_v2 = group.format == "zarr2"
        names = attributes.get("_ARRAY_DIMENSIONS") if is_v2 else document.get("dimension_names")
        # dimension_names is part of Zarr v3 itself, so alone it is no sign of xarray.
        if "_ARRAY_DIMENSIONS" in attributes or (names and canonical.only_presumes(LABEL)):
            group.is_for_xarray = True
        if not is_v2 and type(attributes.get("_FillValue")) is str:  # xarray's base64
            group.is_for_xarray = True
        if type(attributes.get("coordinates", "")) is not str:
            group.listed.append((path, attributes["coordinates"]))
        fill = document.get("fill_value")
        is_masked = is_v2 and names and fill == 0 and fill is not False
        if is_masked and _CHOSEN_FILL.isdisjoint(canonical.attributes.usual):
            group.zero_filled.append(path)
        if not shape:
            group.scalars[repr(name)] = path
        if names is None and (shape or is_v2):
            group.unnamed.append(path)
        elif type(names) is list and len(names) == len(shape):  # the core check reports others
            _add_dimensions(group, path, names, shape)
            if names == [name]:
                group.is_for_xarray = True
                group.coordinates[repr(name)] = shape[0]

    def _is_unknown(self, path: str) -> bool:
        return path in self._reported or path in self.dataset.unreadable

    def _missing_groups(self, node: RawNode, above: str) -> Problem:
        missing: list[str] = []
        path: str | None = above
        while path and path != "/" and path not in self._groups and not self._is_unknown(path):
            missing.insert(0, path)
            path = parent_path(path)
        self._reported.update(missing)
        file = _GROUP_FILES[node.format]
        message = (
            f"{above} has no {file}, so readers that list the store do not find the nodes in it"
        )
        return Problem(
            "zarr-group-missing", "", message, f"add a group's {file} to {', '.join(missing)}"
        )


def _add_dimensions(group: _GroupSoFar, path: str, names: list[Json], shape: list[Json]) -> None:
    for axis, (name, length) in enumerate(zip(names, shape, strict=True)):
        if (name is None or type(name) is str) and type(length) is int:
            label = "null" if name is None else repr(name)  # to xarray, all nulls are one dimension
            group.counts[label, length] += 1
            group.first.setdefault((label, length), (path, axis))


def _other_version(node: RawNode, parent: _GroupSoFar) -> Problem:
    own, wanted = _VERSIONS[node.format], _VERSIONS[parent.format]
    message = (
        f"it is in Zarr {own} and its group in {wanted}, so readers of the group do not find it"
    )
    hint = f"write it again in Zarr {wanted}, or move it out of the store"
    return Problem("zarr-versions-mixed", "/zarr_format", message, hint)


def _conflicting_lengths(group: _GroupSoFar) -> Iterator[tuple[str, Problem]]:
    """One fault for each dimension, on the first array whose length is not the usual one."""
    lengths: dict[str, list[int]] = {}
    for name, length in group.counts:
        lengths.setdefault(name, []).append(length)
    for name, found in lengths.items():
        if len(found) == 1:
            continue
        counts = {length: group.counts[name, length] for length in found}
        usual = group.coordinates.get(name)
        if type(usual) is not int:
            usual = max(found, key=counts.__getitem__)
        odd = next(length for length in found if length != usual)
        path, axis = group.first[name, odd]
        message = (
            f"the dimension {name} has the length {odd} here and {usual} in "
            f"{group.first[name, usual][0]}, so xarray cannot open the group"
        )
        if others := sum(counts.values()) - counts[usual] - 1:
            message += f"; its length is not {usual} in {others:,} more"
        # Zarr allows this. CF does not: its variables share named dimensions.
        rule = "zarr-cf-dimensions" if group.declares_cf else "xarray-dimension-lengths"
        hint = "if they are different dimensions, rename one; if not, write the array again whole"
        yield path, Problem(rule, f"/shape/{axis}", message, hint)


def _unaligned(group: _GroupSoFar, above: Iterable[_GroupSoFar]) -> Iterator[tuple[str, Problem]]:
    """netCDF lets a group reuse the name of a dimension above it. A DataTree does not."""
    for outer in above:
        if outer.levels == outer.arrays or not outer.is_dataset:
            continue
        theirs = {name: (length, path) for (name, length), (path, _) in outer.first.items()}
        for (name, length), (path, axis) in group.first.items():
            if name in theirs and (name, length) not in outer.first:
                message = (
                    f"the dimension {name} has the length {length} here and {theirs[name][0]} in "
                    f"{theirs[name][1]} above, so xarray.open_datatree cannot open the store"
                )
                hint = "rename one dimension, or move the arrays above into a group of their own"
                yield path, Problem("xarray-tree-unaligned", f"/shape/{axis}", message, hint)


def _scalars_named_as_dimensions(group: _GroupSoFar) -> Iterator[tuple[str, Problem]]:
    users = {name: path for (name, _), (path, _) in group.first.items()}
    for name, path in group.scalars.items():
        if name in users:
            message = (
                f"the scalar has the name of a dimension of {users[name]}, "
                "so xarray cannot open the group"
            )
            yield path, Problem("xarray-scalar-name", "/shape", message, "rename one of the two")


def _is_names(value: Json) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)


def _coordinates_not_text(value: Json) -> Problem:
    message = "`coordinates` is not one string, so xarray cannot open the group"
    hint = f"write {json.dumps(' '.join(value))}" if _is_names(value) else "rename or remove it"
    return Problem("xarray-coordinates-list", "/attributes/coordinates", message, hint)


def _no_names(group: _GroupSoFar) -> Problem:
    at = _NAMES_AT[group.format]
    key = at.rpartition("/")[2]
    message = f"the array has no {key}, so xarray cannot open its group"
    rule = "zarr-cf-dimensions" if group.declares_cf else "xarray-dimensions-unnamed"
    return Problem(rule, at, message, f"add {key}, with one name per dimension of shape")
