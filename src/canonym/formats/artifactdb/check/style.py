"""ArtifactDB's rules for writing a schema."""

import re
from collections.abc import Iterator

from canonym.base.errors import UnavailableError
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.artifactdb.names.documents import child_types
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary, MissingSchemaError
from canonym.formats.artifactdb.names.merge import DRAFT_7, description_of
from canonym.formats.artifactdb.names.schemas import in_its_library, schema_node
from canonym.formats.artifactdb.names.uris import is_fragment, referred, schema_name, type_of
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode
from canonym.schemas.parts import Part, at_fragment, parts, properties_of, references
from canonym.schemas.style import dialect_faults, hidden_beside_references, style

_SNAKE_CASE = re.compile(r"_?[a-z][a-z0-9]*(_[a-z0-9]+)*\Z")
_COMMON = ("$schema", "path", "is_child")
_UNSCOPED = (*_COMMON, "md5sum", "version")
_CONDITIONAL = frozenset({"then", "else"})
_TESTS = frozenset({"if", "not"})
_ATTRIBUTES = {"metadata_only": (bool, "true or false"), "format": (str, "a media type")}
_MEDIA_TYPE = re.compile(r"[\w!#$&^.+-]+/[\w!#$&^.+-]+(\s*;.*)?\Z", re.ASCII)
# How each language names a function along with its package.
_NAMESPACED = {
    "r": (re.compile(r"[A-Za-z][\w.]*:::?\S+\Z"), "package::function"),
    "python": (re.compile(r"\w+(\.\w+)+\Z"), "module.function"),
}


class ArtifactDbSchemaChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterator[Problem]:
        schema = canonical.node.document
        yield from dialect_faults(schema, DRAFT_7)
        if not isinstance(schema, dict):
            return
        self.coverage.checked["ArtifactDB's rules for schemas"] += 1
        node = schema_node(canonical.node)
        file, siblings = node.name, node.siblings
        name, library = in_its_library(self.resolver.shared(ArtifactSchemaLibrary), canonical.node)
        unresolved = list(_reference_rules(schema, name, library, alone=siblings is None))
        yield from unresolved
        whole: JsonObject | None = None
        try:
            whole, clashes = library.merged(name)
            yield from map(_clash, clashes)
        except UnavailableError as error:
            self.coverage.unchecked["rules on what a schema inherits"] += 1
            if not unresolved:
                yield style("", f"it cannot be merged: {error}", "repair that reference")
        yield from _naming_rules(schema, file)
        yield from hidden_beside_references(schema)
        for part in parts(schema):
            yield from _property_rules(part, whole)
            yield from _children_rule(part, library, alone=siblings is None)
        if SCHEMA_NAME.match(name) and is_fragment(name):
            return
        yield from _documentation_rules(schema)
        yield from _attributes(schema)
        yield from _scoping_rules(schema, name, library, whole)
        if whole is not None:
            yield from _common_properties(schema, whole)


def _reference_rules(
    schema: JsonObject, name: str, library: ArtifactSchemaLibrary, alone: bool
) -> Iterator[Problem]:
    for part, written in references(schema):
        other, fragment = referred(name, written)
        where = pointer(*part.steps, "$ref")
        try:
            if at_fragment(library.raw(other).schema, fragment) is None:
                yield style(where, f'"{written}" names no part of {other}', "correct the fragment")
        except MissingSchemaError as error:
            if library.knows(other):
                yield Problem("schema-not-at-hand", where, str(error), error.remedy)
            elif alone:
                hint = "check the folder that holds both schemas, or give it as --catalog DIR"
                yield Problem("schema-not-at-hand", where, f'"{written}" was not looked for', hint)
            else:
                yield style(where, f'"{written}" does not resolve: {error}', error.remedy)
        except UnavailableError as error:
            hint = "repair that schema, or say where it is with --map"
            yield Problem(
                "schema-not-at-hand", where, f'"{written}" cannot be loaded: {error}', hint
            )


def _clash(place: str) -> Problem:
    message = f"the schema and a parent give {place} different values, which cannot be merged"
    return style("/allOf", message, "leave it to the parent, or scope the property")


def _snake_cased(name: str) -> str:
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()
    return re.sub(r"[^a-z0-9]+", "_", words).strip("_")


