"""The nodes as a collapsible tree. It needs no script, and without styles is a nested list."""

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.summary import headline
from canonym.show.views.badges import badge, convention_badge, tally
from canonym.show.views.findings import coverage_view
from canonym.show.views.folding import (
    Branch,
    Groups,
    choose_branches,
    description,
    group_similar,
    names_of,
)
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag
from canonym.show.views.outline import Outline, OutlineNode

_CROWD = 20  # more siblings than this are folded where they are alike
_OPEN_ROWS = 30  # levels start open while they come to no more rows than this
_FINDINGS = 5  # listed under one node


def archive_view(report: CombinedResults, outline: Outline) -> Markup:
    """For a notebook: the counts, the conventions, the tree, and what the check did not reach."""
    used = conventions(outline)
    head = tag("p", joined(" · ", [tag("b", headline(report)), used]), class_="cn-head")
    return markup([head, tree(outline), coverage_view(report, only_gaps=True)])


def conventions(outline: Outline, most: int = 12) -> Markup:
    """The commonest conventions, each with the number of nodes that declare it."""
    used = sorted(outline.conventions.most_common(most))
    more = len(outline.conventions) - len(used)
    parts: list[Content] = [
        [convention_badge(each), muted(f" on {counted(n, 'node')}".replace(" ", "\xa0"))]
        for each, n in used
    ]
    return joined(", ", [*parts, f"and {more:,} more" if more else None])


def tree(outline: Outline, rows: int = 400) -> Markup:
    """Draws at most about `rows` rows, with a note wherever nodes are left out."""
    top = choose_branches(
        _siblings(outline.roots), _below, rows, widest=max(rows // 10, _CROWD), deepest=40
    )
    return _TreeView(_opened(top)).items(top, "cn-tree")


def _siblings(nodes: list[OutlineNode]) -> Groups:
    return group_similar(nodes, 4) if len(nodes) > _CROWD else [[node] for node in nodes]


def _below(members: list[OutlineNode]) -> Groups:
    return [[each] for each in members] if members[1:] else _siblings(members[0].children)


def _opened(top: Branch) -> set[Branch]:
    """The branches that start open: a lone root, and then whole levels while there is room."""
    opened: set[Branch] = set()
    level, rows = top.children, len(top.children)
    while level := [branch for branch in level if len(branch.members) == 1]:
        rows += sum(len(each.children) + len(each.members[0].findings) for each in level)
        if rows > _OPEN_ROWS and (opened or len(level) > 1):
            break
        opened.update(level)
        level = [child for branch in level for child in branch.children]
    return opened


class _TreeView:
    def __init__(self, opened: set[Branch]) -> None:
        self._opened = opened

    def items(self, branch: Branch, style: str | None = None) -> Markup:
        findings = branch.members[0].findings if len(branch.members) == 1 else []
        items = [_finding(finding) for finding in findings[:_FINDINGS]]
        if more := len(findings[_FINDINGS:]):
            items.append(tag("li", muted("and " + counted(more, "more finding")), class_="cn-note"))
        items += map(self._item, branch.children)
        if omitted := branch.omitted:
            size = counted(sum(node.size for node in omitted), "more node")
            text = f"{size} not shown: {clipped(names_of(omitted), 80)}"
            items.append(tag("li", joined(" ", [muted(text), _tally(omitted)]), class_="cn-leaf"))
        return tag("ul", items, class_=style) if items else Markup()

    def _item(self, branch: Branch) -> Markup:
        members, first = branch.members, branch.members[0]
        inside = sum(node.size - 1 for node in members if node.children)
        about = " ".join(description(members)).strip()
        if len(members) > 1:
            about += ", alike"
        unlisted = len(first.conventions[12:])
        line = joined(
            " ",
            [
                tag("code", clipped(names_of(members), 120)),
                muted(joined(", ", [clipped(about, 100), f"{inside:,} below" if inside else ""])),
                *(convention_badge(each) for each in first.conventions[:12]),
                muted(f"and {unlisted:,} more" if unlisted else ""),
                _tally(members),
            ],
        )
        if not (below := self.items(branch)):
            return tag("li", line, class_="cn-leaf")
        return tag("li", tag("details", tag("summary", line), below, open=branch in self._opened))


def _finding(finding: Finding) -> Markup:
    code = badge(finding.code, finding.severity, finding.severity)
    return tag("li", code, " ", clipped(finding.message, 400), class_="cn-note", title=finding.hint)


def _tally(nodes: list[OutlineNode]) -> Markup:
    counts = tally(sum(e.errors for e in nodes), sum(e.warnings for e in nodes))
    return joined(" ", (badge(*each) for each in counts))
