"""Turn a raw ArtifactDB schema into one that stands alone, as ArtifactDB's own build does.

A parent in `allOf` is merged into its child, not checked beside it. Under plain JSON Schema a
parent's `"additionalProperties": false` would forbid everything that the child adds.
"""

from collections.abc import Callable
from typing import NamedTuple

from canonym.base.errors import UnavailableError
from canonym.base.json_values import Json, JsonObject
from canonym.formats.artifactdb.names.uris import referred
from canonym.schemas.parts import BY_NAME, DEFINITIONS, IN_PLACE, at_fragment, children

DRAFT_7 = "http://json-schema.org/draft-07/schema#"
_MOST_PARTS = 200_000  # the largest published schema has under 200
_CONDITION = frozenset({"if", "then", "else"})
_NOT_INHERITED = frozenset({"$id", "$schema", "_attributes"})
_ANNOTATIONS = frozenset({"title", "description", "default", "examples", "$comment"})


class Merged(NamedTuple):
    schema: JsonObject
    clashes: list[str]  # keywords that a schema and its parent give different values


class BrokenSchemaError(UnavailableError):
    """A schema was found, but what it refers to cannot be put together."""


def description_of(schema: JsonObject) -> Json:
    """`_description`'s lines as one text, else `description`."""
    lines = schema.get("_description")
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        return schema.get("description")
    return " ".join(lines).replace(" \n", "\n").replace("\n ", "\n").rstrip("\n")


def merged(name: str, load: Callable[[str], Json]) -> Merged:
    """The schema with this name, with parents merged and references replaced."""
    merger = _Merger(load)
    try:
        schema = merger.included(name, "#", ())
    except RecursionError:
        raise BrokenSchemaError(f"the references of {name} are nested too deeply") from None
    if not isinstance(schema, dict):
        schema = {"allOf": [schema]}
    if merger.recursive:
        schema = {**schema, "definitions": merger.definitions}
    root = load(name)
    own = {key: root[key] for key in ("$schema", "_attributes") if key in root}
    return Merged({"$schema": DRAFT_7, **schema, **own}, merger.clashes)


class _Merger:
    def __init__(self, load: Callable[[str], Json]) -> None:
        self.load = load
        self.clashes: list[str] = []
        self.recursive: dict[str, str] = {}  # a reference met inside itself: its definition's name
        self.definitions: JsonObject = {}
        self._open: list[str] = []
        self._count = 0

    def included(self, holder: str, reference: str, here: tuple[str, ...]) -> Json:
        """The target of a reference. `here` lists the references followed at this level."""
        name, fragment = referred(holder, reference)
        key = f"{name}#{fragment}".removesuffix("#")
        if key in here:
            raise BrokenSchemaError(f"{key} includes itself: {' > '.join([*here, key])}")
        if key in self._open:
            label = self.recursive.setdefault(key, str(len(self.recursive)))
            return {"$ref": f"#/definitions/{label}"}
        target = at_fragment(self.load(name), fragment)
        if not isinstance(target, dict | bool):
            raise BrokenSchemaError(f'{holder} refers to "{reference}", which names no schema')
        self._open.append(key)
        result = self._resolved(target, name, (*here, key))
        self._open.pop()
        if key in self.recursive:
            self.definitions[self.recursive[key]] = result
        return result

    def _resolved(self, schema: Json, holder: str, here: tuple[str, ...]) -> Json:
        if not isinstance(schema, dict):
            return schema
        self._count += 1
        if self._count > _MOST_PARTS:
            raise BrokenSchemaError(f"{self._open[0]} grows past {_MOST_PARTS:,} parts when merged")
        if isinstance(schema.get("$ref"), str):
            return self.included(holder, schema["$ref"], here)
        result = {
            key: value.copy() if isinstance(value, dict | list) else value
            for key, value in schema.items()
            if key not in DEFINITIONS and key not in _NOT_INHERITED and key != "_description"
        }
        if (description := description_of(schema)) is not None:
            result["description"] = description
        for steps, inner in children(schema):
            if steps[0] not in DEFINITIONS:
                within: Json = result if len(steps) == 1 else result[str(steps[0])]
                within[steps[-1]] = self._resolved(
                    inner, holder, here if steps[0] in IN_PLACE else ()
                )
        if not isinstance(schema.get("allOf"), list):
            return result
        for written, entry in zip(schema["allOf"], result.pop("allOf"), strict=True):
            # At the top of a type, what is written out in `allOf` is merged as well.
            wanted = isinstance(written, dict) and ("$ref" in written or "$schema" in schema)
            if wanted and isinstance(entry, dict) and "$ref" not in entry:
                result = self._fused(result, entry, "")
            else:
                result = _also(result, entry)
        return result

    def _fused(self, child: Json, parent: Json, place: str) -> Json:
        if not isinstance(child, dict) or not isinstance(parent, dict):
            return child if child == parent else {"allOf": [child, parent]}
        if "$ref" in child or "$ref" in parent:
            return {"allOf": [child, parent]}
        result = dict(child)
        if condition := {key: parent[key] for key in parent if key in _CONDITION}:
            result = _also(result, condition)  # halves of two conditions must not be mixed
        for key, theirs in parent.items():
            if key in _CONDITION:
                continue
            ours = result.setdefault(key, theirs)
            if ours is theirs or key in _ANNOTATIONS:
                continue
            both = self._both(key, ours, theirs, f"{place}/{key}")
            if both is not None:
                result[key] = both
            else:
                result = _also(result, {key: theirs})
                if key not in IN_PLACE:
                    self.clashes.append(f"{place}/{key}")
        return result

    def _both(self, key: str, ours: Json, theirs: Json, place: str) -> Json:
        """Merges the two values of a keyword that both schemas have; None if they conflict."""
        if ours == theirs:
            return ours
        if isinstance(ours, dict) and isinstance(theirs, dict):
            if key in BY_NAME:
                shared = ours.keys() & theirs.keys()
                fused = {k: self._fused(ours[k], theirs[k], f"{place}/{k}") for k in sorted(shared)}
                return {**theirs, **ours, **fused}
            if key in ("items", "additionalProperties", "_children"):
                return self._fused(ours, theirs, place)
        elif isinstance(ours, list) and isinstance(theirs, list):
            if key in ("required", "enum", "allOf", "contains"):
                return ours + [item for item in theirs if item not in ours]
        elif key in ("minItems", "maxItems") and isinstance(ours, int) and isinstance(theirs, int):
            return max(ours, theirs) if key == "minItems" else min(ours, theirs)
        return None


def _also(schema: JsonObject, rule: Json) -> JsonObject:
    rules = schema.get("allOf", [])
    return {**schema, "allOf": [*rules, rule]} if isinstance(rules, list) else schema
