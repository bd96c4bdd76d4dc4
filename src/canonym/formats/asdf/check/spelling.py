"""Finds the keywords of a schema that look like rules, but that validators pass over."""

from collections.abc import Container, Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import pointer
from canonym.base.words import nearest
from canonym.formats.asdf.check.validator import KNOWN_KEYWORDS
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.checker import Coverage
from canonym.schemas.style import style

_BY_LOWER_CASE = {keyword.lower(): keyword for keyword in sorted(KNOWN_KEYWORDS)}
# The rules of later drafts of JSON Schema, and what draft 4 has in their place.
_LATER = {
    "const": "write `enum` with that one value",
    "if": "say it with `anyOf` and `not`",
    "contains": "write `not: {items: {not: ...}}`",
    "prefixItems": "write `items` with a list",
    "dependentRequired": "write `dependencies`",
    "dependentSchemas": "write `dependencies`",
    "propertyNames": "write `patternProperties` and `additionalProperties: false`",
    "unevaluatedProperties": "write `additionalProperties`, beside all the `properties`",
    "unevaluatedItems": "write `additionalItems`",
}


def keyword_faults(
    schema: Schema, declared: Container[str], coverage: Coverage
) -> Iterator[Problem]:
    """Packages add keywords of their own, so only a near miss is taken for a mistake.

    `declared` are the keywords that the schema's metaschema defines.
    """
    others = set()
    for part in schema.parts:
        for keyword in part.schema:
            if keyword in KNOWN_KEYWORDS or keyword in declared or keyword == "$id":
                continue
            place = part.pointer + pointer(keyword)
            near = nearest(keyword.lower(), _BY_LOWER_CASE, 0.8)
            if keyword in _LATER:
                message = f"`{keyword}` belongs to later drafts of JSON Schema, and checks nothing"
                yield style(place, message, _LATER[keyword])
            elif near and _BY_LOWER_CASE[near] not in part.schema:
                message = f"`{keyword}` is not a keyword, so validators ignore it"
                yield style(place, message, f"did you mean `{_BY_LOWER_CASE[near]}`?")
            else:
                others.add(keyword)
    for keyword in sorted(others):
        coverage.unchecked[f"the ASDF schema keyword {keyword!r}, which canonym does not know"] += 1
