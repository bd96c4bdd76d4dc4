"""Removes a top-level @context, which Zarr readers refuse, without changing any name's URI."""

from collections.abc import Iterator
from functools import partial

from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import ATTR, CN, KEY, UNRESOLVED
from canonym.base.json_values import Json, Steps, pointer
from canonym.editing.edits import Edit, same, steps_in
from canonym.formats.zarr.names.expander import ATTRIBUTES, CONSOLIDATED
from canonym.formats.zarr.names.members import core_keys, key_meaning
from canonym.formats.zarr.names.registry import Registry
from canonym.formats.zarr.write.documents import (
    ExpandedDocument,
    Outcome,
    Proposal,
    UnsafeError,
    attempt,
)
from canonym.names.contexts.terms import Terms
from canonym.names.scope import CONTEXT, KEYWORD_TERMS

_HINT = "write the names as readers know them, then remove the @context or move it into attributes"


def resolve_context(expanded: ExpandedDocument) -> Iterator[Outcome]:
    if expanded.layout.is_node and CONTEXT in expanded.document:
        remove = partial(_plan_removal, expanded)
        yield attempt("zarr-top-level-context", pointer(CONTEXT), "the top-level @context", remove)


def _plan_removal(expanded: ExpandedDocument) -> Proposal:
    overlay = expanded.resolver.overlay(expanded.document[CONTEXT])
    renames = [*_extension_name_edits(expanded), *_key_edits(expanded, overlay)]
    meaning = expanded.meaning(ATTR + CONTEXT)
    for message, edits in _removal_options(expanded):
        after = expanded.after(renames + edits)
        if after.canonical.document is not None and same(meaning, after.meaning(ATTR + CONTEXT)):
            if renames:
                message += ", and the names that it defined are written out"
            return message, renames + edits
    raise UnsafeError("without it, the URI of a name would change", _HINT)


def _extension_name_edits(expanded: ExpandedDocument) -> Iterator[Edit]:
    registry = expanded.registry
    for meaning, at, _ in expanded.canonical.extensions:
        if meaning.status != "context" or meaning.kind not in registry.points:
            continue
        point = registry.points[meaning.kind]
        _refuse_shadow(expanded, meaning.name)
        name = registry.raw_name(point, meaning.uri)
        _refuse_canonical(registry, meaning.name, name)
        if registry.meaning(point, name).status in ("invalid", "undefined"):
            reason = f"{meaning.name!r} stands for {name}, which Zarr does not allow as a name"
            raise UnsafeError(reason, _HINT)
        if name != meaning.name:
            yield Edit("put", steps_in(expanded.document, at), name)


def _key_edits(expanded: ExpandedDocument, overlay: Terms) -> Iterator[Edit]:
    registry, document = expanded.registry, expanded.document
    core = core_keys(registry, expanded.layout.has_v2_keys)
    by_uri = {uri: key for key, uri in core.items()}
    taken = {*document, CONSOLIDATED}  # the planner has taken CONSOLIDATED out of the document
    for key, value in document.items():
        if key == CONTEXT:
            continue
        _refuse_shadow(expanded, key)
        meaning = key_meaning(core, overlay, key)
        if meaning.uri not in by_uri:
            yield from _inner_key_edits(registry, overlay, value, (key,))
        if meaning.status == "context":
            yield from _rename_edit(registry, (key,), by_uri.get(meaning.uri, meaning.uri), taken)


def _inner_key_edits(registry: Registry, overlay: Terms, value: Json, at: Steps) -> Iterator[Edit]:
    """Renames the deepest keys first, since renaming a key changes the paths below it."""
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _inner_key_edits(registry, overlay, item, (*at, index))
    elif isinstance(value, dict):
        taken = set(value)
        for key, item in value.items():
            yield from _inner_key_edits(registry, overlay, item, (*at, key))
            if (term := overlay.find(key)) and term.iri:
                yield from _rename_edit(registry, (*at, key), term.iri, taken)


def _rename_edit(registry: Registry, at: Steps, name: str, taken: set[str]) -> Iterator[Edit]:
    if name == at[-1]:
        return
    _refuse_canonical(registry, str(at[-1]), name)
    if name in taken:
        raise UnsafeError(f"two keys would both be {name}", "keep one of them")
    taken.add(name)
    yield Edit("rename", at, name)


def _refuse_shadow(expanded: ExpandedDocument, name: str) -> None:
    if expanded.registry.shadowed(name, expanded.resolver.overlay(expanded.document[CONTEXT])):
        reason = f"it gives the registered name {name!r} another meaning, and either may be meant"
        raise UnsafeError(reason, _HINT)


