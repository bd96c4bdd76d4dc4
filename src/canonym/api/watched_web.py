"""Tells whether what a resolver has fetched may be used in a later call."""

import math
import os
import time
from collections.abc import Callable

from canonym.base.errors import UnavailableError
from canonym.base.settings import Settings
from canonym.fetch import cache as web_cache
from canonym.fetch.web import Web


class WatchedWeb(Web):
    """Notes for how long its answers hold. A failure holds for the run that met it alone."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._holds_until = math.inf
        self._cache = _cache_state()

    def follow(self, url: str, accept: Callable[[bytes], object]) -> tuple[str, bytes]:
        if self._cache != _cache_state() and not self._settings.online:
            self._holds_until = 0
        try:
            final_url, content = super().follow(url, accept)
        except UnavailableError:
            self._holds_until = 0
            raise
        self._cache = _cache_state()
        if self._settings.online:
            self._holds_until = min(self._holds_until, *map(_fresh_until, {url, final_url}))
        return final_url, content

    def still_holds(self) -> bool:
        return time.time() < self._holds_until and self._cache == _cache_state()


def _fresh_until(url: str) -> float:
    stored = web_cache.load(url)
    return stored.expires.timestamp() if stored is not None and stored.expires else 0


def _cache_state() -> object:
    """Saving a response renames a file into the folder, which changes the folder's time."""
    folder = web_cache.cache_folder()
    return folder, folder.stat().st_mtime_ns if os.path.isdir(folder) else None
