"""Context files as term tables. The bundled ones come ready made, so that pyld need not start."""

import json
import zlib
from functools import cache, partial
from pathlib import Path

from canonym.base.errors import CanonymError, ContextError, SourceError
from canonym.base.files import BUNDLE
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
from canonym.names.contexts.terms import Term, Terms, layers_of

IMPLICIT = BUNDLE / "zarr" / "implicit.jsonld"
PLAIN_NAMES = BUNDLE / "zarr" / "plain.jsonld"
COMPILED = BUNDLE / "compiled.json"


def read_json(file: Path, settings: Settings) -> Json:
    try:
        content = file.read_bytes()
    except OSError as error:
        raise SourceError(f"{error.strerror}", place=str(file)) from None
    return parse_json(content, str(file), settings.limits).value


def context_of(document: Json) -> Json:
    """The context in a context document; a bare context is taken as it is."""
    return document.get("@context", document) if isinstance(document, dict) else document


def context_in_file(file: Path, settings: Settings) -> Json:
    document = read_json(file, settings)
    if not isinstance(document, dict) or "@context" not in document:
        hint = 'a context file has the form {"@context": {...}}'
        raise CanonymError(
            "not a context file: it has no top-level @context", hint, place=str(file)
        )
    return document["@context"]


def terms_of_file(file: Path, loader: DocumentLoader) -> Terms:
    ready = _compiled().get(_digest(file)) if file.is_relative_to(BUNDLE) else None
    return _from_json(ready) if ready else _compile(file, loader)


def compile_bundle() -> str:
    """The text of compiled.json: pyld's result for each bundled context, by its checksum."""
    loader = DocumentLoader(Settings())
    files = [IMPLICIT, *sorted(BUNDLE.glob("conventions/*/context.jsonld"))]
    tables = {_digest(file): _to_json(_compile(file, loader)) for file in files}
    lines = [f"{json.dumps(digest)}:{json.dumps(table)}" for digest, table in tables.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compile(file: Path, loader: DocumentLoader) -> Terms:
    from canonym.names.contexts.processor import active_context, compile_context

    try:
        layers = layers_of(context_in_file(file, loader.settings), str(file))
        return compile_context(loader, active_context(loader), layers)
    except ContextError as error:
        raise CanonymError(f"not a valid JSON-LD context: {error}", place=str(file)) from None


@cache
def _compiled() -> dict[str, Json]:
    tables: dict[str, Json] = json.loads(COMPILED.read_bytes()) if COMPILED.exists() else {}
    return tables


def _digest(file: Path) -> str:
    return f"{zlib.crc32(b''.join(file.read_bytes().split())):08x}"  # line ends may differ


def _to_json(terms: Terms) -> Json:
    defined = {
        name: [term.iri, term.prefix, term.coercion, term.scope and _to_json(term.scope())]
        for name, term in terms.defined.items()
    }
    return [defined, terms.vocab]


def _from_json(table: Json) -> Terms:
    defined = {
        name: Term(iri, prefix, coercion, scope and cache(partial(_from_json, scope)))
        for name, (iri, prefix, coercion, scope) in table[0].items()
    }
    return Terms(defined, table[1])
