"""Works out from a rule's SPARQL what it reads, so that the rest of the graph can be left out.

Oxigraph does not show its parse tree, so this follows just the brackets and triple patterns.
Where it cannot tell, it gives the answer that leaves out less.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.iri import CN
from canonym.graph.ntriples import TYPE
from canonym.graph.query_words import words_of

NODE = "?node"
_CLOSING = {"{": "}", "(": ")", "[": "]"}
_BEYOND_ONE_NODE = {"LIMIT", "OFFSET", "GRAPH", "SERVICE", "FROM", "^"}
_LEADS_TO_NODES = {CN + name for name in ("target", "linksTo", "origin", "parent", "inheritedFrom")}


class Requirement(NamedTuple):
    """The rule has no row unless the graph holds one of these predicates."""

    predicates: frozenset[str]
    on_node: bool  # ... and ?node itself has it


class RuleReach(NamedTuple):
    terms: frozenset[str]  # every IRI in the text
    reads_everything: bool  # a predicate of a node is a variable
    requirements: tuple[Requirement, ...]
    # Every pattern is reached from ?node, subject to object. So what it finds on a node depends
    # only on that node, its ancestors and what they link to.
    is_forward: bool
    uses_identity: bool  # it makes text of ?node


class _Brackets(NamedTuple):
    opening: str
    items: list["str | _Brackets"]


_Item = str | _Brackets


class _Pattern(NamedTuple):
    subject: str
    path: list[str]
    object: str


@dataclass
class _PatternGroup:
    patterns: list[_Pattern] = field(default_factory=list)
    unions: list[list["_PatternGroup"]] = field(default_factory=list)  # one of each must match
    optional: list["_PatternGroup"] = field(default_factory=list)  # also what EXISTS and MINUS test
    is_select: bool = False
    selects_node: bool = True
    selected: set[str] | None = None  # None: all variables


def reach_of(query: str, prefixes: Mapping[str, str]) -> RuleReach:
    tokens = list(_tokens(query, dict(prefixes)))
    parser = _RuleParser()
    top = parser.select(deque(_nest(iter(tokens), "")))
    is_forward = _BEYOND_ONE_NODE.isdisjoint(tokens) and _is_forward(top, {NODE})
    return RuleReach(
        frozenset(_iris(tokens)),
        parser.reads_everything(),
        tuple(dict.fromkeys(_requirements(top))),
        is_forward,
        f"STR ( {NODE} )" in " ".join(tokens) or f"( {NODE} AS" in " ".join(tokens),
    )


def _tokens(query: str, prefixes: dict[str, str]) -> Iterator[str]:
    """Keywords in upper case, variables with ?, and names as <IRI>."""
    words = (word.written for word in words_of(query))
    for word in words:
        if word.upper() == "PREFIX":
            name = next(words, "")
            prefixes[name[:-1]] = next(words, "")[1:-1]
        elif word[0] in "?$":
            yield "?" + word[1:]
        elif word[0] in "<\"'":
            yield word
        elif ":" in word:
            prefix, _, local = word.replace("\\", "").partition(":")
            yield f"<{prefixes.get(prefix, '')}{local}>"
        else:
            yield f"<{TYPE}>" if word == "a" else word.upper()


def _nest(tokens: Iterator[str], closing: str) -> list[_Item]:
    items: list[_Item] = []
    for token in tokens:
        if token == closing:
            break
        is_opening = token in _CLOSING
        items.append(_Brackets(token, _nest(tokens, _CLOSING[token])) if is_opening else token)
    return items


def _flat(item: _Item) -> list[str]:
    return [item] if isinstance(item, str) else [t for each in item.items for t in _flat(each)]


def _iris(tokens: list[str]) -> list[str]:
    return [token[1:-1] for token in tokens if token[0] == "<" and len(token) > 1]


def _is_braces(item: _Item) -> bool:
    return isinstance(item, _Brackets) and item.opening == "{"


class _RuleParser:
    def __init__(self) -> None:
        self._patterns: list[_Pattern] = []
        self._listed: set[str] = set()  # the variables that VALUES binds
        self._blank_nodes = 0

    def reads_everything(self) -> bool:
        """`?list ?place ?item` does not count: a nested value is kept whole anyway."""
        values = {each.object for each in self._patterns} - {NODE}
        values -= {e.object for e in self._patterns if _LEADS_TO_NODES & {*_iris(e.path)}}
        return any(
            each.subject not in values
            and ("!" in each.path or (each.path[0][0] == "?" and each.path[0] not in self._listed))
            for each in self._patterns
        )

    def select(self, items: deque[_Item]) -> _PatternGroup:
        head: list[_Item] = []
        while items and not _is_braces(items[0]):
            head.append(items.popleft())
        group = _PatternGroup(is_select=True, selects_node=NODE in head or "*" in head)
        if "*" not in head:
            group.selected = {item for item in head if isinstance(item, str)}
        if items:
            where = self._group(items.popleft())
            if group.selects_node or "GROUP" in items:
                group.unions.append([where])
            else:  # an aggregate may give a row although nothing matches
                group.optional.append(where)
        for item in (*head, *items):
            if isinstance(item, _Brackets) and item.opening == "(":
                self._expression(item, group)
        return group

    def _group(self, braces: _Item) -> _PatternGroup:
        items = deque(braces.items if isinstance(braces, _Brackets) else ())
        if items and items[0] == "SELECT":
            return self.select(items)
        group = _PatternGroup()
        while items:
            item = items.popleft()
            if _is_braces(item):
                group.unions.append([self._group(item)])
            elif item == "UNION" and items and group.unions:
                group.unions[-1].append(self._group(items.popleft()))
            elif item in ("OPTIONAL", "MINUS", "FILTER", "BIND", "GRAPH", "SERVICE"):
                while items and isinstance(items[0], str):
                    items.popleft()
                if items:
                    self._expression(items.popleft(), group)
            elif item == "VALUES":
                while items and not _is_braces(variables := items.popleft()):
                    self._listed.update(_flat(variables))
            elif item != ".":
                self._properties(self._term(item, group), items, group)
        return group

    def _expression(self, item: _Item, group: _PatternGroup) -> None:
        if _is_braces(item):
            group.optional.append(self._group(item))
        elif isinstance(item, _Brackets):
            for each in item.items:
                self._expression(each, group)

    def _term(self, item: _Item, group: _PatternGroup) -> str:
        if isinstance(item, str):
            return item
        self._blank_nodes += 1
        name = f"?{self._blank_nodes}"
        if item.opening == "[":
            self._properties(name, deque(item.items), group)
        return name

    def _properties(self, subject: str, items: deque[_Item], group: _PatternGroup) -> None:
        while items and _starts_path(items[0]):
            path = _flat(items.popleft())
            while items and (
                path[-1:] in (["/"], ["|"], ["^"], ["!"]) or items[0] in tuple("/|*+?")
            ):
                path += _flat(items.popleft())
            while items and path:
                pattern = _Pattern(subject, path, self._term(items.popleft(), group))
                group.patterns.append(pattern)
                self._patterns.append(pattern)
                if not items or items[0] != ",":
                    break
                items.popleft()
            if not items or items[0] != ";":
                return
            items.popleft()


def _starts_path(item: _Item) -> bool:
    return item[0][0] in "<?^!("


def _reached(group: _PatternGroup, known: set[str]) -> set[str]:
    """The variables that are reached from the known ones in every row of a group."""
    reached = set(known) if group.selected is None else known & group.selected
    size = -1
    while size < len(reached):
        size = len(reached)
        reached |= {each.object for each in group.patterns if each.subject in reached}
        for branches in group.unions:
            reached |= set.intersection(*(_reached(branch, reached) for branch in branches))
    return reached if group.selected is None else reached & group.selected


def _is_forward(group: _PatternGroup, known: set[str]) -> bool:
    reached = {NODE} if group.is_select else _reached(group, known)
    inner = [*group.optional, *(branch for branches in group.unions for branch in branches)]
    return (
        group.selects_node
        and all(each.subject in reached and each.subject[0] == "?" for each in group.patterns)
        and all(each.object != NODE for each in group.patterns)
        and all(_is_forward(each, reached) for each in inner)
    )


def _requirements(group: _PatternGroup) -> Iterator[Requirement]:
    for subject, path, _ in group.patterns:
        steps, on_node = _iris(path), subject == NODE and "^" not in path
        if not steps or not {"*", "?", "!"}.isdisjoint(path):
            continue
        if "|" in path:
            yield Requirement(frozenset(steps), on_node)
        else:
            for number, step in enumerate(steps):
                yield Requirement(frozenset([step]), on_node and number == 0)
    for branches in group.unions:
        if len(branches) == 1:
            for each in _requirements(branches[0]):
                yield each._replace(on_node=each.on_node and group.selects_node)
            continue
        chosen = [min(_requirements(each), key=_commonness, default=None) for each in branches]
        if all(chosen):
            predicates = frozenset(name for each in chosen if each for name in each.predicates)
            yield Requirement(predicates, all(each and each.on_node for each in chosen))


def _commonness(requirement: Requirement) -> tuple[bool, bool]:
    """Our own terms are on most nodes, so another says more about whether a rule applies."""
    is_ours = any(name == TYPE or name.startswith(CN) for name in requirement.predicates)
    return is_ours, not requirement.on_node