def _refuse_canonical(registry: Registry, written: str, name: str) -> None:
    zarr = registry.keys[ATTRIBUTES].removesuffix(ATTRIBUTES)
    ours = (zarr, registry.facts["v2"]["namespace"], ATTR, CN, KEY, UNRESOLVED, "urn:uuid:")
    if name.startswith(ours):
        reason = f"{written!r} stands for {name}, and a canonical URI is never written as a name"
        raise UnsafeError(reason, _HINT)


def _removal_options(expanded: ExpandedDocument) -> Iterator[Proposal]:
    """Ways to remove the top-level context, starting with the one that keeps the least of it."""
    context = expanded.document[CONTEXT]
    layers = context if isinstance(context, list) else [context]
    needed = _needed_terms(layers, expanded.attributes)
    if not needed and not _gives_statements(expanded):
        yield "the top-level @context is removed", [Edit("remove", (CONTEXT,))]
    if not expanded.attributes:
        return
    if file := expanded.layout.attributes_file:
        reason = f"the attributes need it, and no single write can move it into {file}"
        raise UnsafeError(reason, f"move the @context into {file}")
    message = "the terms that the attributes use move from the top-level @context into them"
    if trimming := _trim_edits(expanded, needed):
        yield message, trimming + _move_edits(expanded, expanded.after(trimming).document[CONTEXT])
    yield "the top-level @context moves into attributes", _move_edits(expanded, context)


def _gives_statements(expanded: ExpandedDocument) -> bool:
    """Whether the attributes' triples may rest on the context in ways that no URI shows."""
    if not expanded.attributes:
        return False
    overlay = expanded.resolver.overlay(expanded.document[CONTEXT])
    words = set(_words(expanded.attributes))
    terms = (overlay.defined[word] for word in words & overlay.defined.keys())
    return bool(
        overlay.language
        or not words.isdisjoint(KEYWORD_TERMS)
        or any(term.keyword or term.reverse for term in terms)
    )


def _needed_terms(layers: list[Json], attributes: Json) -> set[str]:
    """The inline terms that the attributes use as keys or values, and the terms those need.

    Values count, since a JSON-LD processor may read more into them than we do.
    """
    inline = [pair for layer in layers if isinstance(layer, dict) for pair in layer.items()]
    mentioned, needed = set(_words(attributes)), set[str]()
    while found := {term for term, _ in inline if term in mentioned} - needed:
        needed |= found
        for term, definition in inline:
            if term in found or term.startswith("@"):
                mentioned.update(_words({term: definition}))
    return {term for term in needed if not term.startswith("@")}


def _words(value: Json) -> Iterator[str]:
    if isinstance(value, str):
        yield from (value, value.partition(":")[0])
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _words(item)


def _trim_edits(expanded: ExpandedDocument, needed: set[str]) -> list[Edit]:
    """Edits that remove from the context every term that the attributes do not need."""
    context = expanded.document[CONTEXT]
    listed = isinstance(context, list)
    edits = []
    for index, layer in reversed(list(enumerate(context if listed else [context]))):
        at: Steps = (CONTEXT, index) if listed else (CONTEXT,)
        terms = layer if isinstance(layer, dict) else {}
        spare = [term for term in terms if term not in needed and not term.startswith("@")]
        if listed and (len(spare) == len(terms) > 0 or _adds_nothing(expanded, layer)):
            edits.append(Edit("remove", at))
        else:
            edits += [Edit("remove", (*at, term)) for term in spare]
    return edits


def _adds_nothing(expanded: ExpandedDocument, layer: Json) -> bool:
    """Whether this is the URL of a context that only repeats the implicit one."""
    if not isinstance(layer, str):
        return False
    try:
        added = expanded.resolver.overlay(layer)
    except (ContextError, UnavailableError):
        return False
    return not (added.defined or added.vocab or added.language or added.base)


def _move_edits(expanded: ExpandedDocument, context: Json) -> list[Edit]:
    inner: Steps = (ATTRIBUTES, CONTEXT)
    if CONTEXT not in expanded.attributes:
        return [Edit("move", inner, origin=(CONTEXT,))]
    # The attributes' own context applies on top, so ours goes before it.
    edits = [] if isinstance(expanded.attributes[CONTEXT], list) else [Edit("enlist", inner)]
    if not isinstance(context, list):
        return [*edits, Edit("move", (*inner, 0), origin=(CONTEXT,))]
    edits += [Edit("move", (*inner, n), origin=(CONTEXT, 0)) for n in range(len(context))]
    return [*edits, Edit("remove", (CONTEXT,))]
