"""Tells a source that has changed from an answer that proves nothing, by their triples.

A server in trouble may answer 200 with anything, and a file may be unreadable only for today.
"""

import re
from collections.abc import Iterable

from canonym.base.iri import ATTR, CN, decode_name

Outline = dict[str, set[str]]  # the predicates of each node, by path

_NODE = re.compile(rb'^<[^>#]*#(/[^>?]*)> <([^>]*)>( "json" )?', re.MULTILINE)
_UNREADABLE = CN + "unreadable"
_PLAIN_JSON = CN + "format json"  # in place of the predicate, for what no format recognised
_MARK = "https://zarr.dev/v3/zarr_format"
_STRUCTURE = ("https://zarr.dev/", "urn:canonym:zarr2#")
_EXCUSES = {ATTR + key for key in ("error", "errors", "message", "Message", "detail", "status")}


def outline(blocks: Iterable[bytes]) -> Outline:
    """`blocks` are whole lines of N-Quads."""
    found: Outline = {}
    for block in blocks:
        for path, predicate, json in set(_NODE.findall(block)):
            name = predicate.decode()
            name = _PLAIN_JSON if json and name == CN + "format" else name
            found.setdefault(decode_name(path.decode()), set()).add(name)
    return {path: predicates for path, predicates in found.items() if CN + "path" in predicates}


def doubt(saved: Outline, now: Outline, is_remote: bool, has_new_gap: bool) -> str:
    """Why the new triples must not replace the saved ones; empty if they may."""
    if has_new_gap and is_remote and saved.keys() - now.keys():
        return f"node {min(saved.keys() - now.keys())} was not reached"
    for path in sorted(saved.keys() & now.keys()):
        before, after = saved[path], now[path]
        if _UNREADABLE in after - before and (is_remote or len(now) == 1):
            return f"node {path} cannot be read"
        if is_remote and (
            _PLAIN_JSON in after - before or _is_something_else(_own(before), _own(after))
        ):
            return f"the server's answer for node {path} is not the kind of document that was saved"
    return ""


def _own(predicates: set[str]) -> set[str]:
    """Those that come from a document's keys."""
    return {each for each in predicates if not each.startswith(CN) and not each.endswith("#type")}


def _is_something_else(before: set[str], after: set[str]) -> bool:
    if before and (before.isdisjoint(after) or _MARK in before - after):
        return True
    # Any object is a sound .zattrs, so there only its keys give an error away.
    kept = (each for each in before & after if not each.startswith(_STRUCTURE))
    return bool(before - after) and not _EXCUSES.isdisjoint(after - before) and not any(kept)
