"""Which URLs and addresses may be asked. Nothing here touches the network."""

from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from urllib.parse import urlsplit

from canonym.base.errors import NotAllowedError, UnavailableError
from canonym.base.settings import Settings

Origin = tuple[str, str, int]

_PORTS = {"http": 80, "https": 443}
_NAT64 = IPv6Network("64:ff9b::/96")
BRIEF = 1 / 20  # the patience for a failure that seldom passes at once


class ServerDownError(UnavailableError):
    """The server gave no proper answer, so it is asked again, and an older copy may stand in."""

    def __init__(
        self,
        cause: str,
        hint: str = "",
        *,
        patience: float = 1,
        status: int | None = None,
        retry_after: float = 0,
    ) -> None:
        self.patience = patience  # the share of the timeout limit to spend on trying again
        self.status, self.retry_after = status, retry_after
        super().__init__(cause, hint, transient=True)


class TooLargeError(UnavailableError):
    """The body is over a size limit."""


def origin(url: str) -> Origin | None:
    """The scheme, host and port of an http(s) URL; None for anything else."""
    try:
        parts = urlsplit(url)
        if parts.scheme in _PORTS and parts.hostname:
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    return None


def may_be_private(url: str, settings: Settings) -> bool:
    """Whether the user allowed private addresses, or named this origin themselves."""
    if settings.allow_private:
        return True
    named = {origin(text) for text in (*settings.contexts, *(to for _, to in settings.maps))}
    return origin(url) in named - {None}


def is_public(address: str) -> bool:
    """Whether an IP address is on the open internet. An IPv4 address inside IPv6 is unwrapped."""
    parsed = ip_address(address)
    if isinstance(parsed, IPv6Address):
        if parsed.is_site_local:
            return False
        if parsed in _NAT64:
            parsed = IPv4Address(int(parsed) & 0xFFFFFFFF)
        else:
            parsed = parsed.ipv4_mapped or parsed.sixtofour or parsed
    return parsed.is_global and not (parsed.is_multicast or parsed.is_reserved)


def require_public(addresses: list[str]) -> None:
    for address in addresses:
        if not is_public(address):
            raise NotAllowedError(
                f"{address} is a private, loopback or link-local address",
                "pass --allow-private if you trust the documents that name it",
            )


def is_transient(status: int) -> bool:
    """Whether an HTTP status reports a failure that may pass."""
    return status in (408, 429) or (status >= 500 and status != 501)  # 501: not implemented


def timed_out(seconds: int) -> ServerDownError:
    return ServerDownError(
        f"it timed out after {seconds} s", "raise the limit with --limit timeout=N"
    )


def describe_status(status: int) -> str:
    from http.client import responses

    return f"the server answered HTTP {status} {responses.get(status, '')}".rstrip()


def over_limit(limit: str, value: int) -> UnavailableError:
    return TooLargeError(
        f"it is over the {limit} limit of {value:,} bytes", f"raise it with --limit {limit}=N"
    )
