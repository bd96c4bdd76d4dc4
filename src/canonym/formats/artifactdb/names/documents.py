"""Expands an ArtifactDB document: its keys as URIs, its types, and its links."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from canonym.base.errors import UnavailableError
from canonym.base.findings import Problem
from canonym.base.iri import ATTR, CN, Iri, encode_iri, is_absolute, without_secrets
from canonym.base.json_values import Json, JsonObject, Steps, copied, pointer
from canonym.formats.artifactdb.names import uris
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary
from canonym.formats.artifactdb.names.uris import member, owned, schema_uri, type_of
from canonym.formats.artifactdb.read.project import ArtifactNode, project_path
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.names.model import Link
from canonym.names.node import CanonicalNode
from canonym.schemas.parts import at_fragment, properties_of

_DEFINED_BY = {
    "$schema": uris.COMMON,
    "path": uris.COMMON,
    "is_child": uris.COMMON,
    "md5sum": uris.MD5SUM,
}


def expand(library: ArtifactSchemaLibrary, canonical: CanonicalNode) -> None:
    document = canonical.node.document
    if not isinstance(document, dict):
        canonical.document = copied(document)
        return
    name = uris.schema_name(document.get("$schema"))
    types = _types(library, name, document)
    canonical.document = _with_uris(document, name, types)
    canonical.properties = dict(canonical.document)
    canonical.facts += [(CN + "isA", Iri(schema_uri(other))) for other in types]
    canonical.about = [fact for other in types for fact in about_schema(library, other)]
    schema: Json = None
    if name is not None:
        canonical.properties[member(schema_uri(uris.COMMON), "$schema")] = Iri(schema_uri(name))
        canonical.facts += [(CN + "schema", Iri(schema_uri(name))), *_versions(document, types)]
        with suppress(UnavailableError):  # the check reports it
            schema = library.merged(name).schema
    node = canonical.node
    assert isinstance(node, ArtifactNode)
    for steps, written, described in _pointers(document, (), [schema], schema):
        expects = _expected_types(library, described)
        _add_link(canonical, pointer(*steps, "path"), written, node, expects)
    for steps, target in redirections(document):
        where, location = pointer(*steps, "location"), target["location"]
        if target.get("type") == "local":
            _add_link(canonical, where, location, node, ())
        elif is_absolute(location):
            shown = without_secrets(location)
            canonical.links.append(Link(where, shown, outside=encode_iri(shown), noun="artifact"))


def own_keys(document: JsonObject) -> Callable[[str], bool]:
    """Tells the URIs that `expand` gives a document's keys from those that a context gave."""
    schema = document.get(member(schema_uri(uris.COMMON), "$schema"))

    def is_own(key: str) -> bool:
        owner = key.partition("#")[0]
        return key.startswith(ATTR) or owner == schema or bool(SCHEMA_NAME.search(owner))

    return is_own


def compact(document: JsonObject, is_own: Callable[[str], bool]) -> JsonObject:
    raw = {}
    for key, value in document.items():
        scope = None if "#" in key else SCHEMA_NAME.search(key)
        raw[scope["type"] if scope else uris.raw_key(key, is_own)] = uris.raw_keys(value, is_own)
    if name := uris.schema_name(raw.get("$schema")):
        raw["$schema"] = name
    return raw


def about_schema(library: ArtifactSchemaLibrary, name: str) -> Iterator[tuple[str, str, Json]]:
    uri = schema_uri(name)
    if parsed := SCHEMA_NAME.search(name):
        yield uri, CN + "typeName", parsed["type"]
        yield uri, CN + "majorVersion", int(parsed["major"])
    for parent in library.parents(name):
        yield uri, CN + "extendsSchema", Iri(schema_uri(parent))
    with suppress(UnavailableError):
        attributes = library.raw(name).schema.get("_attributes")
        restore = attributes.get("restore") if isinstance(attributes, dict) else None
        if not isinstance(restore, dict):
            return
        for function in restore.values():
            if isinstance(function, str):
                yield uri, CN + "restoredBy", function  # only ever text


def redirections(document: JsonObject) -> Iterator[tuple[Steps, JsonObject]]:
    scope = document.get("redirection")
    targets = scope.get("targets") if isinstance(scope, dict) else None
    for index, target in enumerate(targets if isinstance(targets, list) else ()):
        if isinstance(target, dict) and isinstance(target.get("location"), str):
            yield ("redirection", "targets", index), target


def _types(library: ArtifactSchemaLibrary, name: str | None, document: JsonObject) -> list[str]:
    """The document's own schema, its ancestors, and any other type whose scope it holds."""
    types = [] if name is None else [name, *library.ancestors(name)]
    for key, value in document.items():
        unclaimed = isinstance(value, dict) and key not in map(type_of, types)
        if unclaimed and len(versions := library.versions(key)) == 1:
            types += [to for to in (*versions, *library.ancestors(versions[0])) if to not in types]
    return types


