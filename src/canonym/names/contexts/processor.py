"""Runs pyld with our document loader, and turns its errors into ours."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from pyld import ContextResolver, jsonld

from canonym.base.errors import ContextError, LimitError, UnavailableError
from canonym.base.iri import encode_iri, without_secrets
from canonym.base.json_values import Json
from canonym.fetch.loader import DocumentLoader
from canonym.names.contexts.terms import Layer, Term, Terms, layers_of

Active = Any  # pyld's active context


def active_context(loader: DocumentLoader, context: Json = None) -> Active:
    """A base for compile_context. Later contexts may refer to its terms."""
    with _options(loader) as options:
        initial = jsonld.JsonLdProcessor().process_context(None, None, options)
        return jsonld.JsonLdProcessor().process_context(initial, context, options)


def compile_context(loader: DocumentLoader, before: Active, layers: Sequence[Layer]) -> Terms:
    """The terms that these contexts change, when applied in order."""
    after = before
    origins: dict[str, str] = {}
    with _options(loader) as options:
        for context, origin in layers:
            earlier = after["mappings"]
            after = jsonld.JsonLdProcessor().process_context(after, [context], options)
            origins |= {n: origin for n, new in after["mappings"].items() if new != earlier.get(n)}
    old, new = before["mappings"], after["mappings"]
    defined = {name: Term(None) for name in old if name not in new}
    for name, mapping in new.items():
        if mapping != old.get(name):
            defined[name] = _term(loader, after, mapping or {}, origins[name])
    vocab = after.get("@vocab")
    return Terms(defined, encode_iri(vocab) if vocab and vocab != before.get("@vocab") else None)


def expand_document(
    loader: DocumentLoader, document: Json, base: str, context: Json = None
) -> Json:
    """The W3C expanded form."""
    with _options(loader) as options:
        options["base"] = base
        if context:
            options["expandContext"] = {"@context": context}
        return jsonld.expand(document, options)


def _scoped_changes(loader: DocumentLoader, active: Active, context: Json, origin: str) -> Terms:
    """A term's own context may redefine protected terms. pyld keeps a null one as False."""
    mappings = {
        name: mapping and {**mapping, "protected": False}
        for name, mapping in active["mappings"].items()
    }
    unprotected = {key: value for key, value in active.items() if key != "_uuid"}
    layers = layers_of(None if context is False else context, origin)
    return compile_context(loader, unprotected | {"mappings": mappings}, layers)


def _term(loader: DocumentLoader, active: Active, mapping: dict[str, Any], origin: str) -> Term:
    iri = mapping.get("@id")
    if not iri or iri.startswith(("@", "_:")) or mapping.get("reverse"):
        return Term(None)
    scope = None
    if "@context" in mapping:  # on demand, since scoped contexts may refer to each other
        scope = cache(partial(_scoped_changes, loader, active, mapping["@context"], origin))
    return Term(encode_iri(iri), bool(mapping.get("_prefix")), mapping.get("@type"), scope, origin)


@contextmanager
def _options(loader: DocumentLoader) -> Iterator[dict[str, Any]]:
    limit = loader.settings.limits.context_chain
    asked: set[str] = set()
    failures: list[Exception] = []

    def load(url: str, options: object = None) -> dict[str, Any]:
        asked.add(url)
        try:
            if len(asked) > limit:
                raise LimitError(without_secrets(url), "context_chain", limit)
            final_url, document = loader.fetch_json(url)
        except (UnavailableError, LimitError) as error:
            failures.append(error)
            raise
        return {"contextUrl": None, "documentUrl": final_url, "document": document}

    try:
        # pyld warns of terms such as @foo, which JSON-LD ignores and we keep.
        with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
            yield {
                "processingMode": "json-ld-1.1",
                "documentLoader": load,
                # pyld's default resolver keeps contexts for the whole process, across settings.
                "contextResolver": ContextResolver({}, load, limit + 1),
            }
    except Exception as error:  # pyld meets odd input with TypeError and the like too
        if failures and isinstance(failures[0], UnavailableError):
            raise failures[0] from None
        raise ContextError(str(failures[0]) if failures else _cause(error)) from None


def _cause(error: Any) -> str:
    if isinstance(error, RecursionError):
        return "its definitions refer to each other without end, or past the nesting limit"
    if relative := re.search("relative IRI (.*) for a missing base", str(error)):
        return f"{relative[1]} is not a whole URL; write one, or give the file with --context"
    if not isinstance(error, jsonld.JsonLdError):
        return f"a value has the wrong type ({error})"
    while isinstance(inner := error.__cause__, jsonld.JsonLdError):
        error = inner
    details = error.details if isinstance(error.details, dict) else {}
    term = f", in the definition of {details['term']!r}" if "term" in details else ""
    text = str(error.args[0]).removeprefix("Invalid JSON-LD syntax; ").rstrip(".")
    return without_secrets(f"{error.code}{term}: {text}" if error.code else text)
