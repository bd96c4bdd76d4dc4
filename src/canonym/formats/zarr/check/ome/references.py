"""Holds each OME-Zarr group to the nodes that it lists. The link rules report missing ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.node_paths import child_path, join_path, parent_path
from canonym.base.words import counted
from canonym.formats.zarr.check.ome.levels import level_faults
from canonym.formats.zarr.check.ome.model import OmeGroup
from canonym.formats.zarr.check.ome.plates import well_faults
from canonym.formats.zarr.check.ome.systems import link_faults
from canonym.model import ArrayLayout
from canonym.schemas.wording import shown

# What each kind of reference must name, and the member that makes a group such a thing.
_TARGETS = {
    "level": ("an array", ""),
    "label": ("an image", "multiscales"),
    "source": ("an image", "multiscales"),
    "field": ("an image", "multiscales"),
    "series": ("an image", "multiscales"),
    "well": ("a well", "well"),
}


class OmeReference(NamedTuple):
    kind: str
    pointer: str
    written: str
    target: str | None


def references(path: str, group: OmeGroup) -> Iterator[OmeReference]:
    found: list[tuple[str, str, str]] = []
    for at, multiscale in group.multiscales():
        for index, dataset in enumerate(multiscale["datasets"]):
            found.append(("level", f"{at}/datasets/{index}/path", dataset["path"]))
    for kind, key in (("label", "labels"), ("series", "series")):
        for index, text in enumerate(group.sound(key) or ()):
            found.append((kind, f"{group.at}/{key}/{index}", text))
    for kind, key, inner in (("well", "plate", "wells"), ("field", "well", "images")):
        for index, item in enumerate((group.sound(key) or {}).get(inner, ())):
            found.append((kind, f"{group.at}/{key}/{inner}/{index}/path", item["path"]))
    if source := ((group.sound("image-label") or {}).get("source") or {}).get("image"):
        found.append(("source", f"{group.at}/image-label/source/image", source))
    for kind, at, text in found:
        yield OmeReference(
            kind, at, text, join_path(path, f"../{text}" if kind == "series" else text)
        )


@dataclass
class OmeStore:
    """The nodes at or below the OME-Zarr groups of one source."""

    arrays: Mapping[str, ArrayLayout]
    checked: dict[str, OmeGroup] = field(default_factory=dict)  # those of 0.4 to 0.6
    groups: dict[str, OmeGroup] = field(default_factory=dict)  # all, with OME metadata or not
    unnamed: set[str] = field(default_factory=set)  # the arrays with no `dimension_names`

    def faults(self, is_complete: bool) -> Iterator[tuple[str, Problem]]:
        """`is_complete` says that no node was passed over, so that one not seen is absent."""
        listed = {path: list(references(path, group)) for path, group in self.checked.items()}
        labels = {
            each.target for found in listed.values() for each in found if each.kind == "label"
        }
        for path, group in self.checked.items():
            is_label = path in labels or group.members.get("image-label") is not None
            faults = level_faults(path, group, self.arrays, self.unnamed, is_label)
            found = [(path, each) for each in faults]
            found += ((path, each) for each in link_faults(path, group, self.checked))
            for reference in listed[path]:
                found += self._reference_faults(path, group, reference)
            if "multiscales" in group.members:
                found += self._labels_group_faults(child_path(path, "labels"), group)
            if is_complete and group.sound("bioformats2raw.layout"):
                found += self._collection_faults(path, group)
            for place, problem in found:
                yield place, problem._replace(presumed=True) if group.presumed else problem

    def _reference_faults(
        self, path: str, group: OmeGroup, reference: OmeReference
    ) -> Iterator[tuple[str, Problem]]:
        kind, at, written, target = reference
        if target is None or not (target in self.groups or target in self.arrays):
            return
        wanted, member = _TARGETS[kind]
        if actual := self._instead_of(target, member):
            message = f"{shown(written)} must name {wanted}, but names {actual}"
            hint = f"point it at {wanted}"
            if member and target in self.groups:
                hint += ", or restore that group's OME metadata"
            yield path, Problem("ome-wrong-node", at, message, hint, severity="error")
        elif not member:
            return
        elif (other := self.groups[target].version) not in (None, group.version):
            if group.version and kind != "source":
                message = (
                    f"{shown(written)} is in OME-Zarr {other}, but this group is in {group.version}"
                )
                hint = "convert the whole store to one version"
                yield path, Problem("ome-versions-mixed", at, message, hint, severity="error")
        elif target in self.checked and kind == "well":
            for problem in well_faults(group.members["plate"], self.checked[target]):
                yield target, problem
        elif target in self.checked and kind == "label":
            image = self.checked.get(parent_path(path) or "")
            for problem in _level_count_faults(image, self.checked[target]):
                yield target, problem

    def _instead_of(self, path: str, member: str) -> str | None:
        """What a node is, unless it is a group with this member or, with none given, an array."""
        if path in self.arrays:
            return "an array" if member else None
        if not member:
            return "a group"
        return None if member in self.groups[path].members else f"a group with no {member!r}"

    def _labels_group_faults(self, path: str, image: OmeGroup) -> Iterator[tuple[str, Problem]]:
        if path not in self.groups and path not in self.arrays:
            return
        is_level = any(each.target == path for each in references(parent_path(path) or "/", image))
        if not is_level and (actual := self._instead_of(path, "labels")):
            message = f"an image's labels must be a group that lists them, not {actual}"
            hint = 'list the label images in it under "labels", or give it another name'
            yield path, Problem("ome-labels-group", "", message, hint)

    def _collection_faults(self, path: str, group: OmeGroup) -> Iterator[tuple[str, Problem]]:
        """With no plate and no series, bioformats2raw's images are numbered from 0."""
        index = self.groups.get(child_path(path, "OME"))
        if "plate" in group.members or (index and index.sound("series")):
            return
        at, number = f"{group.at}/bioformats2raw.layout", 0
        hint = 'number the images from 0, or list them under "series" in the group OME'
        while (child := child_path(path, str(number))) in self.groups or child in self.arrays:
            if actual := self._instead_of(child, "multiscales"):
                message = f'"{number}" must be an image of the collection, but is {actual}'
                yield path, Problem("ome-collection", at, message, hint)
            number += 1
        if not number:
            message = 'the collection has no plate, no series and no readable image named "0"'
            yield path, Problem("ome-collection", at, message, hint)


def _level_count_faults(image: OmeGroup | None, label: OmeGroup) -> Iterator[Problem]:
    if image is None or image.faulty or label.faulty:
        return
    for (_, theirs), (at, own) in zip(image.multiscales(), label.multiscales(), strict=False):
        count, wanted = len(own["datasets"]), len(theirs["datasets"])
        if count != wanted:
            message = f"the label image has {counted(count, 'level')}, and its image has {wanted}"
            hint = "write the label image with as many levels as its image"
            severity = "warning" if count > wanted and label.version == "0.4" else ""
            yield Problem("ome-label-levels", f"{at}/datasets", message, hint, severity=severity)
