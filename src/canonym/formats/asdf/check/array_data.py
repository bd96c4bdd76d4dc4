"""Checks that each array's data is there and fits it: in a block, in a FITS HDU, or inline."""

import math
import re
from collections.abc import Iterator

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.words import counted
from canonym.formats.asdf.check.arrays import item_size, stated_shape
from canonym.formats.asdf.check.inline import inline_faults
from canonym.formats.asdf.read.blocks import Blocks
from canonym.formats.asdf.read.container import Container
from canonym.formats.asdf.read.fits import FitsFile, Hdu
from canonym.formats.asdf.read.tree import Value
from canonym.formats.checker import Coverage

_FITS_SOURCE = re.compile(r"fits:(?:(?P<name>[ -~]+),)?(?P<number>[0-9]{1,18})")
_RESTORE = "copy or write the file again"


class ArrayData:
    """Checks the arrays of one tree. What breaks an array's schema is left to that."""

    def __init__(self, container: Container | None, coverage: Coverage) -> None:
        self._container, self._coverage = container, coverage
        self._named: set[int] = set()  # the blocks that arrays have named
        self._misses_a_block = False

    def check(self, array: Value) -> Iterator[Problem]:
        if isinstance(array, dict) and array.keys().isdisjoint(("source", "data", "$ref")):
            message = "the array has neither source nor data, so it cannot be read as an array"
            yield Problem("asdf-array-empty", "", message, "add either, or remove the ndarray tag")
            return
        if not isinstance(array, dict) or "source" not in array:
            yield from inline_faults(array, self._coverage)
            return
        source, container = array["source"], self._container
        self._coverage.unchecked["ASDF array data in binary blocks"] += 1
        if type(source) is int and container and isinstance(container.blocks, Blocks):
            yield from self._in_block(array, source, container.blocks)
        elif (
            isinstance(source, str) and source.startswith("fits:") and container and container.fits
        ):
            yield from self._in_hdu(array, source, container.fits)
        else:
            self._not_compared()

    def finish(self) -> Iterator[Problem]:
        """The faults of the file's blocks that belong to no array."""
        if self._container is None:
            return
        blocks = self._container.blocks
        if isinstance(blocks, SourceError):
            message = f"the block headers could not be read: {blocks}"
            yield Problem("file-unreadable", "", message, "try again, or restore the file")
            return
        if blocks.damage and (self._misses_a_block or not blocks.may_be_unused):
            message = f"the header of block {len(blocks.found)} {blocks.damage}"
            yield Problem("asdf-block-damaged", "", message, _RESTORE)
        for index, block in enumerate(blocks.found):
            if block.missing and index not in self._named:
                yield _cut_short("", f"block {index}", block.missing)

    def _not_compared(self) -> None:
        self._coverage.unchecked["ASDF arrays against a block or HDU that was not read"] += 1

    def _in_block(self, array: Value, source: int, blocks: Blocks) -> Iterator[Problem]:
        count = len(blocks.found)
        if not blocks.is_complete and not 0 <= source < count:
            self._misses_a_block = self._misses_a_block or not -count <= source < count
            self._not_compared()
            return
        self._coverage.checked["ASDF arrays against their block's header"] += 1
        if not -count <= source < count:
            has = counted(count, "block") if count else "none"
            message = f"the array is in block {source}, but the file has {has}"
            yield Problem(
                "asdf-data-missing", "/source", message, f"it may be cut short; {_RESTORE}"
            )
            return
        self._named.add(source % count)
        block = blocks.found[source]
        if block.missing:
            yield _cut_short("/source", f"block {source}", block.missing)
        else:
            yield from self._extent_faults(array, f"block {source}", block.size)

    def _extent_faults(self, array: Value, block: str, size: int) -> Iterator[Problem]:
        shape, item = stated_shape(array), item_size(array.get("datatype"))
        offset, strides = array.get("offset", 0), array.get("strides")
        has_steps = isinstance(strides, list) and all(type(step) is int for step in strides)
        is_plain = type(offset) is int and offset >= 0 and (strides is None or has_steps)
        if shape is None or item is None or not is_plain:
            self._coverage.unchecked["the size of ASDF arrays whose layout is not plain"] += 1
            return
        if strides is not None and len(strides) != len(shape):
            message = f"there are {len(strides)} strides for {counted(len(shape), 'dimension')}"
            yield Problem("asdf-array-misfit", "/strides", message, "give one for each dimension")
            return
        if None in shape[1:]:
            message = "only the first dimension may be '*'"
            yield Problem("asdf-array-misfit", "/shape", message, "give the others their lengths")
            return
        lengths = [length or 0 for length in shape]  # a stream is as long as its block allows
        if 0 in lengths:
            return
        first, last = offset, offset + item * math.prod(lengths)
        if strides is not None:
            spans = [step * (length - 1) for step, length in zip(strides, lengths, strict=True)]
            first = offset + sum(span for span in spans if span < 0)
            last = offset + sum(span for span in spans if span > 0) + item
        hint = f"correct its shape, datatype, offset or strides; or {_RESTORE}"
        if first < 0:
            message = f"the array's strides lead to before the start of {block}"
            yield Problem("asdf-array-misfit", "/strides", message, hint)
        elif last > size:
            needs = f"{last:,}" if last < 2**64 else "over 2**64"
            message = f"the array's shape needs {needs} bytes, but {block} holds {size:,}"
            yield Problem("asdf-array-misfit", "/shape", message, hint)

    def _in_hdu(self, array: Value, source: str, fits: FitsFile) -> Iterator[Problem]:
        self._coverage.checked["ASDF arrays against their FITS header"] += 1
        hdu, shape = _hdu_named(source, fits), stated_shape(array)
        if hdu is None:
            message = f"{source!r} names no HDU of this FITS file"
            hint = "put the HDU back, or name one as fits:EXTNAME,EXTVER"
            yield Problem("asdf-data-missing", "/source", message, hint)
        elif hdu.missing:
            yield _cut_short("/source", f"the HDU {source!r}", hdu.missing)
        elif shape is None or hdu.shape is None:
            self._coverage.unchecked["the size of ASDF arrays whose layout is not plain"] += 1
        elif tuple(shape) != hdu.shape:
            # stdatamodels opens it, and takes the HDU's shape.
            message = f"the array's shape is {shape}, but that of {source!r} is {list(hdu.shape)}"
            yield Problem("asdf-fits-shape", "/shape", message, "save the data model again")


def _hdu_named(source: str, fits: FitsFile) -> Hdu | None:
    if not (parts := _FITS_SOURCE.match(source)):
        return None
    number = int(parts["number"])
    if parts["name"] is None:
        return fits.hdus[number] if number < len(fits.hdus) else None
    wanted = parts["name"].strip().upper(), number
    return next((hdu for hdu in fits.hdus if (hdu.name, hdu.version) == wanted), None)


def _cut_short(at: str, what: str, missing: int) -> Problem:
    message = f"{what} is cut short: the file ends {counted(missing, 'byte')} early"
    return Problem("asdf-block-damaged", at, message, _RESTORE)
