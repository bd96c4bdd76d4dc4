"""The file that holds a tree: an ASDF file, or a FITS file with an ASDF extension."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import BinaryIO

from canonym.base.errors import SourceError
from canonym.base.settings import Limits
from canonym.formats.asdf.read.blocks import Blocks, indexed_headers, read_blocks
from canonym.formats.asdf.read.fits import FitsFile, data_of
from canonym.storage.interface import Place
from canonym.storage.remote import RemoteStorage


@contextmanager
def opened(place: Place, name: str) -> Iterator[BinaryIO]:
    stream = place.storage.open(place.key)
    if stream is None:
        raise SourceError("there is no such file", place=name)
    try:
        with stream:
            yield stream
    except OSError as error:
        raise SourceError(f"cannot be read ({error.strerror or error})", place=name) from None


def asdf_part(stream: BinaryIO, fits: FitsFile | None) -> BinaryIO:
    return data_of(stream, fits.asdf) if fits and fits.asdf else stream


class Container:
    def __init__(self, place: Place, fits: FitsFile | None, tree_size: int, limits: Limits) -> None:
        self.fits = fits
        self._place, self._tree_size, self._limits = place, tree_size, limits

    def note_blocks(self, stream: BinaryIO) -> None:
        """Reads the blocks now, from a stream that costs nothing."""
        with suppress(SourceError, OSError):  # `blocks` meets it again, and keeps it
            self.blocks = read_blocks(asdf_part(stream, self.fits), self._tree_size)

    @cached_property
    def blocks(self) -> Blocks | SourceError:
        """Read only when asked for: on a server, each block may cost a request."""
        storage, fetched = self._place.storage, None
        try:
            with opened(self._place, self._place.name) as stream:
                is_far = isinstance(storage, RemoteStorage) and not self.fits
                if is_far and (file := storage.ranges(self._place.key)):
                    fetched = indexed_headers(file, self._limits)
                return read_blocks(asdf_part(stream, self.fits), self._tree_size, fetched)
        except SourceError as error:
            return error
