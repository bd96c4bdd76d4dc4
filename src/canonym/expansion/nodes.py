"""From a source to its canonical nodes, and from a canonical document back to a raw one."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

from canonym.base.errors import ContextError, LimitError, UnavailableError
from canonym.base.json_values import Json
from canonym.formats.protocol import Expander, Format
from canonym.formats.table import FORMATS, PLAIN_JSON, format_named, records_in
from canonym.model import RawNode, Source, unreadable
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.storage.interface import Place


def expand_source(
    resolver: Resolver, source: Source, analyse: bool = True, naming: bool = False
) -> Iterator[CanonicalNode]:
    """Every node, parents first. One that cannot be read or expanded has no document."""
    expanders: dict[Format, Expander] = {}
    nesting = resolver.settings.limits.nesting
    if analyse and source.is_canonical:
        from canonym.expansion.restoring import restored_nodes

        nodes = restored_nodes(resolver, source)
    else:
        nodes = source.nodes()
    if naming:
        from canonym.expansion.export.recording import ExportableNode, ExportRecorder

        exports = ExportRecorder(resolver)

    def expanded(node: RawNode) -> CanonicalNode:
        if node.path.count("/") > nesting:
            node = _too_deep(node, nesting)
        if naming:
            canonical: CanonicalNode = ExportableNode(node, names=[], analyse=analyse)
        else:
            canonical = CanonicalNode(node, analyse=analyse)
        if node.document is not None:
            owner = format_named(node.format)
            if owner not in expanders:
                expanders[owner] = _expander(resolver, source, owner, analyse)
            try:
                expanders[owner](canonical)
            except (ContextError, UnavailableError) as error:
                canonical.problems.append(context_problem(error, ""))
        if naming and isinstance(canonical, ExportableNode):
            exports.record(canonical, source)
        return canonical

    for node in nodes:
        canonical, records = expanded(node), []
        if node.path == "/" and analyse and not naming and (store := _store(source, node)):
            ahead, limits = source.records, resolver.settings.limits
            records = list(map(expanded, ahead.take() if ahead else records_in(store, limits)))
        if node.path == "/" and analyse and resolver.settings.coordinates:
            canonical.read_values = partial(format_named(node.format).values, resolver, source)
        for record in records:
            from canonym.dataset.record_facts import add_lacking

            add_lacking(canonical, list(record.of_root))
        yield canonical
        yield from records


def _store(source: Source, root: RawNode) -> Place | None:
    """The source's folder, if that is a group or an array."""
    if not (root.kind and root.files and source.place) or source.extent == "lone":
        return None
    return source.place if root.files[0].rpartition("/")[0] == source.place.key else None


def _expander(resolver: Resolver, source: Source, owner: Format, analyse: bool) -> Expander:
    """The format's own expander, followed by the common facts where they are wanted."""
    expand = owner.expander(resolver, source)
    if not analyse:
        return expand
    from canonym.dataset.common_facts import CommonFacts

    facts, layout_of = resolver.shared(CommonFacts), owner.layout_reader(resolver)

    add = facts.add
    if resolver.settings.profiles:
        from canonym.dataset.house import House

        add = resolver.shared(House).add_facts

    def expand_with_facts(canonical: CanonicalNode) -> None:
        expand(canonical)
        if canonical.document is not None:
            add(canonical, layout_of(canonical))

    return expand_with_facts


def _too_deep(node: RawNode, nesting: int) -> RawNode:
    """Refuses a very deep node: later stages take time quadratic in its depth."""
    start = "/".join(node.path.split("/", nesting + 1)[:-1])
    return unreadable(f"{start}/...", node.format, LimitError("its path", "nesting", nesting))


def link_follower(resolver: Resolver) -> Callable[[RawNode], Iterable[str]]:
    """Finds the nodes of a store that cannot be listed, by the links that lead to them."""

    @cache
    def expander(node_format: str) -> Expander:
        unlisted = Source("", "", node_format, lambda: iter(()), extent="lone")
        return format_named(node_format).expander(resolver, unlisted)

    def follow(node: RawNode) -> list[str]:
        canonical = CanonicalNode(node)
        if node.document is not None:
            expander(node.format)(canonical)
        return [path for link in canonical.links for path in link.paths if path.startswith("/")]

    return follow


def is_path_map(value: Json) -> bool:
    """Whether this is an object of documents by node path, as `expand` prints."""
    return isinstance(value, dict) and bool(value) and all(str(key)[:1] == "/" for key in value)


def compact_all(resolver: Resolver, value: Json) -> Json:
    """Compacts one canonical document, or an object of them by path."""
    if is_path_map(value):
        return {path: compact_document(resolver, document) for path, document in value.items()}
    return compact_document(resolver, value)


def compact_document(resolver: Resolver, document: Json) -> Json:
    for each in FORMATS:
        if each is not PLAIN_JSON and (compacted := each.compact(resolver, document)) is not None:
            return compacted
    return PLAIN_JSON.compact(resolver, document)
