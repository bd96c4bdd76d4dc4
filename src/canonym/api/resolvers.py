"""Resolvers that are kept from one call to the next, while all that they have read still holds."""

import os
import stat
import time
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING

from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
from canonym.names.resolver import Resolver, is_json_text

if TYPE_CHECKING:
    from canonym.api.watched_web import WatchedWeb

MOST_KEPT = 16
_MOST_FILES = 500  # to look at more on each call takes longer than to make a new resolver
_CLOCK_STEP = 2  # seconds: some file systems give one time to two edits as far apart as this


class KeptResolvers:
    """One resolver for each set of options. When there are too many, the oldest goes."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, _Kept] = {}
        self._lock = Lock()

    def get(self, key: Hashable) -> Resolver | None:
        kept = self._kept.get(key)
        return kept.resolver if kept and kept.still_holds() else None

    def add(self, key: Hashable, settings: Settings) -> Resolver:
        kept = _Kept(settings)
        with self._lock:
            self._kept.pop(key, None)
            self._kept[key] = kept
            if len(self._kept) > MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        return kept.resolver


class _Kept:
    def __init__(self, settings: Settings) -> None:
        # A name or a URL is among the paths, since a file of that name would come first.
        self._paths = [given for given in settings.contexts if not is_json_text(given)]
        self._paths += (*settings.catalogs, *settings.profiles)
        self._paths += (os.path.expanduser(target) for _, target in settings.maps)
        self._files = _state_of(self._paths)  # before they are read, so that no edit slips between
        self._loader = _WatchedLoader(settings)
        self.resolver = Resolver(settings, self._loader)
        if more := list(self.resolver.profile.files):  # it may extend others, and list values apart
            self._paths += more
            later = _state_of(more)
            self._files = None if self._files is None or later is None else [*later, *self._files]

    def still_holds(self) -> bool:
        if self._loader.asked and not self._loader.asked.still_holds():
            return False
        return not self._paths or (
            self._files is not None and self._files == _state_of(self._paths)
        )


class _WatchedLoader(DocumentLoader):
    asked: "WatchedWeb | None" = None

    @cached_property
    def _web(self) -> "WatchedWeb":
        from canonym.api.watched_web import WatchedWeb

        self.asked = WatchedWeb(self.settings)
        return self.asked


def _state_of(paths: list[str]) -> list[object] | None:
    """What changes with any file at or below these paths; None if that cannot be told."""
    state: list[object] = []
    waiting = paths.copy()
    while waiting:
        if len(state) + len(waiting) > _MOST_FILES:
            return None
        path = waiting.pop()
        try:
            status = os.stat(path)
            if stat.S_ISDIR(status.st_mode):
                state.append((path, status.st_ino))
                names = sorted(name for name in os.listdir(path) if name != ".git")
                waiting += (os.path.join(path, name) for name in names)
            elif not stat.S_ISREG(status.st_mode):  # a pipe, which can be read only once
                return None
            elif time.time() - status.st_ctime < _CLOCK_STEP:
                state.append((path, hash(Path(path).read_bytes())))
            else:
                state.append((path, status.st_ino, status.st_mtime_ns, status.st_ctime_ns))
        except (OSError, ValueError):
            state.append(path)
    return state
