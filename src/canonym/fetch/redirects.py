"""Follows HTTP redirects one request at a time, so that the caller can check each."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import urljoin

from canonym.base.errors import UnavailableError

if TYPE_CHECKING:
    from requests import Response

R = TypeVar("R", bound="Response")

REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 10


def location(response: "Response") -> str | None:
    return response.headers.get("Location") if response.status_code in REDIRECTS else None


def follow_redirects(
    chain: list[str], get: Callable[[str], R], target_of: Callable[[R], str | None] = location
) -> R:
    """The final response. `chain` holds the first URL, and gains each URL that it leads to."""
    while target := target_of(response := get(chain[-1])):
        if len(chain) > _MOST_REDIRECTS:
            raise UnavailableError("there are too many redirects")
        # Header bytes arrive as Latin-1, and a URL must hold them percent-encoded.
        target = re.sub("[^!-~]", lambda byte: f"%{ord(byte[0]):02X}", target)
        try:
            chain.append(urljoin(chain[-1], target).partition("#")[0])
        except ValueError:
            raise UnavailableError("it redirects to something that is not a URL") from None
    return response
