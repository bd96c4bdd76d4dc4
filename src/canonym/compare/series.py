"""Whether sources join along a dimension, and which of them would spoil the result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from canonym.base.errors import CanonymError
from canonym.base.json_values import Json
from canonym.base.words import counted, nearest, shortened
from canonym.compare.coordinates import VALUES, holds_times, places_others
from canonym.compare.encodings import dimension_names, name_of, table
from canonym.compare.meanings import Reading
from canonym.compare.model import Difference, Joining, Variant
from canonym.compare.properties import Property, properties_of
from canonym.compare.spans import Fault, Line, Span, span_of
from canonym.contents.nodes import DescribedNode, DescribedSource


@dataclass
class _Part:
    """What is kept of one source."""

    length: int
    spans: dict[str, Span | None] = field(default_factory=dict)  # by the coordinate's path
    labels: dict[str, set[str]] = field(default_factory=dict)  # likewise: the first and the last
    chunks: dict[str, tuple[int, int]] = field(default_factory=dict)  # an array's length, a chunk's


class Series:
    def __init__(self, dimension: str) -> None:
        self.dimension = dimension
        self.notes: list[str] = []  # what could not be compared
        self._parts: dict[int, _Part] = {}
        self._lacking: list[int] = []
        self._unread = 0
        self._known: set[str] = set()  # the names that could have been meant
        self._attributes: dict[tuple[str, str], int] = {}  # a hash of each one's first value
        self._harmless: dict[str, None] = {}
        # Of the source that was added last:
        self._own: set[DescribedNode] = set()  # its coordinate, and the bounds of that
        self._is_timed = self._has_grid = self._is_scalar = False

    def add(self, number: int, source: DescribedSource) -> bool:
        """Whether the source has the dimension. `properties` then serves for its nodes."""
        arrays = [node for node in source.nodes if node.kind == "array" and node.unread is None]
        self._known.update(name for each in arrays for name in dimension_names(each))
        self._known.update(name_of(e) for e in arrays if places_others(e) and not e.dimensions)
        lengths = {e: n for e in arrays if (n := self._length(e)) is not None}
        named = [each for each in arrays if name_of(each) == self.dimension]
        own = [e for e in named if dimension_names(e) == [self.dimension] * bool(lengths)]
        if not (lengths or own):
            is_whole = all(node.unread is None for node in source.nodes)
            self._lacking += [number] * is_whole
            self._unread += not is_whole
            return False
        own = own or [each for each in lengths if _is_a_time_line(each)][:1]
        part = self._parts[number] = _Part(lengths.get([*own, *lengths][0], 1))
        for node in own:
            if length := lengths.get(node, 1):
                part.spans[node.path] = span = span_of(number, node, length)
                if span is None and "valuesDigest" in node.facts:
                    part.labels[node.path] = {node.fact("firstValue"), node.fact("lastValue")}
        for node, length in lengths.items():
            chunks, names = (
                node.fact("shardShape") or node.fact("chunkShape"),
                dimension_names(node),
            )
            if isinstance(chunks, list) and len(chunks) >= len(names) and not places_others(node):
                part.chunks[node.path] = length, chunks[names.index(self.dimension)]
        self._own = {*own, *(e for node in own for e in arrays if _names(node, e))}
        self._is_scalar, self._is_timed = not lengths, any(map(_is_time, own))
        self._has_grid = any(
            e.dimensions and "valuesDigest" in e.facts and e not in lengths and e not in self._own
            for e in arrays
        )
        return True

    def _length(self, array: DescribedNode) -> int | None:
        if self.dimension not in (names := dimension_names(array)):
            return None
        return (array.dimensions or [])[names.index(self.dimension)][1]

    def properties(self, node: DescribedNode) -> Iterator[Property]:
        """Those that must agree, as they would be without the dimension."""
        names = dimension_names(node)
        is_along = self.dimension in names or node in self._own
        moves = is_along or (self._is_timed and not names and _is_time(node))
        for each in properties_of(node):
            if each.kind == "storage":
                is_loaded = is_along and places_others(node) and each.name != "format"
                if each.name in table()["spoil_a_virtual_join"] and not is_loaded:
                    yield each
            elif (each.kind, each.name) == ("structure", VALUES):
                if places_others(node) and not moves:
                    yield each
            elif each.name == "coordinates" and isinstance(each.value, str):
                if others := sorted(set(each.value.split()) - {self.dimension}):
                    yield each._replace(meaning=tuple(others))
            elif self._must_agree(node, each.name):
                yield each
            elif each.kind == "attribute":
                first = self._attributes.setdefault((node.path, each.name), hash(each.meaning))
                if first != hash(each.meaning):
                    self._harmless[str(each.name)] = None
        if (uri := node.fact("standardName")) and not node.keys_for("standard name"):  # a profile's
            meaning = Reading("standard name", str(uri))
            yield Property("attribute", "standard_name", node.labels.get(str(uri), uri), meaning)
        if node.dimensions is not None:
            sizes = [
                name if name == self.dimension else f"{name}: {size}".removeprefix(": ")
                for name, (_, size) in zip(names, node.dimensions, strict=True)
            ]
            rest = tuple(each for each in sizes if each != self.dimension)
            yield Property("structure", "dimensions", f"({', '.join(sizes)})", rest)
            if not self._is_scalar:
                at = names.index(self.dimension) if self.dimension in names else -1
                name = f"place of {self.dimension}"
                yield Property("structure", name, f"({', '.join(names)})", at, optional=True)

    def _must_agree(self, node: DescribedNode, name: str) -> bool:
        if name in table()["place_a_grid"]:  # where coordinates place it, this only restates them
            return not self._has_grid
        return name in table()["spoil_a_join"] and (node.kind != "group" or name == "CRS")

    def judge(self, names: Sequence[str]) -> tuple[Joining, list[Difference]]:
        """The joined coordinate, and the faults of the sources' places along it."""
        if not self._parts and not self._unread:
            known = {each.lower(): each for each in sorted(self._known) if each}
            meant = known.get(nearest(self.dimension.lower(), known) or "")
            hint = f"they have {shortened(', '.join(known.values()), 200) or 'none with a name'}"
            raise CanonymError(
                f"no source has a dimension named {self.dimension}",
                f"did you mean {meant}?" if meant else hint,
            )
        found = []
        for number in self._lacking:
            fault = Fault("dimension", ((number, None),), "{0} has no " + _braced(self.dimension))
            found.append(_difference("/", fault, names))
        lines = []
        for path in dict.fromkeys(path for part in self._parts.values() for path in part.spans):
            line, faults = self._place(path, names)
            lines += [line] if line else []
            found += (_difference(path, each, names) for each in faults)
        order = list(self._parts)
        if lines:
            placed = [each.number for each in lines[0].spans][
                :: -1 if lines[0].is_descending else 1
            ]
            order = list(dict.fromkeys([*placed, *order]))
        found += self._partial_chunks(order[:-1], names)
        joining = Joining(
            self.dimension,
            [names[number] for number in order],
            sum(part.length for part in self._parts.values()),
            any(part.spans for part in self._parts.values()),
            list(self._harmless),
        )
        return (_with_extent(joining, lines[0]) if lines else joining), found

    def _place(self, path: str, names: Sequence[str]) -> tuple[Line | None, list[Fault]]:
        parts = {number: part for number, part in self._parts.items() if part.length}
        spans = [span for part in parts.values() if (span := part.spans.get(path))]
        scales = Counter(each.scale for each in spans)
        usual = max(scales, key=scales.__getitem__, default=None)
        faults, holders, unplaced = [], dict[str, int](), dict[str, list[str]]()
        for number, part in parts.items():
            span, why = part.spans.get(path), ""
            for label in part.labels.get(path, ()):
                if (other := holders.setdefault(label, number)) != number:
                    reason = "{0} and {1} both hold " + _braced(label)
                    faults.append(Fault("overlap", ((other, label), (number, label)), reason))
            if path in part.labels:
                is_known = part.length == len(part.labels[path]) and not spans
                why = "" if is_known else "its values are labels, of which the ends alone are known"
            elif span is None:
                why = "its values are not known"
            elif span.scale != usual:
                why = "it has another calendar or unit"
            if why:
                unplaced.setdefault(why, []).append(names[number])
        for why, sources in unplaced.items():
            are_all = len(sources) == len(names)
            for name in ["every source"] if are_all else sources:
                self.notes.append(f"{name}: its place along {path}, since {why}")
        if not spans:
            return None, faults
        line = Line([each for each in spans if each.scale == usual])
        for fault in line.faults():
            if (unplaced or self._unread) and fault.name == "gap" and len(fault.holders) > 1:
                reason = fault.reason.format(*(names[number] for number, _ in fault.holders))
                self.notes.append(f"a gap, unless a source that has no place fills it: {reason}")
            else:
                faults.append(fault)
        return line, faults

    def _partial_chunks(self, numbers: list[int], names: Sequence[str]) -> Iterator[Difference]:
        """Only the last source may end in one."""
        partial: dict[tuple[str, int, int], list[str]] = {}
        for number in numbers:
            for path, (length, chunk) in self._parts[number].chunks.items():
                if chunk and length % chunk:
                    partial.setdefault((path, length, chunk), []).append(names[number])
        for (path, length, chunk), sources in partial.items():
            text = f"{counted(length, 'step')} in chunks of {chunk:,}"
            variant = Variant(text, False, len(sources), tuple(sources))
            yield Difference(path, "storage", "partial chunk", (variant,))


