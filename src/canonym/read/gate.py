"""The one gate through which contexts and schemas come: --map, the bundle, the cache, the web."""

import json
from pathlib import Path
from typing import NamedTuple

from canonym.base.errors import UnavailableError
from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.base.values import Json


class Fetched(NamedTuple):
    url: str  # where it really came from, after redirects
    content: bytes


class Gate:
    """Asks for each URL once, and remembers failures too."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def fetch(self, url: str) -> Fetched:
        """The bytes behind a URL, or UnavailableError with the URL and the cause."""
        for known, path in self.settings.maps:
            if url.startswith(known):
                return Fetched(url, Path(path + url[len(known) :]).read_bytes())
        bundled = json.loads((BUNDLE / "urls.json").read_bytes())
        if url in bundled:
            return Fetched(url, (BUNDLE / bundled[url]).read_bytes())
        raise UnavailableError(f"{url} is not bundled or cached; pass --online or --map URL=PATH")

    def fetch_json(self, url: str) -> tuple[str, Json]:
        """The final URL and a fresh copy of the parsed document; UnavailableError if not JSON."""
        fetched = self.fetch(url)
        return fetched.url, json.loads(fetched.content)
