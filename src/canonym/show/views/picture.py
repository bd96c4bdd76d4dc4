"""The picture: nodes and links, conventions and their composition, and a legend."""

import os
import textwrap
from typing import Any

from canonym.base.errors import CanonymError
from canonym.base.files import atomic_write
from canonym.base.words import counted
from canonym.show.views import shapes
from canonym.show.views.diagram import Diagram, convention_diagram, node_diagram
from canonym.show.views.layout import Panel, laid_out, whole_terms
from canonym.show.views.markup import Markup, markup, tag
from canonym.show.views.outline import Outline

_MARGIN = 16
_NARROWEST = 560
_FONT = "ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace"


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


def picture(outline: Outline, boxes: int = 30) -> Picture:
    if boxes < 1:
        raise CanonymError(f"a picture needs at least one box, not {boxes}")
    nodes, conventions = node_diagram(outline, boxes), convention_diagram(outline)
    panels = [laid_out(nodes)] if nodes.boxes else []
    width = max([_NARROWEST, *(panel.width for panel in panels)])
    if conventions.boxes:
        panels += [_words(["Conventions"], font_weight="bold"), laid_out(conventions)]
        width = max(width, panels[-1].width)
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
        style="max-width:100%;height:auto",
        role="img",
        aria_label=caption,
        font_family=_FONT,
        font_size=shapes.SMALL,
        **size,
    )
    return Picture(str(svg), caption)


def _words(lines: list[str], **style: Any) -> Panel:
    texts = [shapes.text(line, 0, 11 + 15 * at, **style) for at, line in enumerate(lines)]
    return Panel(markup(texts), 0, 15 * len(lines) - 5)


def _legend(diagrams: list[Diagram], width: float) -> Panel:
    """A key to the marks that this picture uses."""
    arrows = [each for diagram in diagrams for each in diagram.arrows]
    boxes = {box.style for diagram in diagrams for box in diagram.boxes}

    def card(at: float, colour: str = "", **more: Any) -> Markup:
        size = {"x": at, "y": at - 6, "width": 22, "height": 12, "rx": 6 if colour else 3}
        return shapes.painted("rect", colour or "card", colour or "line", **size, **more)

    marks = {
        "node": (card(0), "node"),
        "fold": (markup([card(2), card(-1)]), "several nodes"),
        "convention": (card(0, "hue9", fill_opacity="0.17"), "convention"),
    }
    keys = [marks[style] for style in marks if style in boxes]
    for style, (_, _, meaning) in shapes.ARROWS.items():
        if drawn := [each for each in arrows if each.style == style]:
            terms = whole_terms(sorted({term for each in drawn for term in each.terms}), 60)
            mark = shapes.arrow([(0, 0), (24, 0)], style)
            keys.append((mark, f"{meaning} ({terms})" if style == "link" else meaning))
    parts = [shapes.painted("path", None, "line", d=f"M0 0H{round(width)}", opacity="0.5")]
    x, y = 0.0, 18
    for mark, meaning in keys:
        length = 30 + shapes.text_width(meaning)
        if x + length > width:
            x, y = 0, y + 20
        where = f"translate({round(x)} {y})"
        parts.append(tag("g", mark, shapes.text(meaning, 30, 4), transform=where))
        x += length + 18
    return Panel(tag("g", parts, class_="cn-legend"), width, y + 4)
