"""The URIs of ArtifactDB's schemas, of takane's types, and of the keys that each defines."""

import json
import posixpath
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from canonym.base.files import BUNDLE
from canonym.base.iri import decode_name, encode_iri, encode_name, is_absolute
from canonym.base.json_values import Json
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.schemas.files import joined

TAKANE = "urn:canonym:takane"
# The shared fragments that define the keys outside any scope.
COMMON = "_common/v1.json"
MD5SUM = "_md5sum/v1.json"
RESOURCE = "_resource/v1.json"
FILE_NAME = re.compile(r"\w[\w.\-]*/\w[\w.\-]*\Z", re.ASCII)


class KnownTypes(NamedTuple):
    base: str  # where the schemas are published
    parents: dict[str, list[str]]  # of each published schema
    renamed: dict[str, str]  # types that published schemas still ask for by a former name
    takane: list[str]  # the types that takane specifies


@cache
def facts() -> KnownTypes:
    return KnownTypes(**json.loads((BUNDLE / "artifactdb" / "types.json").read_bytes()))


def schema_name(written: Json) -> str | None:
    """A `$schema` as `TYPE/vN.json`, or as the URL that it is; None if it is neither."""
    if not isinstance(written, str):
        return None
    name = written.removeprefix(facts().base)
    if SCHEMA_NAME.match(name):
        return name
    return written if is_absolute(written) and "#" not in written else None


def schema_uri(name: str) -> str:
    return encode_iri(name) if is_absolute(name) else facts().base + encode_name(name)


def type_of(name: str) -> str:
    """The folder of a schema's name or URL."""
    return name.rpartition("/")[0].rpartition("/")[2]


def is_fragment(name: str) -> bool:
    """Whether a schema is only a piece for others to include, and not a type."""
    return type_of(name).startswith("_")


def referred(holder: str, reference: str) -> tuple[str, str]:
    """The schema that a `$ref` names, and the fragment. Only its folder and file count."""
    target, _, fragment = reference.partition("#")
    if not target:
        return holder, fragment
    if is_absolute(holder) or is_absolute(target):
        url = joined(holder, target)
        return schema_name(url) or url, fragment
    path = posixpath.normpath(posixpath.join(posixpath.dirname(holder), target))
    return "/".join(path.split("/")[-2:]), fragment


def member(owner: str, key: str) -> str:
    return f"{owner}#{encode_name(key)}"


def owned(owner: str, value: Json, pointers: bool = False) -> Json:
    """Replaces a value's keys, at every depth, with URIs in the namespace of `owner`."""
    if isinstance(value, list):
        return [owned(owner, item, pointers) for item in value]
    if not isinstance(value, dict):
        return value
    members = {}
    for key, item in value.items():
        definer = schema_uri(RESOURCE) if pointers and is_pointer(key, item) else owner
        members[member(definer, key)] = owned(definer, item, pointers)
    return members


def raw_keys(value: Json, is_own: Callable[[str], bool]) -> Json:
    """Reverses `owned`: replaces URI keys with the keys as written."""
    if isinstance(value, list):
        return [raw_keys(item, is_own) for item in value]
    if not isinstance(value, dict):
        return value
    return {raw_key(key, is_own): raw_keys(item, is_own) for key, item in value.items()}


def raw_key(key: str, is_own: Callable[[str], bool]) -> str:
    return decode_name(key.partition("#")[2]) if "#" in key and is_own(key) else key


def is_pointer(key: str, value: Json) -> bool:
    return key == "resource" and isinstance(value, dict) and isinstance(value.get("path"), str)
