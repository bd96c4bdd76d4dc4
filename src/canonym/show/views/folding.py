"""Chooses what to show of a large outline: similar siblings are merged, and faults come first."""

import heapq
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter

from canonym.base.words import counted
from canonym.check.order import natural
from canonym.show.facts import lengths_text
from canonym.show.repeats import grouped
from canonym.show.views.outline import Subtree

Groups = list[list[Subtree]]

_SAMPLE = 12  # siblings that do not all fit are shown in part, if so many do


@dataclass(eq=False)
class Branch:
    """One node or several similar ones, and the branches shown below them."""

    members: list[Subtree]
    children: list["Branch"] = field(default_factory=list)
    omitted: list[Subtree] = field(default_factory=list)  # not shown, nor their descendants


def group_similar(
    nodes: list[Subtree], fewest: int, look: Callable[[Subtree], Hashable] = attrgetter("signature")
) -> Groups:
    """Groups nodes of equal `look`. Groups smaller than `fewest` are not formed."""
    counts = Counter(map(look, nodes))
    return list(grouped(nodes, lambda e: look(e) if counts[look(e)] >= fewest else e).values())


def choose_branches(
    roots: Groups,
    below: Callable[[list[Subtree]], Groups],
    budget: int,
    widest: int,
    deepest: int,
) -> Branch:
    """A branch with no members above the roots, and at most about `budget` branches below it.

    Half of the budget may go on reaching faults; the rest goes to the nodes nearest the roots.
    """
    top, spent, order = Branch([]), 0, count()
    waiting = [(False, 0, next(order), top, roots)]
    while waiting:
        _, depth, _, branch, groups = heapq.heappop(waiting)
        cost = min(len(groups), widest + 1)
        room = 0
        if branch is top or (spent + cost <= budget and depth < deepest):
            spent += cost
            room = len(groups) if len(groups) == cost else widest
        elif budget - spent > _SAMPLE and depth < deepest:
            room, spent = _SAMPLE, spent + _SAMPLE + 1
        chosen = set(sorted(range(len(groups)), key=lambda at: _priority(groups[at]))[:room])
        for at, group in enumerate(groups):
            if at not in chosen:
                branch.omitted += group
                continue
            branch.children.append(child := Branch(group))
            can_wait = _priority(group)[0] or spent > budget / 2
            heapq.heappush(waiting, (can_wait, depth + 1, next(order), child, below(group)))
    return top


def _priority(group: list[Subtree]) -> tuple[bool, ...]:
    """A sort key: errors and broken links first, then warnings, then arrays, then folds."""
    first = group[0]
    return not (first.errors or first.broken), not first.warnings, not first.arrays, len(group) == 1


def last_part(source: str) -> str:
    """A source's name without its folders."""
    return source.rstrip("/").rpartition("/")[2] or source


def names_of(members: Iterable[Subtree]) -> str:
    return listing(sorted((node.name for node in members), key=natural))


def listing(names: Iterable[str]) -> str:
    """Up to three names in full; otherwise the first and the last."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) <= 3:
        return ", ".join(distinct)
    folder = distinct[0][: distinct[0].rfind("/") + 1]
    return f"{distinct[0]} … {distinct[-1].removeprefix(folder)}"


def shared(texts: Iterable[str]) -> str:
    """The one text that all are; empty if they differ."""
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""


def description(members: list[Subtree]) -> tuple[str, str]:
    """The nodes' kind, and their data type and shape if all have the same."""
    first = members[0]
    kind = first.kind
    if len(members) > 1 and not first.is_provenance:
        is_noun = kind in ("array", "group", "unreadable node")
        kind = counted(len(members), kind) if is_noun else f"{len(members):,} of {kind}"
    data_type = shared(each.node.data_type or "" for each in members)
    shapes = ([length for _, length in each.node.dimensions or ()] for each in members)
    shape = shared(lengths_text(each, "\N{MULTIPLICATION SIGN}") for each in shapes)
    return kind, " ".join(filter(None, (data_type, shape and f"[{shape}]")))
