"""Finds each group's version of OME-Zarr, and checks those of 0.4 to 0.6."""

from collections.abc import Iterable, Iterator

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import ancestors
from canonym.dataset.model import Dataset
from canonym.formats.checker import Checker, Coverage
from canonym.formats.zarr.check.ome.images import image_faults, transformation_lists
from canonym.formats.zarr.check.ome.model import OmeGroup
from canonym.formats.zarr.check.ome.plates import plate_faults
from canonym.formats.zarr.check.ome.references import OmeStore, references
from canonym.formats.zarr.check.ome.systems import (
    is_stored,
    links_of,
    names_unread_groups,
    system_faults,
)
from canonym.model import RawNode
from canonym.names.attribute import written_pointer
from canonym.names.contexts.files import read_json
from canonym.names.conventions.declarations import version_text
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.validation import JsonSchema
from canonym.schemas.wording import shortened, shown

_LABEL = "ome"
_ZARR_FORMATS = {"0.4": 2, "0.5": 3, "0.6": 3}  # the versions that are checked in full
_SAME_AS = {"0.6rc0": "0.6"}
_VERSIONED = ("multiscales", "plate", "well", "image-label")  # these may state a version
_VARIANT = "spatialdata"  # it has transformations and channels of its own, under OME's keys


class _MemberSchema:
    def __init__(self, resolver: Resolver) -> None:
        file = BUNDLE / "ome" / "members.schema.json"
        self._resolver, self._written = resolver, read_json(file, resolver.settings)

    @cached()
    def of(self, is_0_6: bool) -> JsonSchema:
        schema = self._written
        if is_0_6:
            new = read_json(BUNDLE / "ome" / "members-0.6.json", self._resolver.settings)
            schema = schema | {key: schema[key] | new[key] for key in ("properties", "$defs")}
        return JsonSchema(self._resolver.loader, schema, "OME-Zarr")


class OmeChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._store = OmeStore(dataset.layouts)
        self._variants: set[str] = set()  # the groups that bear SpatialData's mark

    @property
    def has_groups(self) -> bool:
        return bool(self._store.groups)

    def covers(self, path: str) -> str | None:
        """OME's label, if this has said what was checked of the node's OME metadata."""
        group = self._store.groups.get(path)
        return _LABEL if group and group.members else None

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        return [self._as_written(canonical.node.path, each) for each in self._check(canonical)]

    def _as_written(self, path: str, problem: Problem) -> Problem:
        """The checks read each key by the name that OME gives its URI."""
        respelt = self._store.groups[path].respelt if path in self._store.groups else {}
        return problem._replace(pointer=written_pointer(respelt, problem.pointer))

    def _check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node, store = canonical.node, self._store
        if node.kind == "array":
            if store.groups and node.document.get("dimension_names") is None:
                store.unnamed.add(node.path)
            return ()
        if any(each.label == _VARIANT for each in canonical.declarations):
            self._variants.add(node.path)
        above = next(filter(None, map(store.groups.get, ancestors(node.path))), None)
        if (group := self._read(canonical, above)) is None:
            return ()
        store.groups[node.path] = group
        group.respelt = canonical.attributes.respelt
        if not group.members:
            return ()
        if not self._variants.isdisjoint((node.path, *ancestors(node.path))):
            return self._links_alone("SpatialData's variant of OME-Zarr")
        if group.version is None and group.at.endswith("/ome"):
            self._links_alone("OME-Zarr that states no version")
            return [_no_version(group)]
        if group.version not in _ZARR_FORMATS and not _is_collection(group):
            return self._links_alone(f"OME-Zarr {shortened(group.version or 'of no version', 20)}")
        problems = list(self._faults(node, group))
        if above is None and not self._members(group.members) and not group.scene:
            message = "ome describes nothing: it has no multiscales, labels, plate or well"
            hint = "add what the group is, or correct the spelling of its key"
            problems.append(Problem("ome-empty", group.at, message, hint, severity="warning"))
        return [each._replace(presumed=True) for each in problems] if group.presumed else problems

    def finish(self) -> Iterator[tuple[str, Problem]]:
        store = self._store
        for path, group in store.checked.items():
            levels = [each.target for each in references(path, group) if each.kind == "level"]
            if levels and all(each in store.arrays for each in levels):
                self.coverage.checked["OME-Zarr images against their arrays"] += 1
            elif "multiscales" in group.members:
                self.coverage.unchecked["OME-Zarr images against their arrays"] += 1
            if names_unread_groups(path, group, store.checked):
                self.coverage.unchecked["OME-Zarr coordinate systems of groups not read"] += 1
        for path, problem in store.faults(self.source.extent != "lone" and not self.source.gaps):
            yield path, self._as_written(path, problem)

    def _links_alone(self, what: str) -> list[Problem]:
        self.coverage.unchecked[f"{what}, apart from its links"] += 1
        return []

    def _read(self, canonical: CanonicalNode, above: OmeGroup | None) -> OmeGroup | None:
        """A group's OME metadata. Below an OME group, one that has none is kept too."""
        at, attributes = canonical.attributes.at, canonical.attributes.usual
        inherited = above.version if above else None
        presumed = bool(above and above.presumed)
        own = next((each for each in canonical.declarations if each.label == _LABEL), None)
        nested = attributes.get("ome")
        if isinstance(nested, dict) and ("version" in nested or self._members(nested)):
            version = version_text(nested.get("version"))
            version = version or (inherited if inherited in ("0.5", "0.6") else None)
            return OmeGroup(_SAME_AS.get(version or "", version), f"{at}/ome", nested)
        members = _without_namesakes(self._members(attributes), canonical.node.path)
        if own and own.marked and own.version:
            return OmeGroup(own.version, at, members)
        if above and above.at.endswith("/ome"):  # there, keys outside `ome` are not OME's
            return OmeGroup(inherited, above.at, {})
        if inherited or (own and own.marked):
            return OmeGroup(inherited, at, members, presumed)
        if _has_form_of_0_4(members):
            return OmeGroup("0.4", at, members, presumed=True)
        return OmeGroup(None, at, members) if above else None

    def _members(self, attributes: JsonObject) -> JsonObject:
        names = self.resolver.catalogue.by_label[_LABEL].owned_by_mark
        return {key: value for key, value in attributes.items() if key in names and key != "ome"}

    def _faults(self, node: RawNode, group: OmeGroup) -> Iterator[Problem]:
        title = f"OME-Zarr {group.version or 'collections'}"
        schema = self.resolver.shared(_MemberSchema).of(group.version == "0.6")
        try:
            violations = schema.violations(group.members)
        except UnavailableError as error:
            self._links_alone(f"{title} that could not be validated")
            yield Problem("schema-not-at-hand", group.at, str(error), "simplify the metadata")
            return
        self.coverage.checked[f"{title}, presumed from its form" if group.presumed else title] += 1
        self._store.checked[node.path] = group
        for each in violations:
            group.faulty.append(each.pointer)
            message = f"{each.message} ({title})"
            # Readers do without a faulty `series`, and look for images by number.
            severity = "warning" if each.pointer.startswith("/series") else ""
            at = group.at + each.pointer
            yield Problem("ome-members", at, message, each.hint, severity=severity)
        if group.version and not group.presumed:
            yield from _version_faults(node, group)
        yield from image_faults(group)
        yield from plate_faults(group)
        lists = (each for at, one in group.multiscales() for each in transformation_lists(one, at))
        if group.version == "0.6":
            yield from system_faults(group)
            is_in_arrays = any(is_stored(link) for _, link in links_of(group))
        else:
            is_in_arrays = any(step["type"] not in step for _, steps in lists for step in steps)
        if is_in_arrays:
            self.coverage.unchecked["OME-Zarr transformations that are kept in arrays"] += 1
        if group.presumed and "plate" in group.members:
            self.coverage.unchecked["that the wells of a plate with no version are there"] += 1
        if "bioformats2raw.layout" in group.members:
            self.coverage.unchecked["the OME-XML of a bioformats2raw collection"] += 1


