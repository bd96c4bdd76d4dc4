"""Validation of a tagged tree against YAML Schema, which extends JSON Schema draft 4.

The walk is ours because a tree is not JSON: it shares values, has cycles, and holds objects that
answer to schemas of their own. Each value meets each part of a schema once.
"""

import re
from collections.abc import Callable

from canonym.base.json_values import Json, JsonObject
from canonym.formats.asdf.check.arrays import ARRAY_KEYWORDS
from canonym.formats.asdf.check.keywords import KEYWORDS
from canonym.formats.asdf.check.references import SchemaReferences, UnresolvedReference
from canonym.formats.asdf.check.violations import (
    NO_SCHEMA,
    NO_VALUE,
    TreeViolation,
    best_of,
    bounded,
    without_consequences,
)
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.read.tree import (
    AsdfTree,
    Mapping,
    ReferenceCycleError,
    Value,
    reference_of,
    tag_of,
)
from canonym.schemas import wording
from canonym.schemas.patterns import additional_keys, matches

Violations = list[TreeViolation]

_ON_VALUES = KEYWORDS | ARRAY_KEYWORDS
_ANNOTATIONS = {
    *("$schema", "id", "title", "description", "examples", "default", "definitions", "format"),
    *("propertyOrder", "flowStyle", "style", "exclusiveMinimum", "exclusiveMaximum"),
    "exact_datatype",
}