def _with_uris(document: JsonObject, name: str | None, types: list[str]) -> JsonObject:
    scopes = {type_of(to): schema_uri(to) for to in reversed(types) if SCHEMA_NAME.search(to)}
    unowned = ATTR.removesuffix("#") if name is None else schema_uri(name)
    expanded = {}
    for key, value in document.items():
        if key in _DEFINED_BY:
            owner = schema_uri(_DEFINED_BY[key])
            value = schema_uri(name) if key == "$schema" and name else value
            expanded[member(owner, key)] = owned(owner, value)
        elif key in scopes:
            expanded[scopes[key]] = owned(scopes[key], value, pointers=True)
        else:
            expanded |= owned(unowned, {key: value}, pointers=True)
    return expanded


def _versions(document: JsonObject, types: list[str]) -> Iterator[tuple[str, Json]]:
    """The minor version is the nearest `version`; a document that gives none is at 1."""
    parsed = SCHEMA_NAME.search(types[0])
    if parsed is None:
        return
    yield CN + "majorVersion", int(parsed["major"])
    own, *inherited = (document.get(type_of(name)) for name in types)
    holders = (holder for holder in (own, document, *inherited) if isinstance(holder, dict))
    minor = next((holder["version"] for holder in holders if "version" in holder), 1)
    if type(minor) is int or (type(minor) is float and minor.is_integer()):
        yield CN + "minorVersion", (minor := int(minor))
        yield CN + "version", f"{int(parsed['major'])}.{minor}"


def _pointers(
    value: Json, steps: Steps, schemas: list[Json], root: Json
) -> Iterator[tuple[Steps, str, list[Json]]]:
    """Each local resource pointer, with the schemas that describe it."""
    schemas = _applicable_schemas(schemas, root)
    if isinstance(value, list):
        inner = [schema.get("items") for schema in schemas]
        for index, item in enumerate(value):
            if isinstance(item, dict | list):
                yield from _pointers(item, (*steps, index), inner, root)
    elif isinstance(value, dict):
        for key, item in value.items():
            if not isinstance(item, dict | list):
                continue
            inner = [properties_of(at).get(key, at.get("additionalProperties")) for at in schemas]
            if not uris.is_pointer(key, item):
                yield from _pointers(item, (*steps, key), inner, root)
            elif isinstance(item, dict) and item.get("type", "local") == "local":
                yield (*steps, key), item["path"], _applicable_schemas(inner, root)


def _applicable_schemas(schemas: list[Json], root: Json) -> list[JsonObject]:
    """These schemas, and all that they include through `allOf` and `$ref`."""
    found: dict[int, JsonObject] = {}
    pending = list(schemas)
    while pending:
        if isinstance(schema := pending.pop(), dict) and id(schema) not in found:
            found[id(schema)] = schema
            pending += schema["allOf"] if isinstance(schema.get("allOf"), list) else []
            if isinstance(schema.get("$ref"), str):
                pending.append(at_fragment(root, schema["$ref"][1:]))
    return list(found.values())


def child_types(schema: JsonObject) -> list[str]:
    children = schema.get("_children")
    listed = children.get("contains") if isinstance(children, dict) else None
    return [name for name in listed if isinstance(name, str)] if isinstance(listed, list) else []


def _expected_types(library: ArtifactSchemaLibrary, schemas: list[JsonObject]) -> tuple[str, ...]:
    names = []
    for listed in (name for schema in schemas for name in child_types(schema)):
        for type_name in dict.fromkeys((uris.facts().renamed.get(listed, listed), listed)):
            names += library.versions(type_name) or [f"{type_name}/v1.json"]
    return tuple(map(schema_uri, dict.fromkeys(names)))


def _add_link(
    canonical: CanonicalNode,
    where: str,
    written: str,
    node: ArtifactNode,
    expects: tuple[str, ...],
) -> None:
    path = project_path(written)
    if path is None:
        message = f'"{written}" names nothing inside the project'
        hint = "write the path from the project's root, with no leading / and no way above it"
        canonical.problems.append(Problem("artifactdb-pointer-outside", where, message, hint))
    elif not node.base or path.startswith(f"{node.base}/"):
        # ArtifactDB's loaders also accept the name of the document in place of its data file's.
        names = (f"/{path}", f"/{path.removesuffix('.json')}")
        paths = tuple(dict.fromkeys((*names, *(node.misplaced.get(at, at) for at in names))))
        canonical.links.append(Link(where, written, paths, expects, acyclic=True, noun="document"))
