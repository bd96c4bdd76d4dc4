"""What is kept of an OME-Zarr store's nodes until all have been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from canonym.base.json_values import Json, JsonObject


@dataclass(slots=True)
class OmeGroup:
    """A group's OME metadata."""

    version: str | None  # None: neither it nor a group above states one
    at: str  # the pointer to the object that holds its members
    members: JsonObject
    presumed: bool = False  # it has the form of OME-Zarr 0.4, and no mark
    respelt: Mapping[str, str] = field(default_factory=dict)  # see `Attributes.usual`
    faulty: list[str] = field(default_factory=list)  # pointers, from `at`, that break the schema

    def sound(self, key: str) -> Json:
        """A member, if it is there and fits the schema."""
        return self.members.get(key) if self._fits(f"/{key}") else None

    def multiscales(self) -> Iterator[tuple[str, JsonObject]]:
        """Each multiscale that fits the schema, with its pointer."""
        entries = self.members.get("multiscales")
        for index, entry in enumerate(entries if isinstance(entries, list) else ()):
            if self._fits(f"/multiscales/{index}"):
                yield f"{self.at}/multiscales/{index}", entry

    def _fits(self, place: str) -> bool:
        return not any(f"{each}/".startswith(f"{place}/") for each in self.faulty)
