"""One URI for an identifier: a DOI, an ORCID iD, a ROR id, or one that Bioregistry knows."""

import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import quote, unquote

from canonym.values.bioregistry import Prefix, find_prefix, readings_of_url

_DOI = r"10\.[0-9]{4,9}(?:\.[0-9]+)*/\S+"
_CROCKFORD = "0123456789abcdefghjkmnpqrstvwxyz"


class Reading(NamedTuple):
    uri: str | None
    note: str  # its usual prefixed name, or why it has no URI


@lru_cache(maxsize=4096)
def read_identifier(text: str) -> Reading:
    """Any spelling: a prefixed name, or a URL of a resolver or of the provider.

    It is for text that the user says is an identifier. `identifier_uri` is for any other text.
    """
    text = text.strip()
    bare = text.lower()
    if uri := identifier_uri(text) or _ror(bare) or ("-" in bare and _orcid(bare)):
        return Reading(uri, "")
    if obo := re.fullmatch(r"([A-Za-z]+)_([0-9]+)", text):  # the end of an OBO PURL
        text = f"{obo[1]}:{obo[2]}"
    spelling, colon, rest = text.partition(":")
    if colon and not rest.startswith("//") and (prefix := find_prefix(spelling)):
        return _read(prefix, rest.lstrip(" "))
    readings = [_read(*each) for each in readings_of_url(text)]
    sound = {each.uri: each for each in readings if each.uri}
    # A URL that is one prefix's URI stays so, though others may link to the same page.
    if text in sound or len(sound) == 1:
        return sound.get(text) or next(iter(sound.values()))
    if own := [uri for uri in sound if uri.partition("//")[2] == text.partition("//")[2]]:
        return sound[own[0]]
    if sound:
        return Reading(None, f"it may be {' or '.join(each.note for each in sound.values())}")
    if readings:
        return readings[0]
    if colon and not rest.startswith("//") and "/" not in spelling:
        return Reading(None, f"no context or registry has the prefix {spelling}:")
    return Reading(None, "it is not a prefixed name, a DOI, or a URL that Bioregistry knows")


def _read(prefix: Prefix, written: str) -> Reading:
    local = prefix.local_id(written)
    if local is None:
        form = f", whose pattern is {prefix.pattern}" if prefix.pattern else ""
        example = f", as in {prefix.name}:{prefix.example}" if prefix.example else ""
        return Reading(None, f"{written!r} is not an id of {prefix.name}{form}{example}")
    name = f"{prefix.name}:{local}"
    if prefix.name.lower() in ("doi", "orcid", "ror"):
        uri = identifier_uri(name)
        fault = (
            "it is not one DOI" if prefix.name.lower() == "doi" else "its check digits are wrong"
        )
        return Reading(uri, "" if uri else fault)
    if not (uri := prefix.uri_of(local)):
        return Reading(None, f"Bioregistry gives {prefix.name} no form of URI")
    return Reading(identifier_uri(uri) or uri, name)  # some prefixes are ranges of DOIs


@lru_cache(maxsize=4096)
def identifier_uri(text: str) -> str | None:
    """The URI, if the whole text is one DOI, ORCID iD or ROR id, says which, and is sound."""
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
