"""Validating a value against a JSON Schema, whose `$ref`s all come through the loader.

jsonschema-rs says quickly that a value is valid. Where it does not, jsonschema has the last word.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any
from urllib.parse import urljoin

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.iri import without_secrets
from canonym.base.json_values import Json, JsonObject, json_type, pointer
from canonym.fetch.loader import DocumentLoader
from canonym.schemas.parts import IN_PLACE, at_fragment, children, parts
from canonym.schemas.patterns import KEYWORDS
from canonym.schemas.violations import Violation, explain

LATEST = "https://json-schema.org/draft/2020-12/schema"
_DIALECT = re.compile(r"https?://json-schema\.org/(?:(draft-0[3467]|draft/20\d\d-\d\d)/)?schema#?")
_DIALECTS = {
    "": LATEST,
    "draft/2020-12": LATEST,
    "draft/2019-09": "https://json-schema.org/draft/2019-09/schema",
    **{f"draft-0{n}": f"http://json-schema.org/draft-0{n}/schema#" for n in (3, 4, 6, 7)},
}


class JsonSchema:
    """A compiled schema. It raises UnavailableError, with the URL and the cause, if it is broken.

    `url` is where it came from, and the base of its relative references. `adapt` may change each
    schema document, this one and those it refers to, before it is used.
    """

    def __init__(
        self,
        loader: DocumentLoader,
        schema: Json,
        url: str,
        dialect: str = LATEST,
        adapt: Callable[[Json], Json] = lambda schema: schema,
    ) -> None:
        self.url = url
        self._loader = loader
        self._adapt = adapt
        self.schema = adapt(_in_dialect(schema, url, dialect))
        self._dialect = self.schema["$schema"]
        if _leads_in_a_circle(self.schema):  # which jsonschema-rs takes as allowing anything
            raise _unusable(url, "its references lead in a circle")
        self._fast_validator = self._compile()
        if self._fast_validator is None:
            _require_valid(self.schema, url)

    def violations(self, value: Json) -> list[Violation]:
        """Each fault once. Raises UnavailableError if a part that it needs cannot be used."""
        with suppress(ValueError, TypeError, OverflowError):  # a value that Rust has no form for
            if self._fast_validator is not None and self._fast_validator.is_valid(value):
                return []
        from referencing.exceptions import Unresolvable

        try:
            return explain(self._full_validator.iter_errors(value))
        except Unresolvable as error:
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, UnavailableError):
                cause = cause.__cause__
            if cause is not None:
                refers = f"refers to {cause.replace(hint='')}"
                raise cause.replace(place=without_secrets(self.url), cause=refers) from None
            reason = f"its $ref {error.ref!r} names nothing"
        except RecursionError:
            reason = "its references lead in a circle, or the value is nested too deeply"
        except re.error as error:
            reason = f"its pattern {error.pattern!r} cannot be used: {error.msg}"
        except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
            reason = f"it cannot be applied: {str(error)[:200]}"
        except BaseException as error:  # a RecursionError inside referencing's Rust maps
            if type(error).__name__ != "PanicException":
                raise
            reason = "the value is nested too deeply"
        raise _unusable(self.url, reason)

    def _compile(self) -> Any:
        import jsonschema_rs

        try:
            return jsonschema_rs.validator_for(
                self.schema,
                validate_formats=False,
                retriever=self._retrieve,
                base_uri=self.url.partition("#")[0] if "://" in self.url else None,
            )
        except (ValueError, TypeError, jsonschema_rs.ReferencingError):
            return None  # a reference that cannot be had matters only to a value that reaches it

    @cached(failures=UnavailableError)
    def _retrieve(self, url: str) -> Json:
        final, schema = self._loader.fetch_json(url)
        schema = self._adapt(_in_dialect(schema, url, self._dialect))
        _require_valid(schema, url)
        return _with_absolute_id(schema, final) if final != url else schema

    @cached_property
    def _full_validator(self) -> Any:
        from jsonschema.validators import extend, validator_for
        from referencing import Registry
        from referencing.jsonschema import specification_with

        def own(schema: JsonObject) -> JsonObject:
            """Drops $schema, which would make jsonschema go back to its own keywords."""
            return {k: v for k, v in schema.items() if (k, v) != ("$schema", self._dialect)}

        @cache
        def retrieve(url: str) -> Any:
            schema = self._retrieve(url)
            return specification_with(schema["$schema"]).create_resource(own(schema))

        stock = validator_for(self.schema)
        properties = partial(_properties, stock.VALIDATORS["properties"])
        keywords = KEYWORDS | {"properties": properties}
        dialect = extend(stock, keywords)  # type: ignore[no-untyped-call]
        registry = Registry(retrieve=retrieve)  # type: ignore[call-arg]
        return dialect(own(_with_absolute_id(self.schema, self.url)), registry=registry)


def _unusable(url: str, reason: str) -> UnavailableError:
    return UnavailableError(without_secrets(reason), place=without_secrets(url))


def _in_dialect(schema: Json, url: str, default: str) -> Json:
    """The schema as an object that names its draft in the one spelling that both libraries know."""
    if isinstance(schema, bool):
        schema = {} if schema else {"not": {}}
    if not isinstance(schema, dict):
        raise _unusable(url, f"it is {json_type(schema)}, not a JSON Schema")
    written = schema.get("$schema", default)
    named = _DIALECT.fullmatch(written) if isinstance(written, str) else None
    dialect = _DIALECTS.get(named[1] or "") if named else None
    if dialect is None:
        raise _unusable(
            url, f"its $schema, {str(written)[:200]}, is not a known draft of JSON Schema"
        )
    return schema | {"$schema": dialect}


def _with_absolute_id(schema: Json, url: str) -> Json:
    """The schema with an absolute identifier, against which its references are resolved."""
    if "://" not in url:
        return schema
    key = "id" if re.search("draft-0[34]", schema["$schema"]) else "$id"
    with suppress(ValueError):
        return schema | {key: urljoin(url.partition("#")[0], str(schema.get(key, "")))}
    return schema


def on_same_value(schema: JsonObject, part: JsonObject) -> list[JsonObject]:
    """The sub-schemas that apply to the same value as `part`, such as its `allOf` and `$ref`."""
    inner = [each for steps, each in children(part) if steps[0] in IN_PLACE]
    if isinstance(reference := part.get("$ref"), str) and reference.startswith("#"):
        inner.append(at_fragment(schema, reference[1:]))
    return [each for each in inner if isinstance(each, dict)]


def _leads_in_a_circle(schema: JsonObject) -> bool:
    every = [part.schema for part in parts(schema)]
    if any(not str(part.get("$id", "#")).startswith("#") for part in every[1:]):
        return False  # below an $id of its own, # is not the top of the file
    try:
        TopologicalSorter({id(p): map(id, on_same_value(schema, p)) for p in every}).prepare()
    except CycleError:
        return True
    return False


def _require_valid(schema: Json, url: str) -> None:
    from jsonschema.exceptions import best_match
    from jsonschema.validators import validator_for

    dialect = validator_for(schema)
    try:
        error = best_match(dialect(dialect.META_SCHEMA).iter_errors(schema))
    except RecursionError:
        raise _unusable(url, "it is nested too deeply") from None
    if error is not None:
        at = pointer(*error.absolute_path) or "its top"
        raise _unusable(url, f"it is not a valid JSON Schema at {at}: {error.message[:200]}")


def _properties(stock: Any, validator: Any, rules: JsonObject, value: Json, schema: Json) -> Any:
    """Replaces the schema `false`, for which jsonschema does not name the offending key."""
    rules = {key: {"not": {}} if rule is False else rule for key, rule in rules.items()}
    return stock(validator, rules, value, schema)
