"""One HTTP request, bounded in time and size, and tried again after a failure that may pass."""

import socket
import ssl
import threading
from contextlib import suppress
from typing import Any

import requests
from requests.adapters import BaseAdapter
from requests.structures import CaseInsensitiveDict
from requests.utils import get_environ_proxies, select_proxy
from urllib3.exceptions import HTTPError
from urllib3.util import Retry

from canonym.base.errors import UnavailableError
from canonym.base.settings import Settings
from canonym.fetch import connections
from canonym.fetch.pacing import with_retries
from canonym.fetch.policy import (
    BRIEF,
    ServerDownError,
    describe_status,
    is_transient,
    may_be_private,
    origin,
    over_limit,
    require_public,
    timed_out,
)

_LONGEST_EXCUSE = 2**16  # bytes in an error page
# The rest, cookies above all, has no place in the cache.
_KEPT_HEADERS = (
    "Age",
    "Cache-Control",
    "Content-Range",
    "Content-Type",
    "Date",
    "ETag",
    "Expires",
    "Last-Modified",
    "Link",
    "Location",
    "Retry-After",
    "x-amz-bucket-region",
)


class GuardedAdapter(BaseAdapter):
    """Sends requests, from any thread. A response that it returns has been read to its end."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    def send(self, request: requests.PreparedRequest, *_: Any, **__: Any) -> requests.Response:
        server = origin(request.url or "")
        return with_retries(lambda: self.send_once(request), server, self._settings.limits)

    def close(self) -> None:
        """The connections stay open, for the next request."""

    def send_once(self, request: requests.PreparedRequest) -> requests.Response:
        # A socket's time-out restarts with every byte and does not cover DNS; a thread's does.
        outcome: list[requests.Response | Exception] = []
        sockets: list[socket.socket] = []

        def work() -> None:
            connections.waiting.sockets = sockets
            try:
                outcome.append(self._exchange(request))
            except Exception as error:
                outcome.append(error)

        seconds = self._settings.limits.timeout
        worker = threading.Thread(target=work, daemon=True)
        worker.start()
        worker.join(min(seconds, threading.TIMEOUT_MAX))
        if not outcome:
            for connected in sockets:
                with suppress(OSError, TypeError):  # TLS within TLS is not a socket
                    socket.socket.shutdown(connected, socket.SHUT_RDWR)
            raise timed_out(seconds)
        result = outcome[0]
        if isinstance(result, OSError | HTTPError):
            raise _failure(result, seconds)
        if isinstance(result, Exception):
            raise result
        if is_transient(status := result.status_code):
            asked = _retry_after(result.headers.get("Retry-After", ""))
            raise ServerDownError(describe_status(status), status=status, retry_after=asked)
        return result

    def _exchange(self, request: requests.PreparedRequest) -> requests.Response:
        url, limits = request.url or "", self._settings.limits
        public_only = not may_be_private(url, self._settings)
        proxies = get_environ_proxies(url)
        if public_only and select_proxy(url, proxies) and (target := origin(url)):
            # The proxy is the user's own, and may know names that this machine does not.
            with suppress(socket.gaierror):
                require_public(connections.addresses(*target[1:]))
            public_only = False
        bundle = connections.ca_bundle()
        response = connections.pools(public_only, limits, bundle).send(
            request, stream=True, timeout=limits.timeout, verify=bundle, proxies=proxies
        )
        with response:
            if response.status_code in (200, 206):
                response._content = self._body(response)
            else:
                with suppress(OSError, HTTPError):  # read to its end, the connection can be kept
                    response.raw.read(_LONGEST_EXCUSE, decode_content=False)
                response._content = b""
        headers = {key: response.headers[key] for key in _KEPT_HEADERS if key in response.headers}
        response.headers = CaseInsensitiveDict(headers)
        response.raw.headers.clear()
        return response

    def _body(self, response: requests.Response) -> bytes:
        limit = self._settings.limits.response_size
        body = bytearray()
        for piece in response.iter_content(2**16):  # counted after decompression
            body += piece
            if len(body) > limit:
                raise over_limit("response-size", limit)
        return bytes(body)


def _retry_after(header: str) -> float:
    """The seconds that a server asks us to wait, given as a number or a date."""
    try:
        return Retry().parse_retry_after(header)
    except (HTTPError, ValueError, OverflowError):
        return 0


def _failure(error: BaseException, seconds: int) -> UnavailableError:
    """Names the innermost cause. The outer ones repeat the URL, with its secrets."""
    if isinstance(error, requests.exceptions.InvalidSchema):
        hint = "pip install 'requests[socks]'"
        return ServerDownError("a SOCKS proxy is set, and needs PySocks", hint, patience=0)
    if isinstance(error, requests.exceptions.ContentDecodingError):
        return ServerDownError("its compressed body is corrupt", patience=0)
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return ServerDownError("the connection broke before the end of the body")
    through = " to the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
    while not isinstance(error, TimeoutError) and (inner := error.__cause__ or error.__context__):
        error = inner
    if isinstance(error, TimeoutError):
        return timed_out(seconds)
    if isinstance(error, socket.gaierror):
        return ServerDownError(f"the host name was not found ({error.strerror})", patience=BRIEF)
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = f"the server's certificate is not trusted ({error.verify_message})"
        hint = "if it comes from your own authority, name that in REQUESTS_CA_BUNDLE"
        return ServerDownError(cause, hint, patience=0)
    reason = getattr(error, "strerror", None) or type(error).__name__
    broke = isinstance(error, ConnectionResetError | BrokenPipeError | ssl.SSLEOFError)
    return ServerDownError(
        f"the connection{through} failed ({reason})", patience=1 if broke else BRIEF
    )
