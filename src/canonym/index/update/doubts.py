"""Tells a source that has changed from an answer that proves nothing, by their triples.

A server in trouble may answer 200 with anything, and a file may be unreadable only for today.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from canonym.base.iri import ATTR, CN, RDF, decode_name

_STATEMENT = re.compile(rb'^<[^>#]*#(/[^>?]*)> <([^>]*)> (?:(?<=#format> )"(\w+)")?', re.MULTILINE)
_MARK = "https://zarr.dev/v3/zarr_format"
_STRUCTURE = ("https://zarr.dev/", "urn:canonym:zarr2#")
_EXCUSES = {ATTR + key for key in ("error", "errors", "message", "Message", "detail", "status")}


@dataclass
class NodeOutline:
    format: str = ""
    is_node: bool = False
    is_unreadable: bool = False
    keys: set[str] = field(default_factory=set)  # the URIs of its document's keys


def outline(blocks: Iterable[bytes]) -> dict[str, NodeOutline]:
    """Each node by its path. `blocks` are whole lines of N-Quads."""
    found: defaultdict[str, NodeOutline] = defaultdict(NodeOutline)
    for block in blocks:
        for path, predicate, node_format in _STATEMENT.findall(block):
            node, uri = found[decode_name(path.decode())], predicate.decode()
            node.format = node.format or node_format.decode()
            node.is_node |= uri == CN + "path"
            node.is_unreadable |= uri == CN + "unreadable"
            if not uri.startswith((CN, RDF)) or uri == CN + "describes":
                node.keys.add(uri)
    return {path: node for path, node in found.items() if node.is_node}


def doubt(
    saved: dict[str, NodeOutline], now: dict[str, NodeOutline], is_remote: bool, is_worse: bool
) -> str:
    """Why the new triples must not replace the saved ones; empty if they may.

    `is_worse`: it has more errors than it had.
    """
    if is_remote and saved and saved.keys().isdisjoint(now):
        return "the server's answer has none of the nodes that were saved"
    for path in sorted(saved.keys() & now.keys()):
        before, after = saved[path], now[path]
        if after.is_unreadable and not before.is_unreadable and (is_remote or len(now) == 1):
            return f"node {path} cannot be read"
        if is_remote and _is_something_else(before, after, is_worse):
            return f"the server's answer for node {path} is not the kind of document that was saved"
    return ""


def _is_something_else(before: NodeOutline, after: NodeOutline, is_worse: bool) -> bool:
    kept, lost = before.keys & after.keys, before.keys - after.keys
    if after.format == "json" != before.format or _MARK in lost:
        return True
    if lost and not kept:
        return True
    # Any object is a sound .zattrs, so there only its keys give an error away.
    attributes = {each for each in after.keys if not each.startswith(_STRUCTURE)}
    is_replaced = after.format == "zarr2" and lost and attributes.isdisjoint(kept)
    return bool(is_replaced and (attributes & _EXCUSES if attributes else is_worse))
