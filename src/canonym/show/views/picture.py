"""The picture: nodes and links, conventions and their composition, and a legend."""

import os
import textwrap
from typing import Any, NamedTuple

import graphlay

from canonym.base.errors import CanonymError
from canonym.base.files import atomic_write
from canonym.show.report_text import counted
from canonym.show.views import shapes
from canonym.show.views.diagram import Arrow, Diagram, convention_diagram, node_diagram
from canonym.show.views.folding import listing
from canonym.show.views.markup import Markup, clipped, markup, tag
from canonym.show.views.outline import Outline

BOXES = 30
_MARGIN = 16
_NARROWEST = 560
_MOST_LABELS = 14  # with more links than this, their terms show only on hovering
_FONT = "ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace"
_LAYOUT = {
    "direction": "leftright",
    "spacing": {
        "layer_gap": 40,
        "node_gap": 14,
        "dummy_gap": 12,
        "port_gap": 10,
        "port_stroke_clear": 8,
        "edge_label_margin": 10,
        "isolated_gap": 14,
        "isolated_max_columns": 4,
    },
}


class Picture:
    """An SVG drawing, which a notebook shows."""

    def __init__(self, svg: str, caption: str) -> None:
        self.svg = svg
        self._caption = caption

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as an SVG file."""
        try:
            with atomic_write(path) as file:
                file.write(self.svg.encode() + b"\n")
        except OSError as error:
            raise CanonymError(f"cannot write {os.fspath(path)}: {error.strerror}") from None

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<canonym.Picture of {self._caption}>"


class _Panel(NamedTuple):
    """A part of the picture, with its top left corner at the origin."""

    content: Markup
    width: float
    height: float


def picture(outline: Outline, boxes: int = BOXES) -> Picture:
    if boxes < 1:
        raise CanonymError(f"a picture needs at least one box, not {boxes}")
    nodes, conventions = node_diagram(outline, boxes), convention_diagram(outline)
    panels = [_laid_out(nodes)] if nodes.boxes else []
    if conventions.boxes:
        panels += [_words(["Conventions"], font_weight="bold"), _laid_out(conventions)]
    width = max([_NARROWEST, *(panel.width for panel in panels)])
    panels.append(_legend([nodes, conventions], width))
    if notes := " ".join([*nodes.notes, *conventions.notes]):
        panels.append(_words(textwrap.wrap(notes, int(width / shapes.text_width("m")))))
    placed, y = [], float(_MARGIN)
    for panel in panels:
        placed.append(tag("g", panel.content, transform=f"translate({_MARGIN} {round(y)})"))
        y += panel.height + 12
    size = {"width": round(width + 2 * _MARGIN), "height": round(y + 2)}
    counts = {
        "node": outline.size,
        "convention": len({each.uri for each in outline.conventions}),
        "broken link": sum(root.broken for root in outline.roots),
    }
    caption = ", ".join(counted(count, noun) for noun, count in counts.items())
    svg = tag(
        "svg",
        tag("style", shapes.dark_styles()),
        shapes.painted("rect", "paper", None, rx=8, **size),  # legible on a page of any colour
        placed,
        xmlns="http://www.w3.org/2000/svg",
        viewBox="0 0 {width} {height}".format(**size),
        class_="cn-picture",
        role="img",
        aria_label=caption,
        font_family=_FONT,
        font_size=shapes.SMALL,
        **size,
    )
    return Picture(str(svg), caption)


def _laid_out(diagram: Diagram) -> _Panel:
    cards = [shapes.Card(box) for box in diagram.boxes]
    is_labelled = sum(bool(each.terms) for each in diagram.arrows) <= _MOST_LABELS
    labels = [
        _label(each) if is_labelled or each.style == "broken" else "" for each in diagram.arrows
    ]
    graph = graphlay.Graph()
    for card in cards:
        graph.node(card.box, width=card.width, height=card.height, label="")
    for each, label in zip(diagram.arrows, labels, strict=True):
        size = {"width": shapes.text_width(label) + 6, "height": 14} if label else None
        graph.edge(each.start, each.end, label_size=size)
    layout = graphlay.layout(graph, options=_LAYOUT)
    (left, top), (right, bottom) = _point(layout.bounds["min"]), _point(layout.bounds["max"])
    lines, words = [], []
    for each, label, route in zip(diagram.arrows, labels, layout.edges, strict=True):
        lines.append(shapes.arrow(list(map(_point, route["points"])), each.style, _label(each)))
        if label:
            (x, y), half = _point(route["label_anchor"]), shapes.text_width(label) / 2 + 2
            words += [
                shapes.painted(
                    "rect", "paper", None, x=x - half, y=y - 7, width=2 * half, height=14
                ),
                shapes.text(label, x, y + 4, shapes.ARROWS[each.style][0], text_anchor="middle"),
            ]
    drawn = [
        card.drawn(x - card.width / 2, y - card.height / 2)
        for card, (x, y) in zip(cards, layout.positions().values(), strict=True)
    ]
    moved = f"translate({round(-left)} {round(-top)})"
    return _Panel(
        tag("g", lines, drawn, words, transform=moved), right - left + 4, bottom - top + 6
    )


def _point(point: dict[str, float]) -> shapes.Point:
    return point["x"], point["y"]


def _label(each: Arrow) -> str:
    return clipped(listing(each.terms), 28)


def _words(lines: list[str], **style: Any) -> _Panel:
    texts = [shapes.text(line, 0, 11 + 15 * at, **style) for at, line in enumerate(lines)]
    return _Panel(markup(texts), 0, 15 * len(lines) - 5)


def _legend(diagrams: list[Diagram], width: float) -> _Panel:
    """A key to the marks that this picture uses."""
    arrows = {each.style for diagram in diagrams for each in diagram.arrows}
    boxes = {box.style for diagram in diagrams for box in diagram.boxes}

    def card(at: float, colour: str = "", **more: Any) -> Markup:
        size = {"x": at, "y": at - 6, "width": 22, "height": 12, "rx": 6 if colour else 3}
        return shapes.painted("rect", colour or "card", colour or "line", **size, **more)

    marks = {
        "node": (card(0), "node"),
        "fold": (markup([card(2), card(-1)]), "several nodes"),
        "convention": (card(0, "hue0", fill_opacity="0.17"), "convention"),
    }
    keys = [marks[style] for style in marks if style in boxes]
    keys += [
        (shapes.arrow([(0, 0), (24, 0)], style), meaning)
        for style, (_, _, meaning) in shapes.ARROWS.items()
        if style in arrows
    ]
    parts = [shapes.painted("path", None, "line", d=f"M0 0H{round(width)}", opacity="0.5")]
    x, y = 0.0, 18
    for mark, meaning in keys:
        length = 30 + shapes.text_width(meaning)
        if x + length > width:
            x, y = 0, y + 20
        where = f"translate({round(x)} {y})"
        parts.append(tag("g", mark, shapes.text(meaning, 30, 4), transform=where, data_key=meaning))
        x += length + 18
    return _Panel(markup(parts), width, y + 4)
