"""One HTTP request, bounded in time and size, to an address that was checked first."""

import os
import socket
import threading
from contextlib import suppress
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from requests.structures import CaseInsensitiveDict
from requests.utils import get_environ_proxies, select_proxy
from urllib3.exceptions import HTTPError
from urllib3.util.connection import create_connection

from canonym.base.errors import UnavailableError
from canonym.base.settings import Settings
from canonym.fetch.policy import ServerDownError, may_be_private, origin, over_limit, require_public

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
)


class GuardedAdapter(HTTPAdapter):
    """Sends one request. The response that it returns has been read to its end."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._public_only = True
        self._sockets: list[socket.socket] = []

    def send(self, request: requests.PreparedRequest, *_: Any, **__: Any) -> requests.Response:
        # A socket's time-out restarts with every byte and does not cover DNS; a thread's does.
        outcome: list[requests.Response | Exception] = []

        def work() -> None:
            try:
                outcome.append(self._exchange(request))
            except Exception as error:
                outcome.append(error)

        seconds = self._settings.limits.timeout
        worker = threading.Thread(target=work, daemon=True)
        worker.start()
        worker.join(min(seconds, threading.TIMEOUT_MAX))
        result = outcome[0] if outcome else TimeoutError()
        for connected in self._sockets:
            with connected, suppress(OSError):
                connected.shutdown(socket.SHUT_RDWR)
        if isinstance(result, OSError | HTTPError):
            raise ServerDownError(_describe(result, seconds))
        if isinstance(result, Exception):
            raise result
        return result

    def _exchange(self, request: requests.PreparedRequest) -> requests.Response:
        url = request.url or ""
        self._public_only = not may_be_private(url, self._settings)
        proxies = get_environ_proxies(url)
        if self._public_only and select_proxy(url, proxies) and (target := origin(url)):
            # The proxy is the user's own, and may know names that this machine does not.
            with suppress(socket.gaierror):
                require_public(_addresses(*target[1:]))
            self._public_only = False
        response = super().send(
            request,
            stream=True,
            timeout=self._settings.limits.timeout,
            verify=os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE") or True,
            proxies=proxies,
        )
        with response:
            response._content = self._body(response) if response.status_code in (200, 206) else b""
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

    def get_connection_with_tls_context(self, *args: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **options)
        connect = self._connect
        pool.ConnectionCls = type(
            "GuardedConnection",
            (type(pool).ConnectionCls,),
            {"_new_conn": lambda connection: connect(connection.host, connection.port)},
        )
        return pool

    def _connect(self, host: str, port: int) -> socket.socket:
        """Look the name up once, so that the address checked is the address connected to."""
        addresses = _addresses(host, port)
        if self._public_only:
            require_public(addresses)
        # Leave time for a second address, as where IPv6 is announced but not routed.
        seconds = self._settings.limits.timeout / min(len(addresses), 3)
        failure: Exception = UnavailableError(f"{host} has no address")
        for address in addresses:
            try:
                connected = create_connection((address, port), seconds)
            except OSError as error:
                failure = error
            else:
                connected.settimeout(self._settings.limits.timeout)
                self._sockets.append(connected.dup())  # TLS takes the original over
                return connected
        raise failure


def _addresses(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


def _describe(error: BaseException, seconds: int) -> str:
    """The innermost cause. The outer ones repeat the URL, with its secrets."""
    if isinstance(error, requests.exceptions.ContentDecodingError):
        return "its compressed body is corrupt"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke before the end of the body"
    through = " to the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
    while not isinstance(error, TimeoutError) and (inner := error.__cause__ or error.__context__):
        error = inner
    if isinstance(error, TimeoutError):
        return f"it timed out after {seconds} s; raise the limit with --limit timeout=N"
    if isinstance(error, socket.gaierror):
        return f"the host name was not found ({error.strerror})"
    reason = getattr(error, "strerror", None) or type(error).__name__
    return f"the connection{through} failed ({reason})"
