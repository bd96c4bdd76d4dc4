"""The rules for writing the JSON Schema of a Zarr convention."""

import re
from collections.abc import Iterator

from canonym.base.errors import UnavailableError
from canonym.base.findings import Problem
from canonym.base.iri import is_absolute, without_secrets
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode
from canonym.schemas.files import base_of, identifier_of, joined, resources
from canonym.schemas.parts import Part, at_fragment, parts, properties_of, references
from canonym.schemas.style import dialect_faults, hidden_beside_references, style
from canonym.schemas.validation import LATEST

# v1 or 0.2.0 as a step or word of the path, a date, or a commit.
_VERSION = re.compile(
    r"(?<![a-z0-9])(v\d+|\d+\.\d+|\d{4}-\d\d|[0-9a-f]{40}(?![a-z0-9]))"
    r"|/(\d+|(?=[a-f]*\d)[0-9a-f]{7,})/",
    re.IGNORECASE,
)
_BRANCH = re.compile(r"/(refs/heads/[^/]+|main|master|HEAD|latest)/")
_IDENTITY = frozenset({"uuid", "schema_url", "spec_url"})
_DECLARATION = _IDENTITY | {"name", "description"}
_CLOSERS = ("additionalProperties", "unevaluatedProperties")


class ConventionSchemaChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterator[Problem]:
        schema = canonical.node.document
        yield from dialect_faults(schema, LATEST)
        if not isinstance(schema, dict):
            return
        self.coverage.checked["rules for JSON Schema files"] += 1
        if "$schema" not in schema:
            yield style("", 'there is no "$schema"', f'name the dialect: "$schema": "{LATEST}"')
        declarations = _declaration_parts(schema)
        yield from _identifier(schema, declarations)
        yield from hidden_beside_references(schema)
        yield from self._references(schema)
        # What a convention only refers to, such as a union of GeoJSON's types, is not its own.
        if "properties" in schema or any(map(_describes_a_node, parts(schema))):
            yield from _openness(schema, declarations)
        else:
            self.coverage.unchecked["closed objects in a schema that is not a convention's"] += 1

    def _references(self, schema: JsonObject) -> Iterator[Problem]:
        inside = resources(schema, self.source.iri)
        elsewhere = False
        for part, written in references(schema):
            base = base_of(schema, part, self.source.iri)
            url, _, fragment = written.partition("#")
            url = joined(base, url)
            target: Json = inside.get(url)
            if target is None:
                try:
                    target = self.resolver.loader.fetch_json(url)[1]
                except UnavailableError:
                    elsewhere = True
                    continue
            if at_fragment(target, fragment) is None:
                message = f'"{without_secrets(written)}" names nothing'
                hint = "correct the reference, or add the definition"
                yield style(pointer(*part.steps, "$ref"), message, hint)
        if elsewhere:
            self.coverage.unchecked["references to other schemas (use --map or --online)"] += 1


def _describes_a_node(part: Part) -> bool:
    return not {"attributes", "zarr_conventions"}.isdisjoint(properties_of(part.schema))


def _declaration_parts(schema: JsonObject) -> list[Part]:
    """The parts that describe an entry of `zarr_conventions`."""
    referred = [
        at_fragment(schema, written[1:])
        for part, written in references(schema)
        if "zarr_conventions" in part.steps and written.startswith("#")
    ]
    return [
        part
        for part in parts(schema)
        if (fields := properties_of(part.schema).keys())
        and (
            any(part.schema is target for target in referred)
            or "zarr_conventions" in part.steps
            or (fields <= _DECLARATION and len(fields & _IDENTITY) > 1)
        )
    ]


def _identifier(schema: JsonObject, declarations: list[Part]) -> Iterator[Problem]:
    pinned = [
        (pointer(*part.steps, "properties", "schema_url", "const"), rule["const"])
        for part in declarations
        if isinstance(rule := properties_of(part.schema).get("schema_url"), dict)
        and isinstance(rule.get("const"), str)
    ]
    hint = "give the URL of one release, such as https://example.org/my-convention/v1/schema.json"
    written = identifier_of(schema)
    if written is None:
        yield style("", 'there is no "$id"', hint)
        return
    shown = without_secrets(written)
    path = re.sub(r"^\w+://[^/]*", "", written)
    branch = _BRANCH.search(path)
    if not is_absolute(written):
        yield style("/$id", f'$id "{shown}" is not an absolute URL', hint)
    elif branch and not _VERSION.search(path, branch.end() - 1):
        yield style("/$id", f'$id is on the moving branch "{branch[1]}"', hint)
    elif not _VERSION.search(path):
        yield style("/$id", "$id names no version", hint)
    elif pinned and written not in (url for _, url in pinned):
        message = f"declarations must give {without_secrets(pinned[0][1])}, but $id is {shown}"
        yield style(pinned[0][0], message, "use one URL in both places")


def _openness(schema: JsonObject, declarations: list[Part]) -> Iterator[Problem]:
    entries = {part.steps for part in declarations}
    for part in parts(schema):
        if "if" in part.keywords or "not" in part.keywords:
            continue
        closer = next((key for key in _CLOSERS if part.schema.get(key) is False), None)
        if part.steps in entries:
            # One that lists only a field or two picks an entry out; it does not define one.
            defines = properties_of(part.schema).keys() >= _DECLARATION
            if closer is None and (defines or part.schema.get(_CLOSERS[0]) is True):
                message = "this schema allows extra fields in an entry of zarr_conventions"
                yield style(part.pointer, message, 'write "additionalProperties": false')
        elif closer is not None and "zarr_conventions" not in part.steps:
            message = "this object is closed, so no other convention can add to it"
            yield style(pointer(*part.steps, closer), message, f'write "{closer}": true')
