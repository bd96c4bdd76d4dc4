"""Boxes, arrows and text as SVG. All text is monospaced, so that its width is known."""

from collections.abc import Sequence
from itertools import pairwise
from math import dist
from typing import Any

from rich.cells import cell_len

from canonym.show.views.diagram import Box
from canonym.show.views.markup import Markup, clipped, markup, tag

Point = tuple[float, float]

# Light colours are attributes, which outlast a host that strips styles; dark ones are styles.
_COLOURS = {
    "paper": ("#ffffff", "#12161c"),
    "card": ("#f4f6f8", "#1e242c"),
    "ink": ("#1c2128", "#e6ebf1"),
    "muted": ("#57606a", "#a3adb8"),
    "line": ("#98a1ab", "#66707c"),
    "link": ("#1b66d2", "#66aaff"),
    "error": ("#d1242f", "#ff7b72"),
    "warning": ("#c98a00", "#e3b341"),
    "hue0": ("#14a596", "#14a596"),
    "hue1": ("#9164eb", "#9164eb"),
    "hue2": ("#69a528", "#69a528"),
    "hue3": ("#d75abe", "#d75abe"),
    "hue4": ("#1ea0e1", "#1ea0e1"),
    "hue5": ("#a08264", "#a08264"),
    "hue6": ("#5a6ee6", "#5a6ee6"),
    "hue7": ("#2da05a", "#2da05a"),
    "hue8": ("#a0a028", "#a0a028"),
    "hue9": ("#6e8ca0", "#6e8ca0"),
}
ARROWS = {  # colour, dashes, and what the legend says
    "holds": ("line", None, "holds"),
    "link": ("link", None, "link"),
    "broken": ("error", "6 3", "broken link"),
    "unsought": ("muted", "2 3", "link not followed"),
    "extends": ("ink", None, "extends"),
}
_LOOSE_ENDS = {"missing": "broken", "not-sought": "unsought", "found": "link"}
_PAD, _ROW, _COLUMNS = 9, 20, 40
_RIGHT, _NARROWEST = 540, 280  # where a card's text wraps, unless that leaves it narrower than this
_SEVERITIES = ("error", "warning")
SMALL = 11


def dark_styles() -> Markup:
    """Dark where the editor says so, or else where the reader prefers it."""

    def rules(scope: str) -> str:
        return "".join(
            f"{scope} .cn-f-{name}{{fill:{dark}}}{scope} .cn-s-{name}{{stroke:{dark}}}"
            for name, (light, dark) in _COLOURS.items()
            if light != dark
        )

    dark = ":is(.vscode-dark,[data-jp-theme-light=false]) .cn-picture"
    unless_light = ".cn-picture:not(.vscode-light *,[data-jp-theme-light=true] *)"
    return Markup(f"{rules(dark)}@media(prefers-color-scheme:dark){{{rules(unless_light)}}}")


def painted(
    element: str, fill: str | None, stroke: str | None, *content: str, **more: Any
) -> Markup:
    classes = [f"cn-{part}-{name}" for part, name in (("f", fill), ("s", stroke)) if name]
    return tag(
        element,
        *content,
        fill=_COLOURS[fill][0] if fill else "none",
        stroke=stroke and _COLOURS[stroke][0],
        class_=" ".join(classes),
        **more,
    )


def text_width(words: str, size: int = SMALL) -> float:
    return cell_len(words) * size * 0.61


def text(words: str, x: float, y: float, colour: str = "muted", **more: Any) -> Markup:
    return painted("text", colour, None, words, x=x, y=y, **more)


def chip(words: str, colour: str, x: float, y: float) -> Markup:
    size = {"width": text_width(words) + 12, "height": 16}
    corner = 3 if colour in _SEVERITIES else 8
    shape = painted("rect", colour, colour, x=x, y=y, rx=corner, fill_opacity="0.17", **size)
    return markup([shape, text(words, x + 6, y + 12, "ink")])


