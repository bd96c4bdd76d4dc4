"""The nodes as a collapsible tree. It needs no script, and without styles is a nested list."""

from collections.abc import Callable

from canonym.base.findings import Finding
from canonym.base.json_values import JsonObject
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.facts import Phrase, fact_phrases, with_prefixes
from canonym.show.summary import headline
from canonym.show.views.attributes import AttributeTables, pairs_table, preview
from canonym.show.views.badges import badge, convention_badge, tally
from canonym.show.views.findings import coverage_view
from canonym.show.views.folding import Branch, Groups, choose_branches, group_similar, names_of
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag
from canonym.show.views.node_lines import column_widths, node_line
from canonym.show.views.outline import Outline, Subtree

AttributesOf = Callable[[Subtree], JsonObject]

_CROWD = 60  # more siblings than this are folded where they are alike
_OPEN_ROWS = 40  # levels start open while they come to no more rows than this
_FINDINGS = 5  # listed under one node
_FEW_FINDINGS = 10  # so few are all shown without opening their nodes
_ATTRIBUTE_ROWS = 4000


def archive_view(report: CombinedResults, outline: Outline, attributes_of: AttributesOf) -> Markup:
    """For a notebook: the counts, the conventions, the tree, and what the check did not reach."""
    used = conventions(outline)
    head = tag("p", joined(" · ", [tag("b", headline(report)), used]), class_="cn-head")
    nodes = tree(outline.roots, attributes_of)
    return markup([head, nodes, coverage_view(report, only_gaps=True)])


def conventions(outline: Outline, most: int = 12) -> Markup:
    """The commonest conventions, each with the number of nodes that declare it."""
    used = sorted(outline.conventions.most_common(most))
    more = len(outline.conventions) - len(used)
    parts: list[Content] = [
        [convention_badge(each), muted(f" on {counted(n, 'node')}".replace(" ", "\xa0"))]
        for each, n in used
    ]
    return joined(", ", [*parts, f"and {more:,} more" if more else None])


