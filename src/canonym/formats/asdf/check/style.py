"""The writing rules for the names at the top of a schema: `$schema`, `id` and `tag`."""

import re
from collections.abc import Callable, Iterator

from canonym.base.findings import Problem
from canonym.formats.asdf.check.violations import shown
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import (
    id_by_common_practice,
    id_by_prefix_rule,
    parse_tag,
    split_version,
    standard,
)
from canonym.schemas.style import style

_URI_CHARACTER = r"(?:[A-Za-z0-9\-._~:/?\[\]@!$&'()*+,;=]|%[0-9A-Fa-f]{2})"
_URI = re.compile(rf"[A-Za-z][A-Za-z0-9+.\-]*:{_URI_CHARACTER}+#?")
_TAG_URI = re.compile(
    rf"(?:tag:[\w.@\-]+(?:,\d{{4}}(?:-\d\d){{0,2}})?:|asdf://){_URI_CHARACTER}+", re.ASCII
)
_CONVENTIONAL_ID = re.compile(r"http://[^/]+/schemas/.+|asdf://[^/]+/(?:.+/)?schemas/.+")
_ID_FORM = "http://ORGANISATION/schemas/STANDARD/NAME-1.0.0"
_TAG_FORM = "tag:ORGANISATION:STANDARD/NAME-1.0.0"


def _has_version(name: str) -> bool:
    return (split_version(name)[1] or "").count(".") >= 2


def metaschema_faults(schema: Schema) -> Iterator[Problem]:
    if schema.text("$schema") is None:
        hint = f"add `$schema: {standard()['yaml_schema']}`"
        place = "/$schema" if "$schema" in schema.content else ""
        yield style(place, "the schema does not name its metaschema in `$schema`", hint)


def id_faults(schema: Schema, is_metaschema: bool) -> Iterator[Problem]:
    written, tag = schema.content.get("id"), schema.text("tag")
    paired = tag and _has_version(tag) and (id_by_prefix_rule(tag) or id_by_common_practice(tag))
    hint = f"write `id: {paired or _ID_FORM}`"
    if "id" not in schema.content:
        also = "; `$id` belongs to later drafts of JSON Schema" if "$id" in schema.content else ""
        yield style("", f"the schema has no `id`{also}", hint)
    elif not isinstance(written, str) or not _URI.fullmatch(written):
        yield style("/id", f"the id {shown(written)} is not an absolute URI", hint)
    elif is_metaschema:
        return
    elif not _has_version(schema.id):
        yield style("/id", "the id does not end in a version of three numbers", hint)
    elif not _CONVENTIONAL_ID.fullmatch(schema.id):
        yield style("/id", "the id does not follow the naming convention", hint)


def tag_faults(
    schema: Schema, id_is_valid: bool, listed_with: Callable[[str], list[str]]
) -> Iterator[Problem]:
    """A schema may do without a tag: a manifest can pair it with one, or it may be only a part."""
    if "tag" not in schema.content:
        return
    tag = schema.content["tag"]
    hint = f"write `tag: {(id_is_valid and _tag_for(schema.id)) or _TAG_FORM}`"
    if not isinstance(tag, str) or not _TAG_URI.fullmatch(tag) or not parse_tag(tag):
        yield style("/tag", f"the tag {shown(tag)} is not a `tag:` or `asdf://` URI", hint)
    elif "*" in tag:
        return  # a pattern, in a schema that only other schemas use
    elif not _has_version(tag):
        yield style("/tag", "the tag does not end in a version of three numbers", hint)
    elif id_is_valid and schema.id not in listed_with(tag):
        paired = id_by_prefix_rule(tag) or id_by_common_practice(tag)
        if paired != schema.id:
            leads = (
                f"the tag leads to {paired}"
                if paired
                else "no schema id can be derived from the tag"
            )
            message = f"the tag and the id do not correspond: {leads}"
            yield style("/tag", message, f"{hint}, or pair the two in a manifest")


def _tag_for(schema_id: str) -> str | None:
    if schema_id.startswith("asdf://"):
        return schema_id.replace("/schemas/", "/tags/", 1)
    found = re.fullmatch(r"http://([^/]+)/schemas/(.+)", schema_id)
    return found and f"tag:{found[1]}:{found[2]}"
