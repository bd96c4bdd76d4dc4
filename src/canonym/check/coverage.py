"""The checks that need the values of coordinates: coverage, order, ranges and times."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from canonym.base.findings import Problem
from canonym.base.json_values import pointer
from canonym.dataset.axes import TIMES, Axis
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode
from canonym.values.numbers import as_text, finite_numbers, rounding

if TYPE_CHECKING:
    from canonym.dataset.coordinates import Coordinate


class CoordinateValues(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        return ()

    def finish(self) -> Iterator[tuple[str, Problem]]:
        survey, unchecked = self.dataset.survey, self.coverage.unchecked
        for axis in survey.axes:
            coordinate = survey.coordinates.get(axis.path)
            if failed := survey.failed.get(axis.path):
                unchecked[f"the values of coordinates ({failed.error.cause})"] += 1
            elif coordinate:
                yield from ((axis.path, each) for each in self._faults(axis, coordinate))
            elif axis.kind in TIMES:
                unchecked["CF times (no values were read)"] += 1
            elif axis.role == "coordinate" and _is_measured(axis):
                unchecked["the values of coordinates (none were read)"] += 1
        if root := survey.checked_root():
            if root.compared:
                self.coverage.checked["stated coverage against the coordinates"] += 1
            for rule, stated, message, hint in root.faults:
                yield "/", Problem(rule, stated.pointer if stated else "", message, hint)
            unchecked.update(f"the stated {name} ({why})" for name, why in root.doubts.items())

    def _faults(self, axis: Axis, coordinate: "Coordinate") -> Iterator[Problem]:
        from canonym.values.times import NotADateError

        if isinstance(coordinate.fault, NotADateError):
            hint = (
                "write dates such as 2000-01-31T12:00:00Z, or units such as days since 2000-01-01"
            )
            at = "/data" if self.source.format == "cf-json" else ""
            yield Problem("cf-time-not-a-date", at, str(coordinate.fault), hint)
        elif coordinate.fault:
            noun = "CF times" if axis.kind in TIMES else "the values of coordinates"
            self.coverage.unchecked[f"{noun} (cannot decode {coordinate.fault})"] += 1
        elif axis.kind in TIMES:
            self.coverage.checked["CF times"] += 1
        if coordinate.ends is None or coordinate.labels is not None:
            return
        if axis.is_dimension and _is_measured(axis):
            self.coverage.checked["the order of coordinates"] += 1
            yield from _order_faults(coordinate)
        if axis.role != "bounds":
            yield from _range_faults(coordinate)


def _is_measured(axis: Axis) -> bool:
    """Whether it is a quantity. The numbers of stations or bands may be in any order."""
    traits = axis.traits
    return bool(axis.kind or traits.text("axis") or traits.text("units") not in ("", "1"))


def _order_faults(coordinate: "Coordinate") -> Iterator[Problem]:
    import numpy

    places = numpy.flatnonzero(~numpy.isnan(coordinate.numbers))
    size = coordinate.numbers.size
    if missing := size - places.size:
        message = f"values of the coordinate are missing or invalid: {missing:,} of {size:,}"
        hint = "give each place a value within any valid range, or drop those places"
        yield Problem("cf-coordinate-gaps", "", message, hint, severity="warning")
    if coordinate.order in ("repeating", "unordered"):
        steps = coordinate.steps
        direction = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
        index = int(numpy.argmax(steps * direction <= 0))
        before, after = (coordinate.text_at(int(each)) for each in places[index : index + 2])
        change = f"repeats {after}" if steps[index] == 0 else f"goes from {before} to {after}"
        message = (
            f"the coordinate is not strictly monotonic: at index {places[index + 1]} it {change}"
        )
        hint = "sort the data along it and drop repeats, or make it an auxiliary coordinate"
        yield Problem("cf-coordinate-order", "", message, hint, severity="warning")


def _range_faults(coordinate: "Coordinate") -> Iterator[Problem]:
    """Writers give the ends in either order, packed or not, and for centres or edges."""
    import numpy

    stated = finite_numbers(coordinate.axis.traits.attributes.get("actual_range"), 2)
    if stated is None or coordinate.stored is None:
        return
    numbers = coordinate.numbers
    low, high = float(numpy.nanmin(numbers)), float(numpy.nanmax(numbers))
    step = (high - low) / (numbers.size - 1) if coordinate.axis.is_dimension and low < high else 0
    allowed = [(low, high), (low - step / 2, high + step / 2)]
    allowed.append((float(coordinate.stored.min()), float(coordinate.stored.max())))
    if cells := coordinate.cells:
        allowed.append((numpy.nanmin(cells.numbers), numpy.nanmax(cells.numbers)))
    slack = max(map(rounding, stated)) + (step or (high - low) / 10) / 100
    if all(max(abs(min(stated) - a), abs(max(stated) - b)) > slack for a, b in allowed):
        true = as_text(tuple(map(coordinate.tidy, (low, high))))
        message = f"`actual_range` is {as_text(stated)}, but the values span {true}"
        at, hint = pointer("attributes", "actual_range"), f"write {true}, or remove `actual_range`"
        yield Problem("cf-actual-range-stale", at, message, hint, severity="warning")
