"""Facts about the ASDF Standard, and parsing of its tags, ids and versions."""

import json
import re
from functools import cache, lru_cache
from typing import NamedTuple
from urllib.parse import urljoin

from canonym.base.files import BUNDLE
from canonym.base.json_values import JsonObject

_TAG = re.compile(
    r"tag:(?P<organisation>[^:,/]+)(?:,[\d-]+)?:(?:(?P<standard>[^/]+)/)?(?P<rest>.+)"
)
_ASDF = re.compile(
    r"asdf://(?P<organisation>[^/]+)/(?:(?:(?P<standard>.+?)/)??(?:tags|schemas)/)?(?P<rest>.+)"
)
_VERSIONED = re.compile(r"(?P<name>.+?)-(?P<version>\d+\.\d+(?:\.\d+)?(?:[-+.][\w.+-]{1,40})?)")


@cache
def standard() -> JsonObject:
    facts: JsonObject = json.loads((BUNDLE / "asdf" / "standard.json").read_bytes())
    return facts


class TagParts(NamedTuple):
    organisation: str
    standard: str | None
    name: str
    version: str | None


def parse_tag(tag: str) -> TagParts | None:
    """The parts of a `tag:` or `asdf://` name; None for any other."""
    found = _TAG.fullmatch(tag) or _ASDF.fullmatch(tag)
    if found is None:
        return None
    return TagParts(found["organisation"], found["standard"], *split_version(found["rest"]))


def split_version(name: str) -> tuple[str, str | None]:
    found = _VERSIONED.fullmatch(name)
    return (found["name"], found["version"]) if found else (name, None)


def version_key(version: object) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"[0-9]{1,9}", str(version or ""))[:3])


def id_by_prefix_rule(tag: str) -> str | None:
    """The id that the naming convention pairs with a `tag:` name."""
    found = _TAG.fullmatch(tag)
    return found and f"http://{found['organisation']}/schemas/{tag.split(':', 2)[2]}"


def id_by_common_practice(tag: str) -> str | None:
    """The id that most packages pair with an `asdf://` tag. No standard promises it."""
    is_habitual = tag.startswith("asdf://") and "/tags/" in tag
    return tag.replace("/tags/", "/schemas/", 1) if is_habitual else None


def tag_matches(pattern: str, tag: str | None) -> bool:
    """`*` stands for anything but a slash, and `**` for anything."""
    return tag is not None and _compiled(pattern).fullmatch(tag) is not None


def is_array_tag(tag: str | None) -> bool:
    """In any version. `ndarray-chunk-1.0.0` is another tag."""
    return tag is not None and tag.rpartition("-")[0] == str(standard()["array_tag"])


@lru_cache(4096)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"(\\\*){2,}", ".*", re.escape(pattern)).replace(r"\*", "[^/]*"))


def join_reference(base: str, reference: str) -> str:
    """A `$ref` made absolute. urljoin does not know that `asdf://` and `tag:` names have paths."""
    if reference.startswith("#") or not reference:
        return base.partition("#")[0] + reference
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", reference):
        return reference
    stem = re.match(r"[A-Za-z][A-Za-z0-9+.-]*://[^/#]*/?|tag:[^:]*:", base)
    if stem is None:
        return reference
    stand_in = "http://host/"
    try:
        joined = urljoin(stand_in + base[stem.end() :], reference)
    except ValueError:
        return reference
    prefix = stem[0] if stem[0].endswith(("/", ":")) else stem[0] + "/"
    return prefix + joined.removeprefix(stand_in) if joined.startswith(stand_in) else joined
