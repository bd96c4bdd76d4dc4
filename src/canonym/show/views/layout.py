"""Placing a diagram's boxes and routing its arrows, with graphlay.

The hierarchy is laid out as a tidy tree, and other links are routed around it, which keeps a
pyramid one column wide. Where too many would go around, links get columns of their own instead.
"""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import dist
from typing import NamedTuple

import graphlay

from canonym.show.views import shapes
from canonym.show.views.diagram import Arrow, Box, Diagram
from canonym.show.views.markup import Markup, clipped, tag
from canonym.show.views.shapes import Card, Point

_ROUTING = {"spacing": {"port_gap": 10, "port_stroke_clear": 8, "reroute_node_gap": 8, "stub": 20}}
_LAYERED = {
    "spacing": {"layer_gap": 90, "node_gap": 14, "dummy_gap": 10, "port_gap": 10},
    "routing": {"merge_edges": "forks", "port_sides": "facing_only"},
}
_MOST_DETOURS = 4
_GAP = 36  # between boxes in rows

Routes = dict[Arrow, list[Point]]


class Panel(NamedTuple):
    """A part of the picture, with its top left corner at the origin."""

    content: Markup
    width: float
    height: float


class _Area(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: Point, width: float, height: float) -> "_Area":
        x, y = centre
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    def meets(self, other: "_Area") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def as_hierarchy(diagram: Diagram) -> Panel:
    cards = {box: Card(box) for box in diagram.boxes}
    branches = [each for each in diagram.arrows if each.is_branch]
    columns = _columns(cards, branches)
    for column in columns:
        width = max(card.width for card in column)
        for card in column:
            card.width = width
    has_links = any(each.terms for each in diagram.arrows)
    options = {
        "direction": "leftright",
        "sibling_gap": 12,
        "subtree_gap": 16,
        "row_gap": 36 if not has_links else 116 if len(columns) <= 3 else 56,
    }
    linked = {
        box for each in diagram.arrows if not each.is_branch for box in (each.start, each.end)
    }
    graph = _graph(cards, branches)
    for box, node in zip(cards, graph.nodes, strict=True):
        if box in linked:
            node["size"]["height"] += 18  # room for an arrow to a neighbour
    layout = graphlay.layout_tree(graph, options=options)
    centres = layout.positions()
    routes = _routes(branches, layout) | _routed_around(diagram, cards, centres)
    detours = sum(len(points) > 2 for each, points in routes.items() if not each.is_branch)
    if detours > _MOST_DETOURS:
        layered = graphlay.layout(_graph(cards, diagram.arrows), options=_LAYERED)
        if layered.raw["layer_count"] <= len(columns) + 3:
            centres, routes = layered.positions(), _routes(diagram.arrows, layered)
    return _panel(cards, centres, routes)


def as_rows(diagram: Diagram, width: float) -> Panel:
    cards = {box: Card(box) for box in diagram.boxes}
    height = max(card.height for card in cards.values())
    centres, x, y = {}, 0.0, 0.0
    for box, card in cards.items():
        if x and x + card.width > width:
            x, y = 0, y + height + _GAP
        centres[box] = (x + card.width / 2, y)
        x += card.width + _GAP
    return _panel(cards, centres, _routed_around(diagram, cards, centres))


def _columns(cards: dict[Box, Card], branches: list[Arrow]) -> list[list[Card]]:
    depths = dict.fromkeys(cards, 0)
    for branch in branches:  # parents come first
        depths[branch.end] = depths[branch.start] + 1
    columns: dict[int, list[Card]] = {}
    for box, depth in depths.items():
        columns.setdefault(depth, []).append(cards[box])
    return list(columns.values())


def _graph(
    cards: dict[Box, Card], arrows: list[Arrow], centres: dict[Box, Point] | None = None
) -> graphlay.Graph:
    graph = graphlay.Graph()
    for box, card in cards.items():
        position = dict(zip("xy", centres[box], strict=True)) if centres else None
        graph.node(box, width=card.width, height=card.height, label="", position=position)
    for each in arrows:
        graph.edge(each.start, each.end)
    return graph


def _routes(arrows: list[Arrow], layout: graphlay.Layout) -> Routes:
    lines = ([(at["x"], at["y"]) for at in edge["points"]] for edge in layout.edges)
    return dict(zip(arrows, lines, strict=True))


def _routed_around(diagram: Diagram, cards: dict[Box, Card], centres: dict[Box, Point]) -> Routes:
    others = [each for each in diagram.arrows if not each.is_branch]
    return _routes(others, graphlay.reroute(_graph(cards, others, centres), options=_ROUTING))


def _panel(cards: dict[Box, Card], centres: dict[Box, Point], routes: Routes) -> Panel:
    # Arrows may share a trunk, which should not take the look of the one that is broken.
    routes = dict(sorted(routes.items(), key=lambda each: each[0].style != "broken"))
    areas = [_Area.around(centres[box], card.width, card.height) for box, card in cards.items()]
    boxes = [card.drawn(at.left, at.top) for card, at in zip(cards.values(), areas, strict=True)]
    lines = [shapes.arrow(points, each.style, _label(each)) for each, points in routes.items()]
    labels = list(_labels(routes, areas))
    areas += [_Area.around(point, 2, 2) for points in routes.values() for point in points]
    left, top = min(area.left for area in areas), min(area.top for area in areas)
    right, bottom = max(area.right for area in areas), max(area.bottom for area in areas)
    moved = f"translate({round(-left)} {round(-top)})"
    return Panel(
        tag("g", boxes, lines, labels, transform=moved), right - left + 4, bottom - top + 6
    )


def whole_terms(terms: Iterable[str], width: int) -> str:
    """Joins as many whole terms as fit in `width` characters."""
    return textwrap.shorten(", ".join(clipped(term, 28) for term in terms), width, placeholder=" …")


def _label(each: Arrow) -> str:
    return whole_terms(each.terms, 32)


def _labels(routes: Routes, taken: list[_Area]) -> Iterator[Markup]:
    """Each link's term, where there is room beside its line. Adds their areas to `taken`."""
    lines = [
        _Area(*map(min, start, end), *map(max, start, end))
        for points in routes.values()
        for start, end in pairwise(points)
    ]
    for each, points in routes.items():
        if not (words := _label(each)):
            continue
        width = shapes.text_width(words)
        for centre in _beside(points[-2:] if each.is_branch else points, width):
            area = _Area.around(centre, width + 4, 12)
            if not any(map(area.meets, taken)) and not any(map(area.meets, lines)):
                taken.append(area)
                colour = shapes.ARROWS[each.style][0]
                yield shapes.text(words, centre[0] - width / 2, centre[1] + 4, colour)
                break


def _beside(points: list[Point], width: float) -> Iterator[Point]:
    for start, end in sorted(pairwise(points), key=lambda segment: -dist(*segment)):
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if abs(start[0] - end[0]) > abs(start[1] - end[1]):
            yield from ((x - 3, y - 10), (x - 3, y + 10))
        else:
            yield from ((x + width / 2 + 8, y), (x - width / 2 - 8, y))
