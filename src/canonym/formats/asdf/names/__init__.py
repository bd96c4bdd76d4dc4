"""The ASDF family: a tag is its own URI, and leads to a schema id."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode, Source
from canonym.names.model import CanonicalNode, Meaning

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

_TAG_LIKE = re.compile(r"tag:|asdf://|!|\w+/[\w/]+-\d+\.\d+\.\d+$")


def expander(resolver: "Resolver", source: Source) -> Callable[[CanonicalNode], None]:
    from canonym.formats.asdf.names.expanders import DataExpander, expand_schema
    from canonym.formats.asdf.names.library import AsdfSchemaLibrary

    library = resolver.shared(AsdfSchemaLibrary)
    if source.format == "asdf-schema":
        return partial(expand_schema, library, source)
    return DataExpander(library, source, resolver.settings.limits)


def compact(resolver: "Resolver", document: Json) -> Json:
    from canonym.formats.asdf.names.documents import compacted

    return compacted(document)


def restore(resolver: "Resolver", documents: JsonObject, raw: JsonObject) -> list[RawNode]:
    from canonym.formats.asdf.read import require_extra
    from canonym.formats.asdf.read.nodes import split_into_nodes
    from canonym.formats.asdf.read.rebuild import rebuilt_tree

    tree = None if None in raw.values() else rebuilt_tree(raw)
    if tree is None:
        return []
    require_extra("reading ASDF")
    split_into_nodes(tree, "asdf", "the canonical ASDF tree", resolver.settings.limits)
    return tree.nodes


def resolve(resolver: "Resolver", name: str) -> list[Meaning]:
    if not _TAG_LIKE.match(name):  # every name is offered to every family
        return []
    from canonym.formats.asdf.names.library import AsdfSchemaLibrary
    from canonym.formats.asdf.names.meanings import full_tag, meanings

    tag = full_tag(name)
    return meanings(resolver.shared(AsdfSchemaLibrary), tag) if tag else []
