"""What is kept of an OME-Zarr store's nodes until all have been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from canonym.base.json_values import Json, JsonObject

STEPS = "coordinateTransformations"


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

    @property
    def scene(self) -> Json:
        return self.members.get("scene") if self.version == "0.6" else None

    def multiscales(self) -> Iterator[tuple[str, JsonObject]]:
        """Each multiscale that fits the schema, with its pointer."""
        entries = self.members.get("multiscales")
        for index, entry in enumerate(entries if isinstance(entries, list) else ()):
            if self._fits(f"/multiscales/{index}"):
                yield f"{self.at}/multiscales/{index}", entry

    def _fits(self, place: str) -> bool:
        return not any(f"{each}/".startswith(f"{place}/") for each in self.faulty)


def axes_of(multiscale: JsonObject, version: str | None) -> list[JsonObject] | None:
    """In 0.6, those of the coordinate system that the first level leads to, if it is there."""
    if version != "0.6":
        return list(multiscale["axes"])
    name = multiscale["datasets"][0][STEPS][0]["output"]["name"]
    return next((e["axes"] for e in multiscale["coordinateSystems"] if e["name"] == name), None)


def steps_of(dataset: JsonObject) -> tuple[str, list[JsonObject]]:
    """A level's transformations, with their pointer in it. 0.6 wraps two in a sequence."""
    steps = dataset[STEPS]
    if steps and steps[0]["type"] == "sequence":
        return f"{STEPS}/0/transformations", steps[0]["transformations"]
    return STEPS, steps
