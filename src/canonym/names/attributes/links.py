"""Finds the links in a node's attributes, by the catalogue's link terms."""

import re
from collections.abc import Callable, Iterator, Sequence

from canonym.base.errors import SourceError
from canonym.base.iri import CN, encode_iri, is_absolute, without_secrets
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.node_paths import join_path, parent_path
from canonym.model import RawNode, Source
from canonym.names.cf.links import link_names, search_paths
from canonym.names.conventions.convention import LinkTerm
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import Link
from canonym.names.scope import NodeScope, ObjectScope

EXPECTED = {"array": (CN + "Array",), "group": (CN + "Group",)}
# The names of an array's dimensions, from its document; None if they are not at hand.
DimensionNames = Callable[[Json], Sequence[Json] | None]
TextMatch = tuple[str, str, JsonObject]  # the pointer, the text, and the object that holds it


def find_links(
    source: Source | None,
    node: RawNode,
    attributes: JsonObject,
    scope: NodeScope,
    at: str,
    stated: Sequence[Declaration],
    dimensions: DimensionNames,
) -> Iterator[Link]:
    """`stated` holds the declarations of the node and then of its groups, for their versions."""
    seen: set[str] = set()  # two conventions may have a term for one place
    for key, value in attributes.items():
        for owner, term in scope.links_from(key):
            if not _applies(term, owner, node, stated):
                continue
            found = _matches({key: value}, term.steps, scope.top, owner, at, set())
            for place, text, holder in found:
                if place not in seen and (term.unless is None or term.unless not in holder):
                    seen.add(place)
                    uri = scope.top.mapping(key).iri
                    for link in _links(source, node, term, place, text, holder, dimensions):
                        yield link._replace(property=uri, optional=term.optional)


def _applies(
    term: LinkTerm, owner: Declaration, node: RawNode, stated: Sequence[Declaration]
) -> bool:
    if term.on and term.on != (node.kind or "array"):  # loose attributes may be an array's
        return False
    if term.since:
        for each in stated:
            if each.implied and each.uri == owner.uri and each.version:
                return _numbers(each.version) >= _numbers(term.since)
    return True


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,9}", version)]


def path_link(base: str, at: str, written: str, target: str, acyclic: bool = False) -> Link:
    """A link by a path from a node. One that climbs above the root keeps its `..`."""
    path = join_path(base, written) or ".."
    link = Link(at, written, (path,), EXPECTED.get(target, ()), acyclic=acyclic, noun=target)
    return link._replace(from_root=True) if written.startswith("/") else link


def _matches(
    value: Json,
    steps: tuple[str, ...],
    scope: ObjectScope | None,
    owner: Declaration | None,
    at: str,
    tried: set[tuple[str, int, bool]],
    holder: Json = None,
) -> Iterator[TextMatch]:
    """The strings at a link term's path. `owner` must own its first named step."""
    if not steps:
        texts = [(at, value)]
        if isinstance(value, list):
            texts = [(f"{at}/{index}", item) for index, item in enumerate(value)]
        yield from ((place, text, holder) for place, text in texts if isinstance(text, str))
        return
    step, rest = steps[0], steps[1:]
    if step == "**":
        if (state := (at, len(steps), owner is None)) in tried:
            return  # with several ** in a term, many ways lead to one place
        tried.add(state)
        yield from _matches(value, rest, scope, owner, at, tried, holder)
        rest = steps
    if isinstance(value, list) and step in ("*", "**"):
        for index, item in enumerate(value):
            yield from _matches(item, rest, scope, owner, f"{at}/{index}", tried, holder)
    elif isinstance(value, dict) and scope is not None:
        scope = scope.of(value)
        for key, item in value.items():
            mapping = scope.mapping(key)
            if step in ("*", "**"):
                yield from _matches(
                    item, rest, mapping.inner, owner, at + pointer(key), tried, value
                )
            elif mapping.local == step and mapping.owner and owner in (None, mapping.owner):
                yield from _matches(
                    item, rest, mapping.inner, None, at + pointer(key), tried, value
                )


def _links(
    source: Source | None,
    node: RawNode,
    term: LinkTerm,
    at: str,
    text: str,
    holder: JsonObject,
    dimensions: DimensionNames,
) -> Iterator[Link]:
    group = (parent_path(node.path) or "/") if node.kind == "array" else node.path
    base = {"node": node.path, "root": "/"}.get(term.base, group)
    if term.base == "cf-search":
        for name in link_names(term.syntax or "cf-names", text):
            paths = search_paths(group, name)
            expects, lateral = EXPECTED.get(term.target, ()), term.lateral and "/" not in name
            yield Link(at, name, paths, expects, noun="variable", from_root=True, lateral=lateral)
    elif term.target == "dimension":
        if node.kind == "array":  # a group's value is a default for arrays of any shape
            yield _dimension_link(dimensions(node.document), at, text)
    elif is_absolute(text):
        yield Link(at, text, outside=encode_iri(without_secrets(text)), noun=term.target)
    elif term.target == "file":
        yield _file_link(source, base, at, text)
    else:
        origin = holder.get(term.origin) if term.origin else None
        path = f"{term.below}/{text}" if term.below else text
        link = path_link(base, at, path, term.target, term.acyclic)._replace(written=text)
        link = link._replace(from_root=True) if term.base == "root" else link
        yield link._replace(origin=join_path(base, origin)) if isinstance(origin, str) else link


def _dimension_link(names: Sequence[Json] | None, at: str, text: str) -> Link:
    if names is None or text in names:
        return Link(at, text, found=None if names is None else True, noun="dimension")
    known = ", ".join(name for name in names[:32] if isinstance(name, str))
    noun = f"dimension of this array ({known})" if known else "dimension: the array names none"
    return Link(at, text, found=False, noun=noun)


def _file_link(source: Source | None, base: str, at: str, text: str) -> Link:
    path = join_path(base, text)
    link = Link(at, text, noun="file")
    if source is None or source.place is None or source.extent == "lone":
        return link
    place = None if path is None else source.place.join(path)
    if place is None:
        return link._replace(found=False if source.extent == "whole" else None)
    try:
        return link._replace(outside=place.iri, found=place.storage.exists(place.key))
    except SourceError:
        return link
