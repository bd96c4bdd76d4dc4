"""Style checks that apply to every JSON Schema file."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.schemas.parts import DEFINITIONS, at_fragment, references
from canonym.schemas.violations import explain

_OLD_DIALECT = re.compile(r"json-schema\.org/(draft-0\d)/")
_INERT = DEFINITIONS | {
    "$ref",
    "$id",
    "id",
    "$schema",
    "$comment",
    "title",
    "description",
    "default",
    "examples",
    "deprecated",
    "readOnly",
    "writeOnly",
}


def style(where: str, message: str, hint: str) -> Problem:
    return Problem("schema-style", where, message, hint)


def dialect_faults(schema: Json, default: str) -> Iterator[Problem]:
    """Validates a schema against the metaschema of its dialect."""
    from jsonschema.validators import validator_for

    written = schema.get("$schema", default) if isinstance(schema, dict) else default
    dialect = validator_for({"$schema": str(written)}, default=None)  # type: ignore[arg-type]
    if dialect is None:
        message = f'"{written}" is not a known dialect, so the file was not checked against it'
        yield Problem("schema-not-at-hand", "/$schema", message, f'write "$schema": "{default}"')
        return
    try:
        violations = explain(dialect(dialect.META_SCHEMA).iter_errors(schema))
    except RecursionError:
        message = "the schema is nested too deeply to be checked against its dialect"
        yield Problem("schema-not-at-hand", "", message, "move inner parts to $defs")
        return
    for where, _, message, hint, *_ in violations:
        yield Problem("schema-file-invalid", where, f"{message} (schema {written})", hint)


def hidden_beside_references(schema: JsonObject) -> Iterator[Problem]:
    """Up to draft-07, a validator ignores every keyword that stands beside `$ref`."""
    dialect = _OLD_DIALECT.search(str(schema.get("$schema")))
    if dialect is None:
        return
    for part, written in references(schema):
        target = at_fragment(schema, written[1:]) if written.startswith("#") else None
        repeated = target if isinstance(target, dict) else {}
        hidden = [
            key
            for key, value in part.schema.items()
            if key not in _INERT and (key not in repeated or repeated[key] != value)
        ]
        if hidden:
            yield style(
                part.pointer,
                f"{dialect[1]} ignores the keywords beside $ref: {', '.join(hidden)}",
                f'write "allOf": [{{"$ref": "{written}"}}] in place of "$ref"',
            )
