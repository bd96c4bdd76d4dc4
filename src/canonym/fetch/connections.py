"""Pools of open connections, each to an address that was checked first."""

import os
import socket
import ssl
import threading
from typing import Any

from requests.adapters import HTTPAdapter
from requests.utils import DEFAULT_CA_BUNDLE_PATH
from urllib3.util import create_urllib3_context
from urllib3.util.connection import create_connection

from canonym.base.errors import UnavailableError
from canonym.base.settings import Limits
from canonym.fetch.pacing import per_process
from canonym.fetch.policy import require_public

_SERVERS_KEPT = 16
# Its `sockets` are those that this thread waits on, so that another thread can end the wait.
waiting = threading.local()


def ca_bundle() -> str:
    named = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
    return named or str(DEFAULT_CA_BUNDLE_PATH)


@per_process
def pools(public_only: bool, limits: Limits, bundle: str) -> HTTPAdapter:
    """A connection to a private address is never in a pool that is `public_only`."""
    return _Pools(public_only, limits, bundle)


class _Pools(HTTPAdapter):
    def __init__(self, public_only: bool, limits: Limits, bundle: str) -> None:
        super().__init__(_SERVERS_KEPT, min(limits.requests, 4096))
        self._public_only, self._timeout, self._bundle = public_only, limits.timeout, bundle

    def get_connection_with_tls_context(self, *args: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **options)
        if "ConnectionCls" not in vars(pool):
            pool.ConnectionCls = self._guarded(type(pool).ConnectionCls)
        return pool

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """Direct connections share one TLS context: loading the certificates is slow."""
        if conn.scheme == "https" and conn.proxy is None:
            conn.conn_kw["ssl_context"] = _tls_context(self._bundle)
            conn.ca_certs = conn.ca_cert_dir = None
        else:
            super().cert_verify(conn, url, verify, cert)  # type: ignore[no-untyped-call]

    def _guarded(self, plain: Any) -> type:
        connect = self._connect
        through_socks = plain.__module__.endswith(".socks")  # it dials the proxy in its own way

        class GuardedConnection(plain):  # type: ignore[misc]
            def _new_conn(self) -> Any:
                return super()._new_conn() if through_socks else connect(self.host, self.port)

            def getresponse(self) -> Any:
                waiting.sockets.append(self.sock)
                return super().getresponse()

        return GuardedConnection

    def _connect(self, host: str, port: int) -> socket.socket:
        """Look the name up once, so that the address checked is the address connected to."""
        found = addresses(host, port)
        if self._public_only:
            require_public(found)
        # Leave time for a second address, as where IPv6 is announced but not routed.
        seconds = self._timeout / min(len(found), 3)
        failure: Exception = UnavailableError(f"{host} has no address")
        for address in found:
            try:
                connected = create_connection((address, port), seconds)
            except OSError as error:
                failure = error
            else:
                connected.settimeout(self._timeout)
                connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return connected
        raise failure


@per_process
def _tls_context(bundle: str) -> ssl.SSLContext:
    context = create_urllib3_context()
    try:
        context.load_verify_locations(*((None, bundle) if os.path.isdir(bundle) else (bundle,)))
    except OSError as error:
        cause = f"the certificates in {bundle} cannot be read ({error.strerror})"
        raise UnavailableError(cause, "correct REQUESTS_CA_BUNDLE", transient=True) from None
    return context


def addresses(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))
