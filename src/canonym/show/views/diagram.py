"""The picture's boxes and arrows, before they are laid out."""

from dataclasses import dataclass, field

from canonym.base.iri import without_secrets
from canonym.base.words import counted
from canonym.contents.nodes import DescribedLink
from canonym.show.facts import note_text, release_text
from canonym.show.views.badges import convention_chip, hue, tally
from canonym.show.views.folding import (
    Branch,
    Groups,
    choose_branches,
    description,
    group_similar,
    last_part,
    listing,
    names_of,
    shared,
)
from canonym.show.views.outline import Outline, Subtree

_MOST_CONVENTIONS = 12
_MOST_CHIPS = 6
_ENDS = {"missing": "missing", "not-sought": "not looked for", "found": "found, not a node"}


@dataclass(eq=False)
class Box:
    style: str  # node, fold, convention, or for the far end of a link its status
    title: str
    lines: list[str] = field(default_factory=list)
    chips: list[tuple[str, str]] = field(default_factory=list)  # text and colour
    tooltip: str = ""
    colour: str = ""


@dataclass(eq=False)
class Arrow:
    start: Box
    end: Box
    style: str  # holds, link, broken, unsought or extends
    is_branch: bool = False  # whether the tree layout places its end under its start
    terms: dict[str, None] = field(default_factory=dict)


@dataclass
class Diagram:
    boxes: list[Box] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was folded or left out


