"""Parses what names a source: a path, a path object, a `file://` URL, another URL, or `-`."""

import os
import re

UNNAMED = "urn:canonym:source:"  # starts the IRI of a source that has no address

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]+://")
_LOCAL_FILE_URL = re.compile(r"(?i:file)://(?:localhost)?(/.*|)", re.DOTALL)


def address_of(target: object) -> str | None:
    """The URL or path that a target names; None for `-` or a Python value.

    A `file://` URL on this machine becomes a path.
    """
    if isinstance(target, os.PathLike):
        # A remote path object, such as universal-pathlib's, prints as its URL.
        target = str(target) if is_url(str(target)) else os.fsdecode(target)
    elif not isinstance(target, str) or target == "-":
        return None
    if file_url := _LOCAL_FILE_URL.fullmatch(target):
        from urllib.request import url2pathname

        return url2pathname(file_url[1])
    return target


def is_url(address: str) -> bool:
    return _URL.match(address) is not None


def local_path(address: str) -> str:
    """The path with no final slash, and with `~` expanded unless a file has that very name."""
    if address.startswith("~") and not os.path.lexists(address):
        address = os.path.expanduser(address)
    return address.rstrip("/" + os.sep) or address[:1]


def shown_address(address: str) -> str:
    """The address for messages: a URL loses its credentials and query."""
    if not is_url(address):
        return address
    scheme, _, rest = address.partition("://")
    authority = re.split("[/?#]", rest)[0]
    if "@" in authority:
        rest = rest[authority.rindex("@") + 1 :]
    elif re.search(r":(?!\d+$)[^\]]*$", authority):  # a password may hold a slash
        rest = rest.rpartition("@")[2]
    return f"{scheme}://{rest.partition('?')[0]}"
