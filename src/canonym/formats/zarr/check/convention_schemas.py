"""Validates a node against the schema of each convention that it declares.

Declarations are judged by the identity rules; a schema judges the properties alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from canonym.base.caching import cached
from canonym.base.errors import CanonymError, NotAllowedError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.iri import without_secrets
from canonym.base.json_values import Json, JsonObject
from canonym.formats.checker import Coverage
from canonym.formats.zarr.dimensions import dimension_names
from canonym.model import RawNode
from canonym.names.contexts.files import read_json
from canonym.names.conventions.declarations import DECLARATIONS, DRAFT_DECLARATIONS, Declaration
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.parts import parts, properties_of
from canonym.schemas.validation import JsonSchema, on_same_value
from canonym.schemas.violations import Violation

_ATTRIBUTES = "/attributes"
_NODE_KEYS = {"attributes", "node_type", "zarr_format", "shape", "data_type", "dimension_names"}


@dataclass(frozen=True)
class _ValidationPlan:
    """How one declaration is checked: by a schema, or not at all, and why."""

    title: str  # of the convention and its revision
    schema: JsonSchema | None = None
    origin: str = ""  # the schema, for messages
    of_attributes: bool = False  # it describes the attributes, not the node
    partly: tuple[tuple[str, str], ...] = ()  # (IRI, name) of partly checked properties
    problem: Problem | None = None


class ConventionSchemas:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    def check(
        self, canonical: CanonicalNode, coverage: Coverage, apart: str | None = None
    ) -> list[Problem]:
        """`apart` is the label of a convention that has a checker of its own."""
        found: dict[object, Problem] = {}
        checked, unchecked = set(), set()
        document = _as_node(canonical.node)
        applied = set()  # a convention that is declared twice is validated once
        for declaration in canonical.declarations:
            plan = self._plan(declaration)
            problem = plan.problem
            if not declaration.implied:
                checked.add("declarations and versions")
            if (declaration.uri, id(plan.schema)) in applied:
                continue
            if plan.schema is None and declaration.convention and declaration.label == apart:
                continue
            if plan.schema is not None:
                applied.add((declaration.uri, id(plan.schema)))
                try:
                    value = document["attributes"] if plan.of_attributes else document
                    for violation in plan.schema.violations(value):
                        for each in _problems_of(canonical, declaration, plan, violation):
                            found.setdefault((each.pointer, violation.key), each)
                except UnavailableError as error:
                    problem = self._unavailable(declaration, error)
                else:
                    checked.add(f"{plan.title} by its schema")
                    for iri, name in plan.partly:
                        if iri in canonical.properties:
                            unchecked.add(f"the whole inside of {name}")
                    continue
            unchecked.add(f"{plan.title} by a schema")
            if problem:
                found[problem] = problem
        for phrase in checked:
            coverage.checked[phrase] += 1
        for phrase in unchecked:
            coverage.unchecked[phrase] += 1
        return list(found.values())

    @cached()
    def _plan(self, declaration: Declaration) -> _ValidationPlan:
        convention, revision = declaration.convention, declaration.revision
        edition = revision.id if revision else declaration.version
        if declaration.marked and convention and not convention.revisions:
            edition = None  # each element of a store may have a version of its own
        title = without_secrets(f"{declaration.label} {edition or ''}".strip())
        if declaration.implied or declaration.uri is None:
            return _ValidationPlan(title)
        if declaration.configuration is not None:
            message = f"{title} was not checked: its properties are in a draft's `configuration`"
            hint = "move the properties into the attributes"
            return _ValidationPlan(title, problem=_no_schema(declaration, message, hint))
        named = declaration.schema
        if named and named.convention not in (None, convention):
            return _ValidationPlan(title)  # the identity rules report another convention's schema
        url = named.url if named else revision.schema_url if revision else None
        bundled = revision.schema if revision else None
        if url and (bundled is None or self._resolver.loader.mapped(url)):
            try:
                schema = self._published(url)
                of_attributes = _describes_attributes(schema.schema)
                return _ValidationPlan(title, schema, without_secrets(url), of_attributes)
            except UnavailableError as error:
                if bundled is None and not (revision and revision.unpublished):
                    return _ValidationPlan(title, problem=self._unavailable(declaration, error))
        if convention is None or revision is None or bundled is None:
            if declaration.malformed and url is None:
                return _ValidationPlan(title)  # a malformed URL has its own finding
            message = f"no schema is known for {title}, so its properties were not checked"
            hint = "declare the schema_url of a published version, or add a schema with --catalog"
            return _ValidationPlan(title, problem=_no_schema(declaration, message, hint))
        try:
            schema = self._catalogued(bundled, revision.schema_url or str(bundled))
        except UnavailableError as error:
            return _ValidationPlan(title, problem=self._unavailable(declaration, error))
        prefix = next((name for name in convention.owned if name.endswith(":")), "")
        partly = tuple((convention.namespace + n, prefix + n) for n in revision.partly_checked)
        origin = revision.schema_url or f"of {title} in the catalogue"
        return _ValidationPlan(title, schema, origin, _describes_attributes(schema.schema), partly)

    def _unavailable(self, declaration: Declaration, error: UnavailableError) -> Problem:
        hint = "correct the schema or its URL, or give a sound copy with --map URL=PATH"
        if isinstance(error, NotAllowedError):
            error, hint = error.replace(hint=""), error.hint
        whose = f" of {declaration.label}" if declaration.name or declaration.convention else ""
        message = f"the properties{whose} were not checked: {error}"
        return _no_schema(declaration, message, hint)

    @cached(failures=UnavailableError)
    def _published(self, url: str) -> JsonSchema:
        final, written = self._resolver.loader.fetch_json(url)
        if (fragment := url.partition("#")[2]) and isinstance(written, dict):
            dialect = {key: written[key] for key in written.keys() & {"$schema"}}
            written, final = dialect | {"$ref": f"{final}#{fragment}"}, f"{final}?part"
        return self._compiled(written, final)

    @cached(key=lambda file, url: file, failures=UnavailableError)
    def _catalogued(self, file: Path, url: str) -> JsonSchema:
        try:
            return self._compiled(read_json(file, self._resolver.settings), url)
        except CanonymError as error:
            raise UnavailableError(str(error)) from None

    def _compiled(self, schema: Json, url: str) -> JsonSchema:
        return JsonSchema(self._resolver.loader, schema, url, adapt=_without_declarations)


def _as_node(node: RawNode) -> JsonObject:
    """The node as schemas expect it, which is in the shape of Zarr v3."""
    document: JsonObject = node.document
    if node.format == "json":
        document = {"attributes": document}
    elif node.format == "zarr2":
        document = document | {"node_type": node.kind}
        if names := dimension_names(document):
            document["dimension_names"] = names
    attributes = document.get("attributes")
    if not isinstance(attributes, dict) or DECLARATIONS in attributes:
        return document
    return document | {"attributes": {DECLARATIONS: [], **attributes}}  # it has a draft's key


def _without_declarations(schema: Json) -> Json:
    for part in list(parts(schema)):
        if "if" not in part.keywords and "not" not in part.keywords:
            properties = properties_of(part.schema)
            for key in properties.keys() & {DECLARATIONS, DRAFT_DECLARATIONS}:
                properties[key] = {}
    return schema


def _describes_attributes(schema: JsonObject) -> bool:
    """Whether a schema describes only the attributes: it names none of a node's own keys."""
    keys: set[str] = set()
    waiting, seen = [schema], set()
    while waiting:
        part = waiting.pop()
        if not str(part.get("$ref", "#")).startswith("#"):
            return False
        if id(part) not in seen:
            seen.add(id(part))
            required = part.get("required")
            keys.update(properties_of(part), required if isinstance(required, list) else ())
            waiting += on_same_value(schema, part)
    return bool(keys) and keys.isdisjoint(_NODE_KEYS)


