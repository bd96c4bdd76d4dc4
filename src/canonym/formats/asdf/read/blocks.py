"""Reads the headers of an ASDF file's binary blocks, and seeks past their data."""

import io
import re
import struct
from collections.abc import Mapping
from typing import BinaryIO, NamedTuple

from canonym.base.settings import Limits
from canonym.storage.interface import Ranges
from canonym.storage.prefetch import ask_each

_MAGIC = b"\xd3BLK"
# After the magic: the header's size, flags, compression, and the allocated, used and data sizes.
_HEADER = struct.Struct(">4xHI4sQQQ16x")
_BEFORE_FLAGS = 6
_STREAMED = 1
_CHUNK = 2**14
_INDEX = b"#ASDF BLOCK INDEX"
_LONGEST_INDEX = 2**17
_MOST_PADDING = 2**20  # or the size of the tree, if that is more


class Block(NamedTuple):
    size: int  # of its data, uncompressed
    missing: int = 0  # how many of its stored bytes lie past the end of the file
    compression: str = ""  # as the header names it


class Blocks(NamedTuple):
    found: list[Block]
    is_complete: bool = True  # whether there can be no more
    damage: str = ""  # of the header that follows those found
    may_be_unused: bool = False  # that is no header at all, and matters only if a block is missed


def indexed_headers(file: Ranges, limits: Limits) -> dict[int, bytes]:
    """What stands at each offset in the index of blocks, fetched at once. It may be stale."""
    if file.size <= len(file.first):
        return {}
    start = max(file.size - _LONGEST_INDEX, 0)
    before, mark, index = file.read(start, file.size).rpartition(_INDEX)
    listed = map(int, re.findall(rb"(?<![\d.])\d{2,19}(?![\d.])", index) if mark else ())
    offsets = [at for at in listed if len(file.first) <= at <= file.size - _HEADER.size]
    if not mark or len(offsets) * _CHUNK > file.size:  # small blocks come many to a request
        return {}
    headers = ask_each(lambda at: file.read(at, at + _HEADER.size), offsets, limits)
    return {**dict(zip(offsets, headers, strict=True)), start + len(before): mark}


def read_blocks(
    stream: BinaryIO, tree_size: int, fetched: Mapping[int, bytes] | None = None
) -> Blocks:
    end = stream.seek(0, io.SEEK_END)
    last = min(end, tree_size + max(tree_size, _MOST_PADDING))
    at = _first_block(stream, tree_size, last)
    if at is None:
        return Blocks([], is_complete=last == end)
    found: list[Block] = []
    while at < end:
        stream.seek(at)
        header = (fetched or {}).get(at) or stream.read(_HEADER.size)
        if header.startswith((b"#ASD", b"\0\0\0\0")) or len(header) < len(_MAGIC):
            break  # the index of blocks, or padding
        if not header.startswith(_MAGIC):
            return Blocks(found, False, "is not where the block before it ends", True)
        if len(header) < _HEADER.size:
            return Blocks(found, False, "is cut short by the end of the file")
        header_size, flags, compression, allocated, used, size = _HEADER.unpack(header)
        if header_size < (least := _HEADER.size - _BEFORE_FLAGS):
            return Blocks(found, False, f"gives its size as {header_size}, not {least} or more")
        at += _BEFORE_FLAGS + header_size
        if flags & _STREAMED:
            return Blocks([*found, Block(max(end - at, 0))])
        if used > allocated:
            return Blocks(found, False, f"says that {used:,} of {allocated:,} bytes are used")
        name = compression.strip(b"\0").decode("latin-1")
        found.append(Block(size if name else used, max(at + used - end, 0), name))
        at += allocated
    return Blocks(found)


def _first_block(stream: BinaryIO, start: int, last: int) -> int | None:
    """Any padding may lie between the tree and the first block."""
    for at in range(start, last, _CHUNK):
        stream.seek(at)
        index = stream.read(_CHUNK + len(_MAGIC) - 1).find(_MAGIC)
        if index >= 0:
            return at + index
    return None