def node_diagram(outline: Outline, boxes: int) -> Diagram:
    """Draws the nodes and their links in about `boxes` boxes."""
    is_crowded = outline.size > boxes

    def groups(nodes: list[Subtree]) -> Groups:
        return group_similar(nodes, 2) if is_crowded else [[node] for node in nodes]

    def below(members: list[Subtree]) -> Groups:
        if members[0].is_provenance and not members[0].errors:
            return []
        return groups([child for node in members for child in node.children])

    budget = boxes if is_crowded else boxes + len(outline.roots)  # a root may be no node
    widest = max(boxes // 3, 1) if is_crowded else budget
    top = choose_branches(groups(outline.roots), below, budget, widest, deepest=max(boxes // 5, 6))
    builder = _DiagramBuilder(outline)
    builder.add_below(top, None)
    diagram = builder.diagram
    if any(box.style == "fold" for box in diagram.boxes):
        diagram.notes.append(
            f"A summary of {outline.size:,} nodes: "
            "alike siblings share a box, and so do the nodes for which there is no room."
        )
    builder.add_links([node for root in outline.roots for node in root.walk()], most=boxes * 2)
    return diagram


def convention_diagram(outline: Outline) -> Diagram:
    """Each convention with its versions, and which of them extend which."""
    boxes: dict[tuple[str, str], Box] = {}
    for declared, nodes in sorted(
        outline.conventions.items(), key=lambda each: (-each[1], each[0])
    ):
        key = (declared.uri, "" if declared.uri else declared.label)
        colour = hue(declared)
        box = boxes.setdefault(key, Box("convention", declared.label, [], [], declared.uri, colour))
        box.lines.append(f"{release_text(declared) or 'no version'} on {counted(nodes, 'node')}")
    composed = [(uri, "") for pair in outline.extends for uri in pair]  # these are neighbours
    order = [key for key in dict.fromkeys([*composed, *boxes]) if key in boxes]
    shown = {key: boxes[key] for key in order[:_MOST_CONVENTIONS]}
    diagram = Diagram(list(shown.values()))
    for box in diagram.boxes:
        if box.lines[4:]:
            box.lines[3:] = [f"and {len(box.lines) - 3:,} more versions"]
    for inner, outer in outline.extends:
        if (inner, "") in shown and (outer, "") in shown:
            diagram.arrows.append(Arrow(shown[inner, ""], shown[outer, ""], "extends"))
    if more := len(boxes) - len(shown):
        diagram.notes.append(f"Not drawn: {counted(more, 'more convention')}.")
    return diagram


def _short_names(nodes: list[Subtree]) -> str:
    """The names for a box's title. Sources lose their folders, which the tooltip has."""
    if nodes[0].node.path != "/":
        return names_of(nodes)
    return listing(last_part(node.name) for node in nodes)


class _DiagramBuilder:
    def __init__(self, outline: Outline) -> None:
        self.diagram = Diagram()
        self._box_of: dict[str, Box] = {}  # by IRI: the box that shows a node, or stands for it

    def add_below(self, branch: Branch, parent: Box | None) -> None:
        for child in branch.children:
            is_closed = not child.children
            box = self._box(child.members, is_closed)
            self._add(box, parent, child.members, is_closed)
            if not is_closed:
                self.add_below(child, box)
        if omitted := branch.omitted:
            size = counted(sum(node.size for node in omitted), "other node")
            chips = tally(sum(e.errors for e in omitted), sum(e.warnings for e in omitted))
            self._add(
                Box("fold", size, [_short_names(omitted)], chips), parent, omitted, is_closed=True
            )

    def _add(self, box: Box, parent: Box | None, members: list[Subtree], is_closed: bool) -> None:
        self.diagram.boxes.append(box)
        if parent:
            self.diagram.arrows.append(Arrow(parent, box, "holds", is_branch=True))
        for member in members:
            for each in member.walk() if is_closed else [member]:
                self._box_of[each.node.iri] = box

    def _box(self, members: list[Subtree], is_closed: bool) -> Box:
        first = members[0]
        kind, layout = description(members)
        about = f"{kind} {layout}".strip()
        covered = [e for member in members for e in (member.walk() if is_closed else [member])]
        findings = [finding for node in covered for finding in node.findings]
        errors = sum(finding.severity == "error" for finding in findings)
        below = len(covered) - len(members)
        chips = list(map(convention_chip, first.conventions))
        if chips[_MOST_CHIPS:]:
            chips[_MOST_CHIPS - 1 :] = [(f"{len(chips) - _MOST_CHIPS + 1:,} more", "line")]
        codes = ", ".join(sorted({finding.code for finding in findings}))
        name = shared(note_text(e.node) if e.node.attribute("name") else "" for e in members)
        names = listing(
            e.name if e.node.path == "/" else e.node.name or e.node.path for e in members
        )
        return Box(
            "fold" if len(covered) > 1 else "node",
            _short_names(members),
            [about, name, f"{counted(below, 'node')} below" if below else ""],
            chips + tally(errors, len(findings) - errors),
            f"{names}: {codes}" if codes else names,
        )

    def add_links(self, nodes: list[Subtree], most: int) -> None:
        """One arrow for all links of a kind between two boxes. Broken ones are drawn first."""
        held = [
            (self._box_of[each.node.iri], link)
            for each in nodes
            for link in sorted(each.node.links)
            if link.target or link.status != "found"  # else it names one of its own dimensions
        ]
        ends = self._loose_ends(held)
        holding = {(arrow.start, arrow.end): arrow for arrow in self.diagram.arrows}
        arrows: dict[tuple[Box, Box, str], Arrow] = {}
        inside = left_out = 0
        for holder, link in sorted(held, key=lambda each: not each[1].broken):
            end = ends.get((holder, link.status)) if self._is_loose(link) else None
            end = end or self._box_of[link.target]
            start = self._box_of.get(link.origin) or ends.get(link.origin) or holder
            start = holder if start is end and link.origin not in self._box_of else start
            style = "broken" if link.broken else "link" if link.status == "found" else "unsought"
            if start is end and not link.broken:
                inside += 1
            elif (key := (start, end, style)) in arrows or len(arrows) < most:
                arrow = arrows.get(key) or holding.pop((start, end), None) or Arrow(*key)
                arrows[key], arrow.style = arrow, style
                arrow.terms[f"{link.term} (cycle)" if link.status == "cycle" else link.term] = None
            else:
                left_out += 1
        diagram = self.diagram
        diagram.arrows = list(dict.fromkeys([*diagram.arrows, *arrows.values()]))
        placed = set(diagram.boxes)
        hung = set(placed)
        for arrow in arrows.values():
            if arrow.start in placed and arrow.end not in hung:
                arrow.is_branch = True
                hung.add(arrow.end)
        reached = (box for arrow in diagram.arrows for box in (arrow.start, arrow.end))
        diagram.boxes = list(dict.fromkeys([*diagram.boxes, *reached]))
        counts = {"within one box": inside, "for want of room": left_out}
        if missed := [f"{counted(n, 'link')} {why}" for why, n in counts.items() if n]:
            diagram.notes.append(f"Not drawn: {'; '.join(missed)}.")

    def _is_loose(self, link: DescribedLink) -> bool:
        return link.status == "missing" or link.target not in self._box_of

    def _loose_ends(self, held: list[tuple[Box, DescribedLink]]) -> dict[object, Box]:
        """Boxes for link targets that are not nodes, keyed by (holder, status) and by IRI."""
        loose: dict[tuple[Box, str], list[DescribedLink]] = {}
        for holder, link in held:
            if self._is_loose(link):
                loose.setdefault((holder, link.status), []).append(link)
        ends: dict[object, Box] = {}
        for (holder, status), links in loose.items():
            names = list(dict.fromkeys(without_secrets(link.written) or '""' for link in links))
            style = status if status in _ENDS else "missing"
            line = f"{len(names):,} {_ENDS[style]}" if len(names) > 1 else _ENDS[style]
            ends[holder, status] = box = Box(style, listing(names), [line], [], listing(names))
            ends |= {link.target: box for link in links if link.target}
        return ends