class Card:
    """A box with its place and size. Its title, lines and chips flow like the words of a text."""

    def __init__(self, box: Box, x: float) -> None:
        self.box, self.x, self.y = box, x, 0.0
        title = clipped(box.title, _COLUMNS)
        lines = [clipped(line, _COLUMNS + 20) for line in box.lines if line]
        chips = [(clipped(words, _COLUMNS), colour) for words, colour in box.chips]
        pieces = [
            (title, "title", text_width(title, 12) + 10),
            *((line, "muted", text_width(line) + 10) for line in lines),
            *((words, colour, text_width(words) + 16) for words, colour in chips),
        ]
        self._pieces: list[tuple[str, str, float, float]] = []  # words, look, and offsets
        room = max(_RIGHT - x, _NARROWEST)
        across = down = widest = 0.0
        for words, look, width in pieces:
            if across and across + width > room:
                across, down = 0, down + _ROW
            self._pieces.append((words, look, across, down))
            across += width
            widest = max(widest, across)
        self.width: float = round(widest + 2 * _PAD - 4)
        self.height = self._text_height = down + _ROW + 6

    def drawn(self) -> Markup:
        box, x, y, parts = self.box, self.x, self.y, []
        size = {"width": self.width, "height": self.height, "rx": 6}
        ink = "error" if box.style == "missing" else "ink"
        if box.style == "fold":
            parts.append(painted("rect", "card", "line", x=x + 3, y=y + 3, **size))
        if box.style in _LOOSE_ENDS:
            colour, dashes, _ = ARROWS[_LOOSE_ENDS[box.style]]
            parts.append(
                painted("rect", "paper", colour, x=x, y=y, stroke_dasharray=dashes, **size)
            )
        elif box.colour:
            tint = box.colour
            parts.append(painted("rect", tint, tint, x=x, y=y, fill_opacity="0.17", **size))
        else:
            parts.append(painted("rect", "card", "line", x=x, y=y, **size))
        for words, look, across, down in self._pieces:
            left, top = x + _PAD + across, y + 5 + down + (self.height - self._text_height) / 2
            if look == "title":
                parts.append(text(words, left, top + 12, ink, font_size=12, font_weight="bold"))
            elif look == "muted":
                parts.append(text(words, left, top + 12))
            else:
                parts.append(chip(words, look, left, top))
        return tag(
            "g", tag("title", clipped(box.tooltip or box.title, 300)), parts, data_box=box.style
        )


def arrow(points: Sequence[Point], style: str, tooltip: str = "") -> Markup:
    """A line with rounded bends. Its head is a shape, as markers need ids, which could clash."""
    colour, dashes, meaning = ARROWS[style]
    points = [points[0], *(b for a, b in pairwise(points) if dist(a, b) > 0.05)]
    if len(points) < 2:
        return Markup()
    route, head = f"M{_at(points[0])}", Markup()
    for before, bend, after in zip(points, points[1:], points[2:], strict=False):
        route += f"L{_at(_towards(bend, before, 6))}Q{_at(bend)} {_at(_towards(bend, after, 6))}"
    end = points[-1]
    if style != "holds":
        (x, y), length = end, dist(end, points[-2])
        dx, dy = (points[-2][0] - x) / length, (points[-2][1] - y) / length
        corners = [(x + 8 * dx + side * dy, y + 8 * dy - side * dx) for side in (4, -4)]
        outline = f"M{_at(end)}L{_at(corners[0])}L{_at(corners[1])}Z"
        head = painted("path", "paper" if style == "extends" else colour, colour, d=outline)
        end = _towards(end, points[-2], 6)
    line = painted(
        "path",
        None,
        colour,
        d=f"{route}L{_at(end)}",
        stroke_dasharray=dashes,
        stroke_width=None if style == "holds" else 1.4,
    )
    return tag("g", tag("title", tooltip or meaning), line, head, data_arrow=style)


def _towards(start: Point, end: Point, distance: float) -> Point:
    share = min(distance / dist(start, end), 0.5)
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _at(point: Point) -> str:
    return f"{round(point[0], 1):g} {round(point[1], 1):g}"
