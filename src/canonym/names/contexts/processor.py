"""Runs pyld with our document loader, and turns its errors into ours."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from canonym.base.caching import cached, freeze
from canonym.base.errors import ContextError, LimitError, UnavailableError
from canonym.base.iri import encode_iri, without_secrets
from canonym.base.json_values import Json, copied
from canonym.fetch.loader import DocumentLoader
from canonym.fetch.well_known import well_known_context
from canonym.names.contexts.pyld_import import ContextResolver, jsonld
from canonym.names.contexts.terms import (
    REMOVED,
    ContextKind,
    Layer,
    Term,
    Terms,
    layers_of,
    registered_uri,
)

Active = Any  # pyld's active context
_MOST_IRIS = 20_000
_PLAIN_URL = re.compile(r"https?://[\w./#-]+\w")
_PLAIN_TERM = {"reverse": False, "protected": False, "_prefix": False, "_term_has_colon": False}


class _Draft(dict[str, Any]):
    """An active context in the making. pyld fails on a null for a default that was never set."""

    def __delitem__(self, key: str) -> None:
        self.pop(key, None)


class _Processor(jsonld.JsonLdProcessor):  # type: ignore[misc]
    def _clone_active_context(self, active: Active) -> Active:
        return _Draft(super()._clone_active_context(active))

    def _create_term_definition(
        self, active: Active, context: Json, term: str, defined: Json, *more: Any, **named: Any
    ) -> None:
        """A short way for a term that only names a URL, of which a context may have thousands."""
        iri = context.get(term)
        is_new = term not in defined and term not in active["mappings"]
        is_plain = type(iri) is str and term.isalnum() and _PLAIN_URL.fullmatch(iri)
        is_whole = is_plain and iri not in context and iri not in active["mappings"]
        if is_new and is_whole and not defined.get("@protected"):
            active["mappings"][term], defined[term] = {**_PLAIN_TERM, "@id": iri}, True
        else:
            super()._create_term_definition(active, context, term, defined, *more, **named)


def active_context(loader: DocumentLoader, context: Json = None) -> Active:
    """A base for compile_context. Later contexts may refer to its terms."""
    with _options(loader) as options:
        initial = _Processor().process_context(None, None, options)
        return _Processor().process_context(initial, context, options)


def compile_context(
    loader: DocumentLoader, before: Active, layers: Sequence[Layer], uses_bioregistry: bool = False
) -> Terms:
    """The terms that these contexts change, when applied in order."""
    state = _State(loader, before, before, {}, uses_bioregistry)
    for context, origin in layers:
        state = state.after(context, "embedded", origin)
    return state.terms()


@dataclass(frozen=True, eq=False)
class _State:
    """An active context, and the one beneath it whose terms are left out."""

    loader: DocumentLoader
    beneath: Active
    active: Active
    origins: dict[str, str]  # by term
    uses_bioregistry: bool

    def after(self, context: Json, kind: ContextKind, origin: str) -> "_State":
        propagates = kind != "type"
        if isinstance(context, dict) and isinstance(context.get("@propagate"), bool):
            propagates = context["@propagate"]
        with _options(self.loader) as options:
            # pyld's public method cannot let a term's own context redefine a protected term.
            active = _Processor()._process_context(
                self.active, [copied(context)], options | {"base": ""}, kind == "property"
            )
        if not propagates and "previousContext" not in active:
            active = {**active, "previousContext": self.active}
        earlier = self.active["mappings"]
        new = {
            name: origin for name, each in active["mappings"].items() if each != earlier.get(name)
        }
        return replace(self, active=active, origins=self.origins | new)

    def terms(self) -> Terms:
        active = self.active
        old, new = self.beneath["mappings"], active["mappings"]
        defined = {name: REMOVED for name in old if name not in new}
        for name, mapping in new.items():
            if mapping != old.get(name):
                defined[name] = self._term(mapping or {}, self.origins[name])
        vocab = active.get("@vocab")
        previous = active.get("previousContext")
        return Terms(
            defined,
            encode_iri(vocab) if vocab and vocab != self.beneath.get("@vocab") else None,
            active.get("@language"),
            active.get("@base"),
            replace(self, active=previous).terms() if previous else None,
            self._extend,
            self._refusal,
            self.uses_bioregistry,
        )

    @cached(256, key=freeze)
    def _refusal(self, members: Json) -> str | None:
        try:
            with _options(self.loader) as options:
                options["base"] = "file:///"  # for a relative @base
                _Processor()._expand(self.active, None, copied(members), options)
        except ContextError as error:
            return str(error)
        return None

    @cached(256, key=lambda *given: freeze(given), failures=ContextError)
    def _extend(self, context: Json, kind: ContextKind, origin: str) -> Terms:
        state = self
        for layer, name in layers_of(context, origin):
            state = state.after(layer, kind, name)
        return state.terms()

    def _term(self, mapping: dict[str, Any], origin: str) -> Term:
        target = mapping.get("@id") or ""
        iri = encode_iri(target) if target and not target.startswith(("@", "_:")) else None
        is_reverse = mapping.get("reverse")
        context: tuple[Json, ...] = ()
        scope = None
        if "@context" in mapping:  # pyld keeps a null one as False
            context = (None if mapping["@context"] is False else mapping["@context"],)
            # On demand, since scoped contexts may refer to each other.
            scope = cache(partial(self._scoped_changes, context[0], origin))
        return Term(
            None if is_reverse else iri,
            bool(iri and mapping.get("_prefix")),
            mapping.get("@type"),
            scope,
            origin,
            keyword=target if target.startswith("@") else None,
            reverse=iri if is_reverse else None,
            container=frozenset(mapping.get("@container", ())),
            index_property=mapping.get("@index"),
            language=(mapping["@language"] or "") if "@language" in mapping else None,
            context=context,
        )

    def _scoped_changes(self, context: Json, origin: str) -> Terms:
        return replace(self, beneath=self.active)._extend(context, "property", origin)


class DocumentProcessor(_Processor):
    """The W3C algorithms for whole documents. Each distinct context is processed once."""

    def __init__(
        self, loader: DocumentLoader, contexts: Sequence[Json], uses_bioregistry: bool = False
    ) -> None:
        super().__init__()
        self._loader = loader
        self._uses_bioregistry = uses_bioregistry
        self._contexts = list(contexts)  # those beneath the document's own
        self._iris: dict[tuple[str, str, str | None], str | None] = {}

    def expanded(self, document: Json, base: str) -> Json:
        with _options(self._loader) as options:
            options["base"] = base
            active = self._get_initial_context(options)
            if self._contexts:
                active = self._process_context(active, self._contexts, options)
            # pyld's public method does the same, but its copy takes a quarter of the time.
            expanded = self._expand(active, None, copied(document), options)
        if isinstance(expanded, dict) and expanded.keys() == {"@graph"}:
            expanded = expanded["@graph"]
        return [] if expanded is None else self.arrayify(expanded)

    def compacted(self, document: Json) -> Json:
        """The document under the contexts that this was made with, which it then states."""
        expanded = self.expanded(document, "")
        with _options(self._loader) as options:
            options |= {"base": "", "skipExpansion": True}
            return _Processor().compact(expanded, {"@context": copied(self._contexts)}, options)

    def _expand_iri(
        self, active: Active, value: Json, base: str | None = None, vocab: bool = False
    ) -> Json:
        """pyld asks for each key several times."""
        is_asked = self._uses_bioregistry and type(value) is str
        if is_asked and active["mappings"].keys().isdisjoint((value, value.partition(":")[0])):
            value = registered_uri(value) or value
        if not vocab or type(value) is not str or (uuid := active.get("_uuid")) is None:
            return super()._expand_iri(active, value, base, vocab)
        if (iri := self._iris.get(key := (uuid, value, base))) is None:
            if len(self._iris) > _MOST_IRIS:
                self._iris.clear()
            iri = self._iris[key] = super()._expand_iri(active, value, base, vocab)
        return iri

    def _process_context(
        self, active: Active, context: Json, options: dict[str, Any], *flags: Any, **named: Any
    ) -> Active:
        first, *rest = context if type(context) is list and context else [context]
        # A well-known context means the same at any base, so the records of a folder share it.
        if self._is_well_known(first) and not (flags or named):
            if not rest:
                options = options | {"base": ""}
            elif isinstance(rest[0], dict) and "@propagate" not in rest[0]:
                active, context = self._process_context(active, first, options), rest
        # pyld's own cache is not used: an @import changes the context that it keeps.
        key = active.get("_uuid"), freeze(context), options.get("base"), flags, *named.items()
        if key[0] is None:
            return _Processor()._process_context(active, copied(context), options, *flags, **named)
        return self._processed(key, active, context, options, flags, named)

    def _is_well_known(self, context: Json) -> bool:
        is_url = type(context) is str and well_known_context(context) is not None
        return is_url and not self._loader.mapped(context)

    @cached(256, key=1)
    def _processed(
        self,
        key: object,
        active: Active,
        context: Json,
        options: dict[str, Any],
        flags: tuple[Any, ...],
        named: dict[str, Any],
    ) -> Active:
        return _Processor()._process_context(active, copied(context), options, *flags, **named)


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
            if not isinstance(document, dict) or "@context" not in document:
                cause = f"{without_secrets(url)} has no top-level @context"
                raise ContextError(f"invalid remote context: {cause}")
        except (UnavailableError, LimitError, ContextError) as error:
            failures.append(error)
            raise
        return {"contextUrl": None, "documentUrl": final_url, "document": document}

    try:
        # pyld warns of terms such as @foo, which JSON-LD ignores and we keep.
        with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
            yield {
                "processingMode": "json-ld-1.1",
                "isFrame": False,
                "keepFreeFloatingNodes": False,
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
