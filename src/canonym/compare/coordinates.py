"""Compares the values of coordinates, by the few facts that sum them up."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from canonym.base.json_values import Json
from canonym.compare.encodings import IN_A_COPY, dimension_names, name_of, table
from canonym.compare.meanings import reference_time
from canonym.compare.model import Difference
from canonym.contents.nodes import DescribedNode

VALUES = "values"
TIME_ENDS = {"timeStart": "first time", "timeEnd": "last time"}
_FIRST_WHOLE_GREGORIAN_YEAR = 1583


class Held(NamedTuple):
    """What one array holds. Without a digest, its values are not known."""

    digest: str
    times: tuple[str, ...]  # the earliest and the latest, if it was decoded as times
    is_time: bool
    is_wanted: bool  # no other note says why they are not
    is_zarr: bool
    in_a_copy: tuple[str, ...]  # its coordinates, as xarray would write them

    @property
    def is_modern(self) -> bool:
        """Whether the standard calendar and the proleptic one give it the same dates."""
        year = self.times[0].partition("-")[0] if self.times else ""
        return int(year or 0) >= _FIRST_WHOLE_GREGORIAN_YEAR


def places_others(node: DescribedNode) -> bool:
    return node.fact("role") in ("coordinate", "bounds")


def holds_times(node: DescribedNode) -> bool:
    """Whether it was decoded as times, or was not read and has their units."""
    if "valuesDigest" in node.facts:
        return "timeStart" in node.facts
    return "unitText" in node.facts and any(map(reference_time, node.unit_texts))


def step_of(node: DescribedNode) -> Json:
    step = node.fact("step")
    return step["@value"] if isinstance(step, dict) else step


def value_words(value: Json) -> str:
    """A number, a label, or a moment without the zeros at its end."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).removesuffix("T00:00:00Z")


def values_text(node: DescribedNode) -> str:
    """Such as `10 to 12, every 0.5`."""
    first, last = (value_words(node.fact(name)) for name in ("firstValue", "lastValue"))
    if all(length == 1 for _, length in node.dimensions or ()):
        return first
    return f"{first} to {last}" + (
        f", every {value_words(step)}" if (step := step_of(node)) else ""
    )


def forget_values(nodes: Iterable[DescribedNode]) -> None:
    """Leaves an index's nodes as they would be had their coordinates not been read."""
    for node in (each for each in nodes if each.kind == "array"):
        for name in ("valuesDigest", "firstValue", "lastValue", "notRead", *TIME_ENDS):
            node.facts.pop(name, None)


def has_coordinates(nodes: Iterable[DescribedNode]) -> bool:
    """By signs that an earlier release's index has too."""
    arrays = (each for each in nodes if each.kind == "array")
    return any(
        e.coordinates or places_others(e) or dimension_names(e) == [name_of(e)] for e in arrays
    )


class ValueTally:
    """Which sources gave the values of each array, so that no other is taken to agree."""

    def __init__(self) -> None:
        self._by_path: dict[str, dict[int, Held]] = {}

    def add(self, number: int, path: str, node: DescribedNode) -> None:
        if node.kind != "array" or "role" not in node.facts:
            return
        digest = str(node.fact("valuesDigest") or "")
        times = tuple(str(node.fact(name)) for name in TIME_ENDS if digest and name in node.facts)
        is_explained = "notRead" in node.facts or node.fact("size") == 0
        is_zarr, in_a_copy = node.format.startswith("zarr"), tuple(node.facts.get(IN_A_COPY, ()))
        held = Held(digest, times, holds_times(node), not is_explained, is_zarr, in_a_copy)
        self._by_path.setdefault(path, {})[number] = held

    def unread(self, names: Sequence[str]) -> Iterator[str]:
        """Notes on the values that one source gave and another did not."""
        lacking: dict[int, list[str]] = {}
        for path, sources in self._by_path.items():
            if any(each.digest for each in sources.values()):
                for number in (n for n, e in sources.items() if e.is_wanted and not e.digest):
                    lacking.setdefault(number, []).append(path)
        for number, paths in sorted(lacking.items()):
            yield f"{names[number]}: it gives no values for {', '.join(paths)}, as another does"

    def explained(self, differences: Iterable[Difference], joining: bool) -> Iterator[Difference]:
        """Without what another difference says, and with the encoding of equal times as storage.

        Times that are being joined need not be equal.
        """
        for each in differences:
            sources = list(self._by_path.get(each.path, {}).values())
            if (each.kind, each.property) == ("structure", VALUES):
                ends = {one.times for one in sources if one.digest}
                if joining or not all(ends) or len(ends) < len(each.values):
                    yield _told_apart(each)
            elif _encodes_times(each, sources, joining) or _is_xarrays(each, sources):
                yield replace(each, kind="storage")
            else:
                yield each


def _is_xarrays(difference: Difference, sources: list[Held]) -> bool:
    """Whether their coordinates differ only by what xarray adds to a Zarr copy."""
    if difference.property != "coordinates":
        return False
    named = {each.in_a_copy for each in sources}
    return len(named) == 1 and all(named) and len({each.is_zarr for each in sources}) > 1


def _encodes_times(difference: Difference, sources: list[Held], joining: bool) -> bool:
    if not sources or not all(each.is_time for each in sources):
        return False
    if not joining and not all(each.digest == sources[0].digest != "" for each in sources):
        return False
    if difference.property != "calendar":
        return difference.property in table()["encode_a_time"]
    names = {str(each.value).strip().lower() for each in difference.values if not each.absent}
    is_gregorian = names <= {"standard", "gregorian", "proleptic_gregorian"}
    return is_gregorian and all(each.is_modern for each in sources)


def _told_apart(difference: Difference) -> Difference:
    """Two arrays may have the same ends and step, and differ within."""
    seen: Counter[str] = Counter()
    variants = []
    for each in difference.values:
        earlier = seen[each.value]
        seen[each.value] += 1
        words = f", with other values{f' ({earlier})' if earlier > 1 else ''}" if earlier else ""
        variants.append(each._replace(value=each.value + words))
    return replace(difference, values=tuple(variants))