def tree(
    nodes: list[Subtree],
    attributes_of: AttributesOf = lambda node: {},
    rows: int = 400,
) -> Markup:
    """These nodes and those below, in about `rows` rows, with a note wherever some are left out."""
    top = choose_branches(_siblings(nodes), _below, rows, max(rows // 10, _CROWD), deepest=40)
    has_few = sum(node.errors + node.warnings for node in nodes) <= _FEW_FINDINGS
    return _TreeView(attributes_of, _opened(top), has_few).items(top, "cn-tree")


def finding_line(finding: Finding) -> Markup:
    code = badge(finding.code, finding.severity, finding.severity)
    return markup([code, " ", clipped(finding.message, 400)])


def _siblings(nodes: list[Subtree]) -> Groups:
    return group_similar(nodes, 4) if len(nodes) > _CROWD else [[node] for node in nodes]


def _below(members: list[Subtree]) -> Groups:
    return [[each] for each in members] if members[1:] else _siblings(members[0].children)


def _opened(top: Branch) -> set[Branch]:
    """The branches that start open: a lone root, and then whole levels while there is room.

    Beside siblings that hold arrays, one with neither arrays nor errors stays closed.
    """

    def worth_opening(siblings: list[Branch]) -> list[Branch]:
        single = {each: each.members[0] for each in siblings if len(each.members) == 1}
        any_arrays = any(each.members[0].arrays for each in siblings)
        return [
            branch
            for branch, node in single.items()
            if node.children
            and (node.arrays or node.errors or not (any_arrays or node.is_provenance))
        ]

    opened: set[Branch] = set()
    level, rows = worth_opening(top.children), len(top.children)
    while level:
        rows += sum(len(each.children) + 1 for each in level)
        if rows > _OPEN_ROWS and len(level) > 1:
            break
        opened.update(level)
        if rows > _OPEN_ROWS and len(opened) > 1:
            break
        level = [child for branch in level for child in worth_opening(branch.children)]
    if len(top.children) == 1 and [each.node.path for each in top.children[0].members] == ["/"]:
        opened.add(top.children[0])
    return opened


def _sections(branches: list[Branch]) -> dict[str, list[Branch]]:
    """Siblings under headings, where some of them are coordinates."""
    if not any(each.members[0].is_coordinate for each in branches):
        return {"": branches}
    sections: dict[str, list[Branch]] = {"coordinates": [], "data": [], "groups": []}
    for each in branches:
        node = each.members[0]
        is_array = node.kind == "array"
        title = "coordinates" if node.is_coordinate else "data" if is_array else "groups"
        sections[title].append(each)
    return {title: found for title, found in sections.items() if found}


class _TreeView:
    def __init__(self, attributes_of: AttributesOf, opened: set[Branch], has_few: bool) -> None:
        self._attributes_of = attributes_of
        self._opened = opened
        self._has_few_findings = has_few
        self._tables = AttributeTables(_ATTRIBUTE_ROWS)

    def items(self, branch: Branch, style: str | None = None, first: Content = None) -> Markup:
        items = [markup(first)]
        for title, children in _sections(branch.children).items():
            if title:
                items.append(tag("li", title, class_="cn-section cn-muted"))
            items += map(self._item, children)
        if omitted := branch.omitted:
            size = counted(sum(node.size for node in omitted), "more node")
            text = f"{size} not shown: {clipped(names_of(omitted), 80)}"
            counts = tally(sum(e.errors for e in omitted), sum(e.warnings for e in omitted))
            note = joined(" ", [muted(text), *(badge(*each) for each in counts)])
            items.append(tag("li", note, class_="cn-leaf"))
        widths = column_widths([each.members for each in branch.children])
        return tag("ul", items, class_=style, style=widths) if any(items) else Markup()

    def _item(self, branch: Branch) -> Markup:
        node, line = branch.members[0], node_line(branch.members)
        after = Markup()
        if branch.members[1:]:
            inside = self.items(branch)
        elif node.children:
            inside = self.items(branch, first=[self._findings_item(node), self._values_item(node)])
        else:
            inside = self._values(node)
            findings = tag("ul", _findings(node), class_="cn-notes") if node.findings else Markup()
            if self._has_few_findings:
                after = findings
            else:
                inside = markup([findings, inside])
        if not inside:
            return tag("li", tag("div", line, class_="cn-leaf"), after)
        details = tag("details", tag("summary", line), inside, open=branch in self._opened)
        return tag("li", details, after)

    def _findings_item(self, node: Subtree) -> Markup:
        """The findings of a node with children. Where the tree has many, they start closed."""
        if self._has_few_findings or not node.findings:
            return _findings(node)
        codes = ", ".join(dict.fromkeys(each.code for each in node.findings))
        title = counted(len(node.findings), "finding")
        summary = tag("summary", title, " ", muted(codes), class_="cn-one-line")
        return tag("li", tag("details", summary, tag("ul", _findings(node), class_="cn-notes")))

    def _attributes(self, node: Subtree) -> JsonObject:
        """An entity has no document of its own, so it shows what the graph says of it."""
        stated = node.node.attributes
        return with_prefixes(stated) if node.node.holder else self._attributes_of(node)

    def _values(self, node: Subtree) -> Markup:
        return values_view(node, self._tables.table(self._attributes(node)))

    def _values_item(self, node: Subtree) -> Markup:
        """The values of a node with children, behind a line of their own."""
        attributes = self._attributes(node)
        if not (attributes or node.node.path == "/") or not (values := self._values(node)):
            return Markup()
        title = counted(len(attributes), "attribute") if attributes else "facts"
        summary = tag("summary", title, " ", muted(preview(attributes, 100)), class_="cn-one-line")
        return tag("li", tag("details", summary, values))


def values_view(tree: Subtree, attributes: Markup) -> Markup:
    """A node's facts beside its attributes, each under its name unless it is empty."""
    rows = fact_phrases(tree.node).items()
    facts = pairs_table((heading, joined(", ", map(_phrase, each))) for heading, each in rows)
    parts = [
        tag("div", tag("div", title, class_="cn-section cn-muted"), table)
        for title, table in (("facts", facts), ("attributes", attributes))
        if table
    ]
    return tag("div", parts, class_="cn-values") if parts else Markup()


def _phrase(phrase: Phrase) -> Markup:
    text, uri, aside = (clipped(each, 200) for each in phrase)
    return joined(
        " ", [tag("span", text, title=uri) if uri else text, muted(aside and f"({aside})")]
    )


def _findings(node: Subtree) -> Markup:
    items = [
        tag("li", finding_line(each), class_="cn-note", title=each.hint)
        for each in node.findings[:_FINDINGS]
    ]
    if more := len(node.findings[_FINDINGS:]):
        items.append(tag("li", muted("and " + counted(more, "more finding")), class_="cn-note"))
    return markup(items)
