"""Rebuilds the raw nodes of a CF, ASDF or ArtifactDB source from the output of `expand`."""

from collections.abc import Iterator

from canonym.base.errors import LimitError, MissingExtraError
from canonym.formats.table import FORMATS, PLAIN_JSON
from canonym.model import RawNode, Source
from canonym.names.resolver import Resolver

_NOT_RESTORED = (
    "this is what `expand` printed, but not for one whole CF, ASDF or ArtifactDB source, so its "
    "links, types and schemas were not looked at; give the original files"
)


def restored_nodes(resolver: Resolver, source: Source) -> Iterator[RawNode]:
    """The original nodes if the documents make one whole source; else the nodes as read."""
    nodes = list(source.nodes())
    # Zarr's canonical documents have a kind, and each can be read back on its own.
    documents = {
        node.path: node.document
        for node in nodes
        if node.format == source.format and not node.kind and isinstance(node.document, dict)
    }
    for owner in (each for each in FORMATS if each is not PLAIN_JSON):
        raw = {path: owner.compact(resolver, document) for path, document in documents.items()}
        if all(document is None for document in raw.values()):
            continue
        is_sound = len(documents) == len(nodes) and not any(node.problems for node in nodes)
        cause = _NOT_RESTORED
        try:
            if is_sound:
                found = owner.restore(resolver, documents, raw)
                if {node.path for node in found} == documents.keys():
                    return iter(found)
        except (LimitError, MissingExtraError) as error:
            cause = str(error)
        if (gap := f"{source.name}: {cause}") not in source.gaps:
            source.gaps.append(gap)
        break
    return iter(nodes)
