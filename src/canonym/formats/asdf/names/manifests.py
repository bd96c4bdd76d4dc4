"""Manifests: the tables in which an extension pairs its tags with schemas."""

import operator
from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.asdf.names.standard import split_version, version_key

_COMPARE = {"gt": operator.gt, "gte": operator.ge, "lt": operator.lt, "lte": operator.le}


class ManifestEntry(NamedTuple):
    """One tag in one manifest."""

    tag: str
    schema_ids: tuple[str, ...]
    manifest: str
    extension: str
    requirement: Json  # the versions of the standard that the extension is for
    pointer: str

    def allows(self, standard: str) -> bool:
        version = version_key(standard)
        if isinstance(self.requirement, dict):
            return all(
                _COMPARE[word](version, version_key(bound))
                for word, bound in self.requirement.items()
                if word in _COMPARE
            )
        return self.requirement is None or version == version_key(self.requirement)

    @property
    def extension_version(self) -> tuple[int, ...]:
        return version_key(split_version(self.extension)[1])


def is_manifest(content: Json) -> bool:
    return isinstance(content, dict) and "extension_uri" in content


def entries_of(manifest: JsonObject) -> Iterator[ManifestEntry]:
    """Each well-formed entry. Checking the manifest itself reports the others."""
    extension, tags = str(manifest["extension_uri"]), manifest.get("tags")
    if not isinstance(tags, list):
        return
    for index, entry in enumerate(tags):
        fields = entry if isinstance(entry, dict) else {"tag_uri": entry}
        listed = fields.get("schema_uri")
        ids = listed if isinstance(listed, list) else [listed]
        if isinstance(fields.get("tag_uri"), str):
            yield ManifestEntry(
                str(fields["tag_uri"]),
                tuple(str(one) for one in ids if isinstance(one, str)),
                str(manifest.get("id", extension)),
                extension,
                manifest.get("asdf_standard_requirement"),
                pointer("tags", index),
            )