def _naming_rules(schema: JsonObject, file: str | None) -> Iterator[Problem]:
    written = schema.get("$id")
    name = schema_name(written) or (written if isinstance(written, str) else None)
    if file is not None and not SCHEMA_NAME.match(file):
        wanted = name if name and SCHEMA_NAME.match(name) else "my_type/v1.json"
        yield style("", f"the file is {file}, not TYPE/vN.json", f"move it to {wanted}")
    elif name is None:
        if not (file and is_fragment(file)):
            yield style("", 'there is no "$id"', f'add "$id": "{file or "my_type/v1.json"}"')
    elif file is None:
        if not SCHEMA_NAME.search(name):
            yield style("/$id", f'"{name}" is not TYPE/vN.json', "write it as my_type/v1.json")
    elif name != file and not name.endswith(f"/{file}") and _SNAKE_CASE.match(type_of(file)):
        yield style("/$id", f'$id is "{name}", but the file is {file}', f'write "$id": "{file}"')
    own = file if file and SCHEMA_NAME.match(file) else name
    if own and SCHEMA_NAME.match(own) and not _SNAKE_CASE.match(folder := type_of(own)):
        hint = f"rename its folder to {_snake_cased(folder)}"
        yield style("", f'the type "{folder}" is not in snake case', hint)


def _documentation_rules(schema: JsonObject) -> Iterator[Problem]:
    if "$schema" not in schema:
        yield style("", 'there is no "$schema"', f'add "$schema": "{DRAFT_7}"')
    for keyword, text in (("title", schema.get("title")), ("description", description_of(schema))):
        missing = text is None and (keyword == "title" or "_description" not in schema)
        if missing or (isinstance(text, str) and not text.strip()):
            hint = f'say what the artifact is in "{keyword}"'
            yield style("", f"the schema has no {keyword}", hint)


def _attributes(schema: JsonObject) -> Iterator[Problem]:
    attributes = schema.get("_attributes", {})
    if not isinstance(attributes, dict):
        yield style("/_attributes", "_attributes is not an object", "write an object")
        return
    for key, value in attributes.items():
        where = pointer("_attributes", key)
        if key == "restore":
            if not isinstance(value, dict) or not all(isinstance(v, str) for v in value.values()):
                hint = 'write {"R": "package::function", "python": "module.function"}'
                yield style(where, "restore does not name a function for each language", hint)
            else:
                yield from _restore_rule(value)
        elif key not in _ATTRIBUTES:
            hint = "use only restore, metadata_only and format"
            yield style(where, f'"{key}" is not a field of _attributes', hint)
        elif not isinstance(value, _ATTRIBUTES[key][0]) or (
            key == "format" and not _MEDIA_TYPE.match(str(value))
        ):
            wanted = _ATTRIBUTES[key][1]
            yield style(where, f"{key} is not {wanted}", f"write {wanted}")


def _restore_rule(functions: dict[str, str]) -> Iterator[Problem]:
    for language, function in functions.items():
        if language.lower() in _NAMESPACED:
            pattern, form = _NAMESPACED[language.lower()]
            if not pattern.match(function):
                where = pointer("_attributes", "restore", language)
                yield style(where, f'"{function}" does not name its package', f"write {form}")


def _scoping_rules(
    schema: JsonObject, name: str, library: ArtifactSchemaLibrary, whole: JsonObject | None
) -> Iterator[Problem]:
    if not SCHEMA_NAME.search(name):
        return  # with no type there is no name for a scope, and the naming rule has said so
    own = type_of(name)
    # Where the folder and `$id` disagree, which the naming rule reports, either may name the scope.
    if own not in properties_of(schema) and (by_id := schema_name(schema.get("$id"))):
        own = type_of(by_id) if type_of(by_id) in properties_of(schema) else own
    scopes = {own, *map(type_of, library.ancestors(name))}
    unscoped = [
        (part, key)
        for part in parts(schema)
        if set(part.keywords) <= {"allOf"}
        for key in properties_of(part.schema)
        if key not in scopes and key not in _UNSCOPED
    ]
    for part, key in unscoped:
        hint = f'move it into the properties of an object named "{own}"'
        yield style(pointer(*part.steps, "properties", key), f'"{key}" is not scoped', hint)
    if whole is None:
        return
    scope, required = properties_of(whole).get(own), whole.get("required")
    where = pointer("properties", own)
    if scope is None:
        if not unscoped:
            hint = f'define and require an object "{own}": subtypes are recognised by it'
            yield style("", f'there is no scoped property "{own}"', hint)
    elif isinstance(scope, dict) and scope.get("type", "object") != "object":
        yield style(where, f'the scope "{own}" is not an object', 'give it "type": "object"')
    elif not isinstance(required, list) or own not in required:
        yield style(where, f'the scope "{own}" is not required', f'add "{own}" to "required"')