def _problems_of(
    canonical: CanonicalNode, declaration: Declaration, plan: _ValidationPlan, violation: Violation
) -> Iterator[Problem]:
    at = _ATTRIBUTES + violation.pointer if plan.of_attributes else violation.pointer
    is_inside = (at + "/").startswith(_ATTRIBUTES + "/")
    if canonical.node.format == "json":
        if not is_inside:
            return  # loose attributes say nothing of the node that they are for
        at = at.removeprefix(_ATTRIBUTES)
    elif canonical.node.format == "zarr2" and not is_inside and violation.keyword == "required":
        return  # a key that only v3 has
    key, source = violation.key, f"(schema {plan.origin})"
    other = _other_owner(canonical, declaration, key)
    if violation.keyword == "additionalProperties" and other:
        message = f"{key!r} of {other.label} extends an object that {declaration.label} closes"
        hint = 'move it out, or have that schema say "additionalProperties": true there'
        yield Problem("composition-closed", at, f"{message} {source}", hint)
    elif violation.keyword != "additionalProperties" or key != DECLARATIONS:
        yield Problem(
            "convention-schema-violation", at, f"{violation.message} {source}", violation.hint
        )


def _other_owner(canonical: CanonicalNode, own: Declaration, key: str) -> Declaration | None:
    name = key.partition(":")[0] + ":" if ":" in key else key
    others = (each for each in canonical.declarations if each.uri != own.uri)
    return next((each for each in others if name in each.owned or key in each.owned), None)


def _no_schema(declaration: Declaration, message: str, hint: str) -> Problem:
    return Problem("schema-not-at-hand", declaration.pointer, message, hint)
