"""Places a diagram's boxes and routes its arrows.

Boxes stand one below another, indented under their parents, so a picture grows downwards and keeps
to the width of a page. Other links run in lanes on the right, one lane for each target.
"""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

from canonym.show.views import shapes
from canonym.show.views.diagram import Arrow, Box, Diagram
from canonym.show.views.markup import Markup, clipped, markup
from canonym.show.views.shapes import Card, Point

_GAP = 7  # between boxes
_INDENT = 26
_STEM = 11  # from a box's left edge to the line that leads to its children
_PORT = 17  # between lines that meet the right edge of one box
_LANE = 10


class Panel(NamedTuple):
    """A part of the picture, with its top left corner at the origin."""

    content: Markup
    width: float
    height: float


class _Port(NamedTuple):
    """A place on a box's right edge. Links of one style share it, if they share a label too."""

    box: Box
    style: str
    label: str | None  # None where links arrive


def laid_out(diagram: Diagram) -> Panel:
    branches = {each.end: each for each in diagram.arrows if each.is_branch}
    links = {
        each: (_Port(each.start, each.style, _label(each)), _Port(each.end, each.style, None))
        for each in diagram.arrows
        if not each.is_branch
    }
    cards = _stacked(diagram.boxes, branches)
    port_y = _place_rows(cards, list(links.values()))
    right = max(card.x + card.width for card in cards.values())
    for card in cards.values():
        card.width = right - card.x

    routes: dict[Arrow, list[Point]] = {}
    labels: dict[Markup, None] = {}
    for each in branches.values():
        parent, child = cards[each.start], cards[each.end]
        x, y = parent.x + _STEM, child.y + child.height / 2
        routes[each] = [(x, parent.y + parent.height), (x, y), (child.x, y)]
        labels[_written(_branch_label(each), each.style, x + 5, y)] = None
    widest_label = max((shapes.text_width(_label(each)) for each in links), default=0)
    lanes = _lanes(links.values(), port_y)
    for each, (start, end) in links.items():
        x = right + widest_label + 28 + _LANE * lanes[end]
        y, end_y = port_y[start], port_y[end]
        routes[each] = [(right, y), (x, y), (x, end_y), (right, end_y)]
        labels[_written(_label(each), each.style, right + 12, y)] = None

    # Arrows share stems, which should not take the look of the one that is broken.
    order = sorted(routes, key=lambda each: each.style != "broken")
    lines = [shapes.arrow(routes[each], each.style, whole_terms(each.terms, 200)) for each in order]
    width = max([right, *(x for points in routes.values() for x, _ in points)])
    height = max(card.y + card.height for card in cards.values())
    content = markup([[card.drawn() for card in cards.values()], lines, labels])
    return Panel(content, width + 4, height + 4)


def _stacked(boxes: list[Box], branches: dict[Box, Arrow]) -> dict[Box, Card]:
    """Each box's card, indented, in the order of the rows."""
    below: dict[Box | None, list[Box]] = {}
    for box in boxes:
        below.setdefault(branches[box].start if box in branches else None, []).append(box)
    cards = {}
    waiting = [(box, 0.0) for box in reversed(below[None])]
    while waiting:
        box, x = waiting.pop()
        cards[box] = Card(box, x)
        children = below.get(box, [])
        label = max((_branch_label(branches[child]) for child in children), key=len, default="")
        indent = _INDENT + (shapes.text_width(label) + 4 if label else 0)
        waiting += [(child, round(x + indent)) for child in reversed(children)]
    return cards


def _place_rows(cards: dict[Box, Card], links: list[tuple[_Port, _Port]]) -> dict[_Port, float]:
    """Sets each card's top, makes it tall enough for its ports, and gives their heights."""
    row = {box: at for at, box in enumerate(cards)}
    far_row = {near: row[far.box] for pair in links for near, far in (pair, pair[::-1])}
    by_box: dict[Box, list[_Port]] = {}
    for port in sorted(far_row, key=far_row.__getitem__):  # lines that lead upwards come first
        by_box.setdefault(port.box, []).append(port)
    port_y: dict[_Port, float] = {}
    y = 0.0
    for box, card in cards.items():
        own = by_box.get(box, [])
        card.y, card.height = y, max(card.height, _PORT * len(own) + 6)
        first = y + (card.height - _PORT * (len(own) - 1)) / 2
        port_y |= {port: first + _PORT * at for at, port in enumerate(own)}
        y += card.height + _GAP
    return port_y


def _lanes(links: Iterable[tuple[_Port, _Port]], port_y: dict[_Port, float]) -> dict[_Port, int]:
    """A lane for each target. Short runs lie nearest the boxes, so that few lines cross."""
    spans: dict[_Port, tuple[float, float]] = {}
    for start, end in links:
        heights = (*spans.get(end, ()), port_y[start], port_y[end])
        spans[end] = min(heights), max(heights)
    lanes: dict[_Port, int] = {}
    for end, (top, bottom) in sorted(spans.items(), key=lambda each: each[1][1] - each[1][0]):
        taken = {
            lane
            for other, lane in lanes.items()
            if spans[other][0] <= bottom and top <= spans[other][1]
        }
        lanes[end] = next(lane for lane in range(len(taken) + 1) if lane not in taken)
    return lanes


def whole_terms(terms: Iterable[str], width: int) -> str:
    """Joins as many whole terms as fit in `width` characters."""
    shortened = (clipped(term, min(width - 3, 28)) for term in terms)
    return textwrap.shorten(", ".join(shortened), width, placeholder=" …")


def _label(each: Arrow) -> str:
    return "extends" if each.style == "extends" else whole_terms(each.terms, 24)


def _branch_label(each: Arrow) -> str:
    return whole_terms(each.terms, 15)


def _written(label: str, style: str, x: float, line_y: float) -> Markup:
    """A label just above its line."""
    return shapes.text(label, x, line_y - 4, shapes.ARROWS[style][0]) if label else Markup()