def _common_properties(schema: JsonObject, whole: JsonObject) -> Iterator[Problem]:
    defined = properties_of(whole)
    if missing := [key for key in _COMMON if key not in defined]:
        hint = 'add {"$ref": "../_common/v1.json"} to "allOf"'
        yield style("", f"the schema does not define {', '.join(missing)}", hint)
    # A type with no _attributes may be only a parent of others, and have no file of its own.
    attributes = schema.get("_attributes")
    has_data_file = isinstance(attributes, dict) and not attributes.get("metadata_only")
    if has_data_file and "md5sum" not in defined:
        hint = 'add {"$ref": "../_md5sum/v1.json"} to "allOf", or set _attributes.metadata_only'
        yield style("", "the type has a data file, but does not define md5sum", hint)


def _property_rules(part: Part, whole: JsonObject | None) -> Iterator[Problem]:
    lines = part.schema.get("_description", [])
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        where = pointer(*part.steps, "_description")
        yield style(where, "_description is not a list of strings", 'use "description" for one')
    if not _TESTS.isdisjoint(part.keywords):
        return
    for key, definition in properties_of(part.schema).items():
        where = pointer(*part.steps, "properties", key)
        if not _CONDITIONAL.isdisjoint(part.keywords):
            if not _is_defined_here(part, key, definition, whole):
                continue
            hint = "define it in the plain properties; let the condition require or forbid it"
            yield style(where, f'"{key}" is defined only under a condition', hint)
        if key != "$schema" and not _SNAKE_CASE.match(key):
            yield style(where, f'"{key}" is not in snake case', f'write "{_snake_cased(key)}"')
        if key == "resource" and not _may_be_pointer(definition):
            hint = 'rename it, or include {"$ref": "../_resource/v1.json"} to make it a pointer'
            yield style(where, '"resource" is reserved for pointers to other documents', hint)


def _is_defined_here(part: Part, key: str, definition: Json, whole: JsonObject | None) -> bool:
    """A condition may narrow a property that exists without it, but not add or retype one."""
    if whole is None or not {"definitions", "$defs"}.isdisjoint(part.keywords):
        return isinstance(definition, dict) and "type" in definition
    plain: Json = whole
    steps = iter(part.steps)
    for step in steps:
        if step == "properties":
            plain = properties_of(plain).get(str(next(steps)))
        elif step == "items":
            plain = plain.get("items") if isinstance(plain, dict) else None
    if plain is None:
        return False  # what holds it is conditional too, and has been reported
    outside = properties_of(plain).get(key)
    if not isinstance(outside, dict) or not isinstance(definition, dict):
        return outside is None and definition is not False
    return "type" in definition and definition["type"] != outside.get("type")


def _may_be_pointer(definition: Json) -> bool:
    if not isinstance(definition, dict) or definition.get("type", "object") != "object":
        return False
    if "_children" in definition or "$ref" in definition or "allOf" in definition:
        return True
    if "type" not in definition and "properties" not in definition:
        return True  # it only annotates the definition that `_resource` brings
    return "path" in properties_of(definition)


def _children_rule(part: Part, library: ArtifactSchemaLibrary, alone: bool) -> Iterator[Problem]:
    if "_children" not in part.schema:
        return
    where, listed = pointer(*part.steps, "_children"), child_types(part.schema)
    if part.steps[-2:] != ("properties", "resource") and part.steps:
        hint = 'move it into the "resource" property'
        yield style(where, "_children has no effect outside a resource pointer", hint)
    elif not listed:
        yield style(where, "_children lists no type", 'write {"contains": ["data_frame"]}')
    elif not alone and (unknown := [name for name in listed if not library.versions(name)]):
        hint = "name types that have a schema, or give theirs with --catalog DIR"
        yield style(where, f"_children names an unknown type: {', '.join(unknown)}", hint)
