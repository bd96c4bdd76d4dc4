"""--context, for a format whose keys are not attributes. With none given, nothing is loaded."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from canonym.base.json_values import Json
from canonym.formats.protocol import Expander
from canonym.model import Source
from canonym.names.node import CanonicalNode

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


def with_contexts(resolver: "Resolver", source: Source, expand: Expander) -> Expander:
    """`expand` must keep the keys of each object in their order, one URI for each."""
    # In the output of `expand`, a key may be a URI that a context gave it then.
    if not (resolver.settings.contexts or resolver.settings.profiles or source.is_canonical):
        return expand
    from canonym.names.attributes.given_contexts import GivenContexts

    given = resolver.shared(GivenContexts)

    def expand_with_contexts(canonical: CanonicalNode) -> None:
        expand(canonical)
        given.apply(canonical)

    return expand_with_contexts


def with_terms(resolver: "Resolver", document: Json, is_own: Callable[[str], bool]) -> Json:
    """A canonical document with raw keys in place of the URIs that --context gave."""
    if not (resolver.settings.contexts or resolver.settings.profiles):
        return document
    from canonym.names.attributes.given_contexts import GivenContexts

    return resolver.shared(GivenContexts).with_terms(document, is_own)
