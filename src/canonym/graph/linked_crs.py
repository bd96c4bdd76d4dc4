"""The CRS that a node has by a link to a CF grid mapping, which may be read after the node."""

from collections.abc import Iterator, Mapping, Sequence

from canonym.dataset.crs import CrsFacts, stated_systems
from canonym.names.model import Link
from canonym.names.node import CanonicalNode

_GRID_MAPPING = "/attributes/grid_mapping"
# xarray can drop `grid_mapping` and keep its variable as a coordinate, where rioxarray looks.
_COORDINATES = "/attributes/coordinates"


class LinkedCrs:
    def __init__(self) -> None:
        self._stated: dict[str, list[CrsFacts]] = {}  # by path
        self._named: dict[str, list[str]] = {}  # by path: CRS URIs, through `grid_mapping`
        self._listed: dict[str, list[str]] = {}  # likewise, through `coordinates`

    def note_node(self, canonical: CanonicalNode) -> None:
        if systems := stated_systems(canonical):
            self._stated[canonical.node.path] = systems

    def note_link(self, holder: str, link: Link, target: str | None) -> None:
        systems = self._stated.get(target or "", ())
        if link.pointer.startswith(_GRID_MAPPING):
            self._named.setdefault(holder, []).extend(each.uri for each in systems)
        elif systems and link.pointer.startswith(_COORDINATES):
            uris = (each.uri for each in systems if each.is_grid_mapping)
            self._listed.setdefault(holder, []).extend(uris)

    def finish(self, inherited: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, list[str]]]:
        """Each node's path, and the URIs that only its links give it."""
        for holder, uris in (self._listed | self._named).items():
            had = [*(each.uri for each in self._stated.get(holder, ())), *inherited.get(holder, ())]
            if holder in self._named or not had:
                yield holder, [uri for uri in dict.fromkeys(uris) if uri not in had]
