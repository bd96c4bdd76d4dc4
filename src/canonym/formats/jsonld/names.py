"""Expands and compacts ordinary JSON-LD documents with pyld, by the W3C algorithms."""

from collections.abc import Sequence
from functools import partial

from canonym.base.errors import CanonymError, ContextError, UnavailableError
from canonym.base.json_values import Json
from canonym.formats.protocol import ExpandDict
from canonym.model import Source
from canonym.names.attributes.standard_names import StandardNameValues
from canonym.names.contexts.files import context_in_file
from canonym.names.contexts.processor import DocumentProcessor
from canonym.names.conventions.convention import Convention
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class JsonLdExpander:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self._resolver = resolver
        base = source.iri if source.place else ""
        self._expanded = partial(resolver.shared(_processor).expanded, base=base)

    def __call__(self, canonical: CanonicalNode) -> None:
        document = canonical.node.document
        try:
            canonical.document = expanded = self._expanded(document)
            if canonical.analyse:
                canonical.linked_data = _with_standard_names(self._resolver, canonical, expanded)
        except (ContextError, UnavailableError) as error:
            at = "/@context" if isinstance(document, dict) and "@context" in document else ""
            canonical.problems.append(context_problem(error, at))

    def for_dicts(self, keys: Sequence[str]) -> ExpandDict:
        return self._expanded


def _with_standard_names(resolver: Resolver, canonical: CanonicalNode, value: Json) -> Json:
    """A copy of an expanded form, in which each standard name is its URI, as in any format."""
    if isinstance(value, list):
        return [_with_standard_names(resolver, canonical, item) for item in value]
    if not isinstance(value, dict) or "@value" in value:
        return value
    copy = {key: _with_standard_names(resolver, canonical, item) for key, item in value.items()}
    for iri in resolver.shared(StandardNameValues).keys:
        if iri in copy:
            copy[iri] = [_standard_name(resolver, canonical, item) for item in copy[iri]]
    return copy


def _standard_name(resolver: Resolver, canonical: CanonicalNode, item: Json) -> Json:
    from canonym.names.cf.standard_names import StandardNames

    if not isinstance(text := item.get("@value"), str):
        return item
    meaning, about, _ = resolver.shared(StandardNames).read(text)
    canonical.about = [*canonical.about, *about]
    return item if meaning.status == "invalid" else {"@id": str(meaning.uri)}


def compact(resolver: Resolver, document: Json) -> Json:
    try:
        return resolver.shared(_processor).compacted(document)
    except (ContextError, UnavailableError) as error:
        problem = context_problem(error, "")
        raise CanonymError(
            f"cannot compact the document: {problem.message}", problem.hint
        ) from None


def _processor(resolver: Resolver) -> DocumentProcessor:
    """A context wins over a named convention, as it does in attributes."""
    named = [_context_of(resolver, each) for each in resolver.conventions]
    return DocumentProcessor(
        resolver.loader, [*named, *resolver.contexts], resolver.uses_bioregistry
    )


def _context_of(resolver: Resolver, convention: Convention) -> Json:
    if (file := convention.folder / "context.jsonld").exists():
        return context_in_file(file, resolver.settings)
    # JSON-LD has one term for a name, so the prefix stands for the nested key too.
    return {convention.label.removesuffix(":"): {"@id": convention.namespace, "@prefix": True}}
