"""The MD5 sums of a project's data files, which are read only if one is asked for."""

import hashlib
from collections.abc import Iterable
from functools import partial

from canonym.base.settings import MEBIBYTE, Limits
from canonym.storage.interface import Place
from canonym.storage.prefetch import OneAhead

_FILES_AHEAD = 16


class Checksums:
    def __init__(self, files: Iterable[Place] = (), limits: Limits | None = None) -> None:
        """`files` are in the order of asking. On a server, the next few are read ahead."""
        remote = [file for file in files if file.storage.remote]
        self._positions = {file: position for position, file in enumerate(remote)}
        self._sums = [OneAhead(partial(_md5, file), limits or Limits()) for file in remote]

    def of(self, file: Place) -> str | None:
        """None if there is no such file."""
        if (position := self._positions.get(file)) is None:
            return _md5(file)
        for later in self._sums[position + 1 : position + _FILES_AHEAD]:
            later.start()
        return self._sums[position].take()


def _md5(place: Place) -> str | None:
    stream = place.storage.open(place.key)
    if stream is None:
        return None
    digest = hashlib.md5(usedforsecurity=False)
    with stream:
        while piece := stream.read(MEBIBYTE):
            digest.update(piece)
    return digest.hexdigest()
