"""The cache and the web behind the loader: redirects, alternate links and stale copies."""

import logging
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from canonym.base.caching import cached
from canonym.base.errors import NotAllowedError, UnavailableError
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.fetch import cache as web_cache
from canonym.fetch.policy import ServerDownError, describe_status, origin, over_limit
from canonym.fetch.redirects import follow_redirects, location

if TYPE_CHECKING:
    from requests_cache.models.response import CachedResponse

_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)", re.I)


class Web:
    """Asks for each URL once, also where several redirects lead to it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._unsaved: set[str] = set()

    def follow(self, url: str, accept: Callable[[bytes], object]) -> tuple[str, bytes]:
        """The final URL and its body, which is cached only if `accept` does not raise on it."""
        chain = [url]
        try:
            response = follow_redirects(chain, self._response, _next_url)
            self._require_document(response)
            accept(response.content)
        except UnavailableError as error:
            last = list(dict.fromkeys(chain))[-1]  # in a loop, the last URL that was new
            if last == url:
                raise
            raise error.replace(cause=f"it redirects to {last} and {error.cause}") from None
        for step in self._unsaved.intersection(chain):
            web_cache.save(step, self._response(step))
        self._unsaved.difference_update(chain)
        return chain[-1], response.content

    def _require_document(self, response: "CachedResponse") -> None:
        body, limit = response.content, self._settings.limits.response_size
        if response.status_code != 200:
            is_refusal = response.status_code in (401, 403, 407)
            raise UnavailableError(describe_status(response.status_code), transient=is_refusal)
        if len(body) > limit:  # it was cached under a higher limit
            raise over_limit("response-size", limit)
        labelled = _media_type(response) == "text/html" and body.lstrip().startswith(b"<")
        if labelled or _HTML.match(body):
            raise UnavailableError("the server sent an HTML page", "use the URL of the raw file")

    @cached(failures=UnavailableError)
    def _response(self, url: str) -> "CachedResponse":
        if origin(url) is None:
            raise UnavailableError(
                "only valid http and https URLs are fetched (with --online), and no "
                "document may name a local file",
                "supply a copy with --map URL=PATH",
            )
        stored = web_cache.load(url)
        if not self._settings.online:
            if stored is None:
                raise NotAllowedError(
                    "it is not bundled or cached",
                    "pass --online to fetch it, or supply a copy with --map URL=PATH",
                )
            return stored
        try:
            response = web_cache.refresh(url, stored, self._settings)
        except ServerDownError as error:
            if stored is None:
                raise
            note = f"{url}: {error}; using the copy cached on {stored.created_at:%Y-%m-%d}"
            logging.getLogger("canonym").warning(without_secrets(note))
            return stored
        if response is not stored:
            self._unsaved.add(url)
        return response


def _media_type(response: "CachedResponse") -> str:
    return str(response.headers.get("Content-Type", "")).partition(";")[0].strip().lower()


def _next_url(response: "CachedResponse") -> str | None:
    """Where a redirect leads, or the JSON-LD alternate of a page that is not JSON."""
    from requests.utils import parse_header_links

    if response.status_code == 200 and not _media_type(response).endswith(("/json", "+json")):
        for link in parse_header_links(response.headers.get("Link", "")):
            relations = link.get("rel", "").lower().split()
            if "alternate" in relations and link.get("type") == "application/ld+json":
                return link["url"]
    return location(response)
