"""Expands ordinary JSON-LD documents with pyld, by the W3C algorithm."""

from canonym.base.errors import ContextError, UnavailableError
from canonym.formats.protocol import Expander
from canonym.model import Source
from canonym.names.contexts.processor import expand_document
from canonym.names.model import CanonicalNode, context_problem
from canonym.names.resolver import Resolver


def expander(resolver: Resolver, source: Source) -> Expander:
    def expand(canonical: CanonicalNode) -> None:
        document = canonical.node.document
        base = source.iri if source.place else ""
        try:
            canonical.document = expand_document(resolver.loader, document, base, resolver.contexts)
            canonical.linked_data = canonical.document
        except (ContextError, UnavailableError) as error:
            at = "/@context" if isinstance(document, dict) and "@context" in document else ""
            canonical.problems.append(context_problem(error, at))

    return expand
