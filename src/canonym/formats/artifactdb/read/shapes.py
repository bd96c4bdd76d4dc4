"""Tells ArtifactDB documents and schemas from other JSON."""

import re

from canonym.base.iri import is_absolute
from canonym.base.json_values import Json

SCHEMA_NAME = re.compile(r"(?P<type>\w[\w.\-]{0,254}+)/v(?P<major>\d{1,9})\.json\Z", re.ASCII)
_RELATIVE_REFERENCE = re.compile(rf"\.\./(\w+/)?{SCHEMA_NAME.pattern}", re.ASCII)


def is_document(value: Json) -> bool:
    """`TYPE/vN.json` alone could be anyone's `$schema`, so one more sign is needed."""
    written = value.get("$schema") if isinstance(value, dict) else None
    if not isinstance(written, str):
        return False
    if name := SCHEMA_NAME.search(written):
        return name["type"] in value or ("path" in value and name.start() == 0)
    return "path" in value and ("is_child" in value or "md5sum" in value)


def is_schema(value: Json, file_name: str | None) -> bool:
    """Whether this is a schema in ArtifactDB's manner. `file_name` is its folder and file."""
    if not isinstance(value, dict):
        return False
    properties = value.get("properties")
    defined = properties if isinstance(properties, dict) else {}
    named = SCHEMA_NAME.match(file_name or "")
    if named and named["type"].startswith("_"):  # a fragment, which need not name its dialect
        return any(keyword in value for keyword in ("properties", "allOf", "type"))
    identifier = value.get("$id")
    relative = isinstance(identifier, str) and not is_absolute(identifier)
    well_named = isinstance(identifier, str) and SCHEMA_NAME.match(identifier) is not None
    if "json-schema.org" not in str(value.get("$schema")):
        return "$schema" not in value and well_named and bool(defined)
    if "zarr_format" in defined or "node_type" in defined or "attributes" in defined:
        return False
    parents = value.get("allOf")
    return (
        well_named
        or (named is not None and (relative or (not identifier and named["type"] in defined)))
        or "_attributes" in value
        or "_description" in value
        or ("path" in defined and "is_child" in defined)
        or any(
            isinstance(parent, dict) and _RELATIVE_REFERENCE.match(str(parent.get("$ref")))
            for parent in (parents if isinstance(parents, list) else ())
        )
    )
