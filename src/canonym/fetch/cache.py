"""The cache of responses: one JSON file a URL, whose freshness requests-cache judges.

Its own SQLite store waits for ever on a read-only file, and its file store needs that one too, so
the files are kept here. A cache that cannot be read or written only makes a run slower.
"""

import hashlib
import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from canonym.base.errors import UnavailableError
from canonym.base.files import atomic_write
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.fetch.redirects import REDIRECTS

if TYPE_CHECKING:
    from requests_cache.models.response import CachedResponse

_FRESH_FOR = timedelta(days=1)  # unless the server says otherwise
_HEADERS = {
    "Accept": "application/ld+json, application/schema+json, application/json, */*;q=0.1",
    "User-Agent": "canonym",
}


def cache_folder() -> Path:
    if os.path.isabs(home := os.environ.get("XDG_CACHE_HOME", "")):  # on every platform
        return Path(home, "canonym", "web")
    from platformdirs import user_cache_path

    return user_cache_path("canonym", appauthor=False) / "web"


def _file(url: str) -> Path:
    digest = hashlib.sha256(url.encode(errors="surrogatepass")).hexdigest()
    return cache_folder() / f"{digest}.json"


def _serializer() -> Any:
    from requests_cache.serializers import init_serializer

    return init_serializer("json", decode_content=False)


def load(url: str) -> "CachedResponse | None":
    """The stored response, however old. requests-cache is imported only if there is one."""
    try:
        text = _file(url).read_bytes()
        response: CachedResponse = _serializer().loads(text)
        whole = response.status_code in (200, *REDIRECTS) and type(response.content) is bytes
    except Exception:  # a damaged file can fail in any way
        return None
    return response if whole else None


def save(url: str, response: "CachedResponse") -> None:
    from requests_cache.models.request import CachedRequest

    if "no-store" in response.headers.get("Cache-Control", "").lower():
        return
    response.url = without_secrets(url)
    response.cookies.clear()
    response.request = CachedRequest(method="GET", url=response.url)
    with suppress(OSError):
        file = _file(url)
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_write(file) as out:
            out.write(_serializer().dumps(response).encode())


def refresh(url: str, stored: "CachedResponse | None", settings: Settings) -> "CachedResponse":
    """The stored response while it is fresh or the server confirms it, else a new one."""
    from requests_cache import CachedSession
    from requests_cache.models.response import CachedResponse

    from canonym.fetch.transport import GuardedAdapter

    class Session(CachedSession):
        def get_redirect_target(self, _: object) -> None:
            """The caller follows redirects, and checks each."""

    with Session(
        backend="memory",
        cache_control=True,
        expire_after=_FRESH_FOR,
        allowable_codes=(200, *REDIRECTS),
        key_fn=lambda *_, **__: "only",
    ) as session:
        session.trust_env = False  # no .netrc; the adapter reads proxies and certificates itself
        adapter = GuardedAdapter(settings)
        session.mount("http://", adapter)
        session.mount("https://", adapter)
        if stored is not None:
            session.cache.responses["only"] = stored
        try:
            response = session.get(url, headers=_HEADERS, allow_redirects=False)
        except ValueError:
            raise UnavailableError("it is not a URL") from None
    if response is stored:
        return stored
    # What is stale at once is still worth keeping for the day that the server is down.
    return CachedResponse.from_response(response, expires=response.expires or datetime.now(UTC))