def _is_time(array: DescribedNode) -> bool:
    """A moment, or the period of a forecast."""
    return holds_times(array) or array.attribute("standard name") == "forecast_period"


def _is_a_time_line(array: DescribedNode) -> bool:
    """Whether it can order a dimension that has no coordinate of its own name."""
    is_line = len(array.dimensions or ()) == 1 and array.fact("role") == "coordinate"
    return is_line and holds_times(array) and array.fact("order") in (None, "increasing")


def _names(coordinate: DescribedNode, other: DescribedNode) -> bool:
    return other.fact("role") == "bounds" and any(e.target == other.iri for e in coordinate.links)


def _braced(text: Json) -> str:
    return str(text).replace("{", "{{").replace("}", "}}")


def _difference(path: str, fault: Fault, names: Sequence[str]) -> Difference:
    values = tuple(Variant(value, value is None, 1, (names[n],)) for n, value in fault.holders)
    reason = fault.reason.format(*(each.sources[0] for each in values))
    return Difference(path, "series", fault.name, values, reason=reason)


def _with_extent(joining: Joining, line: Line) -> Joining:
    low, high = line.spans[0], line.highest
    first, last = (low.low.value, high.high.value)[:: -1 if line.is_descending else 1]
    bounds = (low.cells[0].value, high.cells[1].value) if low.cells and high.cells else None
    step = line.step_text if line.is_even else None
    return joining._replace(first=first, last=last, bounds=bounds, step=step)
