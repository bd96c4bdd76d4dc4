"""The https form of a DOI, an ORCID iD or a ROR id."""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

_DOI = r"10\.[0-9]{4,9}(?:\.[0-9]+)*/\S+"
_CROCKFORD = "0123456789abcdefghjkmnpqrstvwxyz"


@lru_cache(maxsize=4096)
def identifier_uri(text: str) -> str | None:
    """The URI, if the whole text is one identifier, says which kind, and has sound check digits."""
    text = text.strip()
    if not text.isprintable():
        return None
    # These identifiers ignore the case of ASCII letters, and of no others.
    text = text.encode().lower().decode()
    address = re.sub(
        r"^(?:https?://)?(?:www\.|dx\.)?", "", re.sub(r"^(?:doi|orcid|ror): ?", "", text)
    )
    if match := re.fullmatch(r"doi\.org/([^?#]+)", address):
        return _doi(unquote(match[1]))
    if match := re.fullmatch(r"(?:(?:urn:)?doi[: ] ?|info:doi/)?(10\..+)", text):
        return _doi(match[1])
    if text.startswith("orcid:") or address.startswith("orcid.org/"):
        return _orcid(address.removeprefix("orcid.org/").removesuffix("/"))
    if text.startswith("ror:") or address.startswith("ror.org/"):
        return _ror(address.removeprefix("ror.org/").removesuffix("/"))
    return None


def _doi(name: str) -> str | None:
    is_list = re.search(r"[,;](?:doi:|https?://|10\.[0-9]{4,9}/)", name)
    if is_list or not re.fullmatch(_DOI, name):
        return None
    return "https://doi.org/" + quote(name, safe="/:;(),=+@!$&'*")


def _orcid(name: str) -> str | None:
    if not re.fullmatch(r"(?:[0-9]{4}-?){3}[0-9]{3}[0-9x]", name):
        return None
    digits, total = name.replace("-", "").upper(), 0
    for digit in digits[:-1]:  # ISO 7064, MOD 11-2
        total = (total + int(digit)) * 2
    if digits[-1] != "0123456789X"[(12 - total) % 11]:
        return None
    return "https://orcid.org/" + "-".join(digits[start : start + 4] for start in (0, 4, 8, 12))


def _ror(name: str) -> str | None:
    if not re.fullmatch(f"0[{_CROCKFORD}]{{6}}[0-9]{{2}}", name):
        return None
    number = 0
    for character in name[:7]:
        number = number * 32 + _CROCKFORD.index(character)
    is_sound = int(name[7:]) == 98 - number * 100 % 97  # ISO 7064, MOD 97-10
    return f"https://ror.org/{name}" if is_sound else None
