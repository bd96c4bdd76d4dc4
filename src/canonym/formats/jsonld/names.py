"""Expands and compacts ordinary JSON-LD documents with pyld, by the W3C algorithms."""

from collections.abc import Sequence
from functools import partial

from canonym.base.errors import CanonymError, ContextError, UnavailableError
from canonym.base.json_values import Json
from canonym.formats.jsonld.written import WatchingProcessor
from canonym.formats.protocol import ExpandDict
from canonym.model import Source
from canonym.names.contexts.files import context_in_file
from canonym.names.contexts.processor import DocumentProcessor
from canonym.names.conventions.convention import Convention
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class JsonLdExpander:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self._resolver, self._source = resolver, source
        self._base = source.iri if source.place else ""

    def __call__(self, canonical: CanonicalNode) -> None:
        document = canonical.node.document
        try:
            if canonical.analyse:
                self._analyse(canonical)
            else:
                canonical.document = self.for_dicts(())(document)
        except (ContextError, UnavailableError) as error:
            at = "/@context" if isinstance(document, dict) and "@context" in document else ""
            canonical.problems.append(context_problem(error, at))

    def for_dicts(self, keys: Sequence[str]) -> ExpandDict:
        return partial(self._resolver.shared(_processor).expanded, base=self._base)

    def _analyse(self, canonical: CanonicalNode) -> None:
        from canonym.formats.jsonld.records import Record, file_of

        file = file_of(self._source, canonical)
        base = file.iri if file and canonical.node.path != "/" else self._base
        processor = self._resolver.shared(_watching_processor)
        canonical.document, written = processor.watched(canonical.node.document, base)
        Record(self._resolver, self._source, canonical).fill(written)


def compact(resolver: Resolver, document: Json) -> Json:
    try:
        return resolver.shared(_processor).compacted(document)
    except (ContextError, UnavailableError) as error:
        problem = context_problem(error, "")
        raise CanonymError(
            f"cannot compact the document: {problem.message}", problem.hint
        ) from None


def _processor(resolver: Resolver) -> DocumentProcessor:
    return DocumentProcessor(resolver.loader, _given(resolver), resolver.uses_bioregistry)


def _watching_processor(resolver: Resolver) -> WatchingProcessor:
    return WatchingProcessor(resolver.loader, _given(resolver), resolver.uses_bioregistry)


def _given(resolver: Resolver) -> list[Json]:
    """A context wins over a named convention, as it does in attributes."""
    named = [_context_of(resolver, each) for each in resolver.conventions]
    if resolver.settings.profiles:
        named.append(resolver.profile.context(lambda name: None))
    return [*named, *resolver.contexts]


def _context_of(resolver: Resolver, convention: Convention) -> Json:
    if (file := convention.folder / "context.jsonld").exists():
        return context_in_file(file, resolver.settings)
    # JSON-LD has one term for a name, so the prefix stands for the nested key too.
    return {convention.label.removesuffix(":"): {"@id": convention.namespace, "@prefix": True}}
