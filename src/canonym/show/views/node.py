"""One node: its findings, facts and attributes first, and its URIs on demand."""

from collections.abc import Sequence

from canonym.base.findings import Finding
from canonym.base.json_values import Json
from canonym.base.words import counted
from canonym.show.views.attributes import AttributeTables
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag
from canonym.show.views.node_lines import node_line
from canonym.show.views.outline import Outline, Subtree
from canonym.show.views.tables import code, names_table
from canonym.show.views.tree import AttributesOf, finding_line, tree, values_view

_MOST_FINDINGS = 30
_ROWS = 500  # of attributes, and of the document


def node_view(outline: Outline, node: Subtree, attributes_of: AttributesOf) -> Markup:
    findings = sorted(node.findings, key=lambda each: each.severity != "error")
    listed = [_finding(each) for each in findings[:_MOST_FINDINGS]]
    if more := len(findings) - len(listed):
        listed.append(tag("p", muted(f"and {counted(more, 'more finding')}; check() lists them")))
    values = values_view(node, AttributeTables(_ROWS).table(attributes_of(node)))
    related = node.children or outline.coordinates(node)
    below = tree(related, attributes_of, rows=200)
    head = tag("p", node_line([node], node.node.path), class_="cn-head cn-title")
    return markup([head, listed, values, below])


def on_demand(document: Json, names: Sequence[tuple[str, str, str, str]]) -> Markup:
    """A node's whole document, and each of its names beside its URI. Both start closed."""

    def closed(title: Content, content: Markup) -> Markup:
        return tag("details", tag("summary", title), content, class_="cn-account")

    members = document if isinstance(document, dict) else {"": document}
    return markup(
        [
            closed("Document as written", AttributeTables(_ROWS).table(members)),
            closed(["Names and their URIs ", muted(f"({len(names):,})")], names_table(names))
            if names
            else None,
        ]
    )


def _finding(finding: Finding) -> Markup:
    place = finding.pointer and tag("span", "at ", code(finding.pointer), class_="cn-muted")
    hint = finding.hint and muted("Hint: " + clipped(finding.hint, 400))
    return tag("p", joined(tag("br"), [joined(" ", [finding_line(finding), place]), hint]))
