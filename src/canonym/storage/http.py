"""Files under an http or https URL. Folders cannot be listed there."""

import re
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlsplit

import requests
from requests.cookies import RequestsCookieJar
from requests.sessions import SessionRedirectMixin
from requests.utils import get_auth_from_url, get_netrc_auth

from canonym.base.errors import LimitError, SourceError, UnavailableError
from canonym.base.iri import encode_iri, without_secrets
from canonym.base.settings import Settings
from canonym.fetch.policy import TooLargeError, origin
from canonym.fetch.redirects import follow_redirects
from canonym.fetch.transport import GuardedAdapter
from canonym.storage.interface import child_key
from canonym.storage.remote import Piece, RemoteStorage

_ABSENT = (404, 410)
_CONTENT_RANGE = re.compile(r"bytes (\d{1,19})-\d+/(\d{1,19})")


class HttpStorage(RemoteStorage):
    """Sends the URL's credentials and query, such as a signed token, with every request.

    As requests does, it also uses ~/.netrc, and keeps cookies, which a login redirect needs.
    """

    def __init__(self, url: str, settings: Settings) -> None:
        parts = urlsplit(url)
        self._base = f"{parts.scheme}://{parts.netloc}{parts.path}".rstrip("/")
        self._query = f"?{parts.query}" if parts.query else ""
        self._shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}".rstrip("/")
        self._limits = limits = settings.limits
        self._cookies = RequestsCookieJar()
        # The user named this origin, so it may be private; where it redirects to may not.
        own = replace(
            settings,
            contexts=(self._shown,),
            limits=replace(limits, response_size=limits.document_size),
        )
        self._adapter = GuardedAdapter(own)

    def read(self, key: str) -> bytes | None:
        response = self._request(key, {"Accept-Encoding": "gzip"})
        if response is not None and response.status_code != 200:
            raise self.refusal(key, response.status_code)
        return None if response is None else response.content

    def piece(self, key: str, start: int, end: int) -> Piece | None:
        response = self._request(key, {"Range": f"bytes={start}-{end - 1}"})
        if response is None:
            return None
        if response.status_code != 206:  # the whole file, which may be empty
            return Piece(response.content, len(response.content))
        span = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
        if span is None or int(span[1]) != start:
            cause = "the server sent another range than was asked"
            raise SourceError(cause, place=self.name(key), transient=True)
        version = response.headers.get("ETag") or response.headers.get("Last-Modified")
        return Piece(response.content, int(span[2]), version)

    def exists(self, key: str) -> bool:
        return self.piece(key, 0, 1) is not None  # a URL that is signed for GET refuses HEAD

    def list(self, key: str) -> None:
        return None

    def name(self, key: str) -> str:
        return child_key(self._shown, _quoted(key))

    def iri(self, key: str) -> str:
        return encode_iri(self.name(key))

    def _request(self, key: str, headers: dict[str, str]) -> requests.Response | None:
        url = child_key(self._base, _quoted(key)) + self._query
        try:
            response = follow_redirects([url], lambda step: self._get(step, headers))
        except TooLargeError:
            why = "the server sends no ranges, only the whole file" if "Range" in headers else ""
            most = self._limits.document_size
            raise LimitError(self.name(key), "document_size", most, why) from None
        except UnavailableError as error:
            cause, place = without_secrets(error.cause), self.name(key)
            raise SourceError(cause, error.hint, place=place, transient=error.transient) from None
        except ValueError:
            raise SourceError("it is not a valid URL", place=self.name(key)) from None
        if response.status_code in _ABSENT:
            return None
        if response.status_code not in (200, 206, 416):
            raise self.refusal(key, response.status_code)
        return response

    def _get(self, url: str, headers: dict[str, str]) -> requests.Response:
        if origin(url) is None:
            raise UnavailableError("it redirects to something that is not an http or https URL")
        request = requests.Request(
            "GET",
            url,
            {**headers, "User-Agent": "canonym"},
            auth=self._credentials(url),
            cookies=self._cookies,
        )
        response = self._adapter.send(request.prepare())
        self._cookies.update(response.cookies)
        return response

    def _credentials(self, url: str) -> tuple[str, str] | None:
        """Those in the URL go only to its own server; others come from ~/.netrc."""
        given = get_auth_from_url(self._base)
        rules: Any = SessionRedirectMixin()
        if any(given) and not rules.should_strip_auth(self._base, url):
            return given
        return get_netrc_auth(url)


def _quoted(key: str) -> str:
    return quote(key, errors="surrogatepass")
