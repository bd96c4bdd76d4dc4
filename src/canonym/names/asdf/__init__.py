"""The ASDF family: a tag is its own URI, and leads to a schema id."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from canonym.base.values import Json
from canonym.names.model import CanonicalNode, Meaning
from canonym.read.model import Source

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

_TAG_LIKE = re.compile(r"tag:|asdf://|!|\w+/[\w/]+-\d+\.\d+\.\d+$")


def expander(resolver: "Resolver", source: Source) -> Callable[[CanonicalNode], None]:
    from canonym.names.asdf.expanders import DataExpander, expand_schema
    from canonym.names.asdf.library import Library

    library = resolver.shared(Library)
    if source.format == "asdf-schema":
        return partial(expand_schema, library, source)
    return DataExpander(library, source, resolver.settings.limits)


def compact(resolver: "Resolver", document: Json) -> Json:
    from canonym.names.asdf.documents import compacted

    return compacted(document)


def resolve(resolver: "Resolver", name: str) -> list[Meaning]:
    if not _TAG_LIKE.match(name):  # every name is offered to every family
        return []
    from canonym.names.asdf.library import Library
    from canonym.names.asdf.meanings import full_tag, meanings

    tag = full_tag(name)
    return meanings(resolver.shared(Library), tag) if tag else []
