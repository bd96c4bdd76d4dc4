"""A new header for a classic, 64-bit offset or CDF-5 file, whose data is then copied just once.

The layout is that of the netCDF Users Guide, "File Format Specifications", and PnetCDF's CDF-5.
"""

import struct
import sys
from array import array
from collections.abc import Iterator, Mapping
from typing import BinaryIO, NamedTuple

from canonym.formats.netcdf.write.attributes import NUMBERS, Attributes
from canonym.formats.netcdf.write.outcomes import UnsafeError

_ATTRIBUTE_LIST = 12
_BLOCK = 4096  # data that moves by whole blocks can still be shared with the original


class NewHeader(NamedTuple):
    data: bytes  # all that comes before the first value
    shift: int  # how much further on the values then lie


class HeaderRewriter:
    """Reads a header that the library has accepted, and keeps each byte that need not change."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._parts: list[bytes | int] = []  # an int is the offset of a variable's values
        self._version = self._keep(4)[3]
        self._width = 8 if self._version == 5 else 4

    def rewritten(
        self,
        changed: Mapping[bytes, tuple[Attributes, Attributes]],
        arrays: Mapping[bytes, bytes],
        dimensions: Mapping[bytes, bytes],
    ) -> NewHeader:
        """`changed` has the attributes before and after, by path. Raises UnsafeError."""
        offset_width = 4 if self._version == 1 else 8
        self._keep(self._width)  # the number of records
        for _ in self._entries(dimensions):
            self._keep(self._width)
        self._attributes(changed.get(b"/"))
        for name in self._entries(arrays):
            self._keep(self._width * int.from_bytes(self._keep(self._width)))
            self._attributes(changed.get(b"/" + name))
            self._keep(4 + self._width)  # its type and size
            self._parts.append(int.from_bytes(self._file.read(offset_width)))
        offsets = [part for part in self._parts if isinstance(part, int)]
        size = sum(offset_width if isinstance(part, int) else len(part) for part in self._parts)
        start = min(offsets, default=self._file.tell())
        shift = -(-max(size - start, 0) // _BLOCK) * _BLOCK
        if max(offsets, default=0) + shift >= 2 ** (8 * offset_width - 1):
            raise UnsafeError("a longer header would push the data past the classic format's 2 GiB")
        parts = (
            (part + shift).to_bytes(offset_width) if isinstance(part, int) else part
            for part in self._parts
        )
        return NewHeader(b"".join(parts).ljust(start + shift, b"\0"), shift)

    def _entries(self, names: Mapping[bytes, bytes]) -> Iterator[bytes]:
        """Renames each entry of a list, and gives its old name. The caller reads the rest of it."""
        for _ in range(int.from_bytes(self._keep(4 + self._width)[4:])):
            name, written = self._counted(1)
            self._parts.append(self._with_count(names[name], 1) if name in names else written)
            yield name

    def _attributes(self, change: tuple[Attributes, Attributes] | None) -> None:
        head, entries = self._file.read(4 + self._width), []
        for _ in range(int.from_bytes(head[4:])):
            (name, written), code = self._counted(1), self._file.read(4)
            entries.append((name, written + code + self._counted(_size(int.from_bytes(code)))[1]))
        if change is None:
            self._parts += [head, *(written for _, written in entries)]
            return
        before, after = change
        if [name for name, _ in entries] != list(before):
            raise UnsafeError("its header repeats or garbles an attribute's name")
        kept = dict(entries)
        self._parts += [
            (_ATTRIBUTE_LIST * bool(after)).to_bytes(4),
            len(after).to_bytes(self._width),
        ]
        for name, (own, data) in after.items():
            if before.get(name) == (own, data):
                self._parts.append(kept[name])
                continue
            values = array(NUMBERS.get(own, "B"), data)
            if sys.byteorder == "little":
                values.byteswap()
            value = self._with_count(values.tobytes(), _size(own))
            self._parts += [self._with_count(name, 1), own.to_bytes(4), value]

    def _keep(self, size: int) -> bytes:
        self._parts.append(data := self._file.read(size))
        return data

    def _counted(self, item_size: int) -> tuple[bytes, bytes]:
        """A name or a value, and the same as written, with its count and padding."""
        count = self._file.read(self._width)
        size = int.from_bytes(count) * item_size
        data = self._file.read(size + -size % 4)
        return data[:size], count + data

    def _with_count(self, data: bytes, item_size: int) -> bytes:
        return (len(data) // item_size).to_bytes(self._width) + data + bytes(-len(data) % 4)


def _size(own_type: int) -> int:
    return struct.calcsize("=" + NUMBERS.get(own_type, "c"))