def _without_namesakes(members: JsonObject, path: str) -> JsonObject:
    """Up to 0.4, a user's own attribute may have the name of a member, as in "well": "B3"."""
    name, is_image = path.rpartition("/")[2], "multiscales" in members
    is_namesake = {
        "plate": not isinstance(members.get("plate"), dict),
        "well": not isinstance(members.get("well"), dict),
        "labels": is_image or name != "labels",
        "series": is_image or name != "OME",
    }
    return {key: value for key, value in members.items() if not is_namesake.get(key)}


def _is_collection(group: OmeGroup) -> bool:
    """Up to 0.4, the groups that bioformats2raw puts around its images state no version."""
    return group.version is None and group.members.keys() <= {"bioformats2raw.layout", "series"}


def _has_form_of_0_4(members: JsonObject) -> bool:
    """0.4 only recommends a version. No other writer has these keys together."""
    multiscales = members.get("multiscales")
    first = multiscales[0] if isinstance(multiscales, list) and multiscales else None
    forms = (
        (first, "axes", "datasets", "coordinateTransformations"),
        (members.get("plate"), "rows", "wells", "rowIndex"),
    )
    return any(_has_form(*form) for form in forms)


def _has_form(member: Json, key: str, list_key: str, item_key: str) -> bool:
    if not isinstance(member, dict) or key not in member or member.get("version") is not None:
        return False
    items = member.get(list_key)
    return isinstance(items, list) and any(
        isinstance(each, dict) and item_key in each for each in items
    )


def _no_version(group: OmeGroup) -> Problem:
    hint = 'add the "version" of OME-Zarr that it was written for, as text'
    return Problem("ome-version", group.at, "ome must have 'version'", hint)


def _version_faults(node: RawNode, group: OmeGroup) -> Iterator[Problem]:
    version, is_nested = str(group.version), group.at.endswith("/ome")
    wanted = _ZARR_FORMATS[version]
    convert = "convert the store with a tool that writes OME-Zarr"
    if is_nested != (version != "0.4"):
        message = f"OME-Zarr {version} has no ome object: its members are attributes of the group"
        yield Problem("ome-version", f"{group.at}/version", message, convert)
    elif node.format not in ("json", f"zarr{wanted}"):
        message = f"OME-Zarr {version} must be stored in Zarr v{wanted}"
        yield Problem("ome-zarr-format", "/zarr_format", message, convert)
    if is_nested and "version" not in group.members:
        # ome-zarr 0.18 writes its list of labels so, and yaozarrs takes it.
        severity = "warning" if group.members.keys() == {"labels"} else ""
        yield _no_version(group)._replace(severity=severity)
    elif is_nested and (stated := group.members["version"]) not in (version, *_SAME_AS):
        message = f'version must be "{version}", not {shown(stated)}'
        yield Problem("ome-version", f"{group.at}/version", message, f'write "{version}"')
    for key in _VERSIONED:
        value = group.members.get(key)
        items = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, item in items:
            if isinstance(item, dict) and item.get("version") not in (
                None,
                version,
                group.members.get("version"),
            ):
                place = f"{group.at}/{key}" + ("" if index is None else f"/{index}")
                message = f"{key} has the version {shown(item['version'])} in OME-Zarr {version}"
                hint = f'write "{version}", if it follows that version'
                severity = "" if is_nested else "error"  # 0.5 has no use for these versions
                yield Problem(
                    "ome-member-version", f"{place}/version", message, hint, severity=severity
                )