class Validator:
    """Validates values of one tree.

    `schemas_of_tag` gives the ids of the schemas that a value with some tag meets as a node of its
    own: true for the tag's own schemas, false for those they extend. `filled` holds, by id(), the
    copies with defaults that stand in for mappings.
    """

    def __init__(
        self,
        schemas: SchemaReferences,
        tree: AsdfTree | None = None,
        schemas_of_tag: Callable[[str], dict[str, bool]] = lambda tag: {},
        filled: dict[int, Mapping] | None = None,
    ) -> None:
        self._schemas, self._tree, self._schemas_of_tag = schemas, tree, schemas_of_tag
        self._done: dict[tuple[int, int, bool], Violations] = {}
        self._filled = filled or {}
        self._subject: Value = None
        self.unknown_keywords: set[str] = set()

    def validate(self, value: Value, schema: Schema) -> Violations:
        self._subject = self._filled.get(id(value), value)
        try:
            return self._check(value, schema.content, schema)
        except RecursionError:
            self._done.clear()  # it holds results that were never finished
            message = "the value or its schema is nested too deeply to be validated"
            return [TreeViolation((), NO_SCHEMA, message, "nest it less deeply", schema.id)]
        except (TypeError, AttributeError, LookupError, ArithmeticError, re.error) as error:
            self._done.clear()
            message = f"the schema {schema.id} or one that it uses is malformed ({error})"
            return [TreeViolation((), NO_SCHEMA, message, "", schema.id)]

    def _check(self, value: Value, part: Json, schema: Schema) -> Violations:
        if isinstance(value, dict):
            if self._tree is not None and (written := reference_of(value)) is not None:
                return self._check_referred(self._tree, written, part, schema)
            value = self._filled.get(id(value), value)
        elif not isinstance(value, list):
            return self._apply(value, part, schema)
        return self._apply_once(value, part, schema)

    def _apply_once(self, value: Value, part: Json, schema: Schema) -> Violations:
        key = id(value), id(part), value is self._subject
        if key not in self._done:
            self._done[key] = []  # what is met again inside itself adds no new fault
            self._done[key] = self._apply(value, part, schema)
        return self._done[key]

    def _check_referred(
        self, tree: AsdfTree, written: str, part: Json, schema: Schema
    ) -> Violations:
        try:
            value = tree.locate(written[1:], True).value if written.startswith("#") else None
        except (LookupError, ReferenceCycleError):
            return [TreeViolation((), NO_VALUE, "", "", schema.id)]  # the link is reported
        if not written.startswith("#") or reference_of(value) is not None:
            return [TreeViolation((), NO_VALUE, "", "", schema.id)]
        return self._check(value, part, schema)

    def _apply(self, value: Value, part: Json, schema: Schema) -> Violations:
        found: Violations = []
        for keyword, rule in part.items():
            if judge := _ON_VALUES.get(keyword):
                if keyword == "tag" and part is schema.content and value is self._subject:
                    continue  # a manifest, or a schema that extends this one, brought another tag
                if fault := judge(rule, value, part):
                    kind = fault.keyword or keyword
                    text, hint, wanted, group, _ = fault
                    found.append(TreeViolation((), kind, text, hint, schema.id, wanted, group))
            elif walk := _WALKS.get(keyword):
                if isinstance(value, walk[0]):
                    found += walk[1](self, rule, value, part, schema)
            elif keyword not in _ANNOTATIONS:
                self.unknown_keywords.add(keyword)
        return bounded(without_consequences(found)) if len(found) > 1 else found

    def _ref(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        target = self._schemas.target(part["$ref"], schema)
        if isinstance(target, UnresolvedReference):
            return [TreeViolation((), NO_SCHEMA, target.reason, "", schema.id)]
        other, inner = target
        tag = None if value is self._subject else tag_of(value)
        if tag and inner is other.content and other.id in (met := self._schemas_of_tag(tag)):
            # Its own node reports on it. But a type that extends another does not get that tag.
            is_own = met[other.id]
            if is_own or "tag" not in inner:
                return []
            return self._apply(value, {"tag": inner["tag"]}, other)
        return self._apply_once(value, inner, other)

    def _all_of(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        return [fault for inner in rule for fault in self._check(value, inner, schema)]

    def _any_of(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        branches = []
        for inner in rule:
            if not (found := self._check(value, inner, schema)):
                return []
            branches.append(found)
        return next(filter(_undecided, branches), None) or best_of(branches, value, schema.id)

    def _one_of(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        branches = [self._check(value, inner, schema) for inner in rule]
        fitting = [inner for inner, found in zip(rule, branches, strict=True) if not found]
        if len(fitting) > 1:
            text, hint = wording.broken_keyword("oneOf", fitting, value, part)
            return [TreeViolation((), "oneOf", f"{text} ({len(fitting)} fit)", hint, schema.id)]
        undecided = next(filter(_undecided, branches), [])
        return undecided if fitting or undecided else best_of(branches, value, schema.id)

    def _not(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        if found := self._check(value, rule, schema):
            return found if _undecided(found) else []
        words = wording.broken_keyword("not", rule, value, part)
        return [TreeViolation((), "not", *words, schema.id, group="not")]

    def _below(self, value: Value, step: str | int, part: Json, schema: Schema) -> Violations:
        found = self._check(value[step], part, schema)
        return [fault.below(step) for fault in found] if found else found

    def _properties(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        if isinstance(target := self._own_or_borrowed(rule, schema), UnresolvedReference):
            return [TreeViolation((), NO_SCHEMA, target.reason, "", schema.id)]
        found = []
        for name, inner in target[1].items():
            if name in value:
                found += self._below(value, name, inner, target[0])
        return found

    def _own_or_borrowed(
        self, properties: Json, schema: Schema
    ) -> tuple[Schema, Json] | UnresolvedReference:
        """asdf lets a `$ref` stand for all of `properties`."""
        if (written := reference_of(properties)) is None:
            return schema, properties
        target = self._schemas.target(written, schema)
        return (
            target
            if isinstance(target, UnresolvedReference)
            else self._own_or_borrowed(target[1], target[0])
        )

    def _patterns(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        found = []
        for pattern, inner in rule.items():
            for name in value:
                if matches(pattern, name):
                    found += self._below(value, name, inner, schema)
        return found

    def _extra_keys(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        target = self._own_or_borrowed(part.get("properties", {}), schema)
        if rule is True or isinstance(target, UnresolvedReference):
            return []
        found, part = [], {**part, "properties": target[1]}
        for name in additional_keys(value, part):
            if rule is False:
                words = wording.extra_key(name, value, part)
                found.append(TreeViolation((name,), "additionalProperties", *words, schema.id))
            else:
                found += self._below(value, name, rule, schema)
        return found

    def _required(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        return [_missing(name, None, schema) for name in rule if name not in value]

    def _dependencies(
        self, rule: Json, value: Value, part: JsonObject, schema: Schema
    ) -> Violations:
        found = []
        for key, needs in rule.items():
            if key in value and isinstance(needs, list):
                found += [_missing(name, key, schema) for name in needs if name not in value]
            elif key in value:
                found += self._check(value, needs, schema)
        return found

    def _items(self, rule: Json, value: Value, part: JsonObject, schema: Schema) -> Violations:
        found = []
        rules = rule if isinstance(rule, list) else [rule] * len(value)
        for index, inner in enumerate(rules[: len(value)]):
            found += self._below(value, index, inner, schema)
        return found

    def _additional_items(
        self, rule: Json, value: Value, part: JsonObject, schema: Schema
    ) -> Violations:
        items = part.get("items")
        if not isinstance(items, list) or len(value) <= len(items) or rule is True:
            return []
        if rule is False:
            words = wording.broken_keyword("maxItems", len(items), value, {"maxItems": len(items)})
            return [TreeViolation((), "additionalItems", *words, schema.id, group="maxItems")]
        rest = range(len(items), len(value))
        return [fault for index in rest for fault in self._below(value, index, rule, schema)]


def _undecided(found: Violations) -> bool:
    return bool(found) and all(fault.is_gap for fault in found)


def _missing(name: Json, needed_by: str | None, schema: Schema) -> TreeViolation:
    words = wording.missing_key(name, needed_by)
    return TreeViolation((), "required", *words, schema.id, (repr(name),))


_KeywordWalk = Callable[[Validator, Json, Value, JsonObject, Schema], Violations]
_WALKS: dict[str, tuple[type, _KeywordWalk]] = {
    "$ref": (object, Validator._ref),
    "allOf": (object, Validator._all_of),
    "anyOf": (object, Validator._any_of),
    "oneOf": (object, Validator._one_of),
    "not": (object, Validator._not),
    "properties": (dict, Validator._properties),
    "patternProperties": (dict, Validator._patterns),
    "additionalProperties": (dict, Validator._extra_keys),
    "required": (dict, Validator._required),
    "dependencies": (dict, Validator._dependencies),
    "items": (list, Validator._items),
    "additionalItems": (list, Validator._additional_items),
}
KNOWN_KEYWORDS = frozenset({*_ON_VALUES, *_WALKS, *_ANNOTATIONS})
