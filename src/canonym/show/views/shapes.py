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
}
ARROWS = {  # colour, dashes, and what the legend says
    "holds": ("line", None, "holds"),
    "link": ("link", None, "link"),
    "broken": ("error", "6 3", "broken link"),
    "unsought": ("muted", "2 3", "link not followed"),
    "extends": ("ink", None, "extends"),
}
_LOOSE_ENDS = {"missing": "broken", "not-sought": "unsought", "found": "link"}
_PAD, _LINE, _CHIP_ROW, _COLUMNS = 9, 16, 20, 26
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
    """A box with its size and the positions of its text worked out."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.title = clipped(box.title, _COLUMNS)
        self.lines = [clipped(line, _COLUMNS + 4) for line in box.lines if line]
        widest = max([text_width(self.title, 12), *map(text_width, self.lines)])
        self.chips: list[tuple[str, str, float, float]] = []
        x, y = 0.0, _LINE * (1 + len(self.lines)) + 3.0
        for whole, colour in box.chips:
            words = clipped(whole, _COLUMNS)
            width = text_width(words) + 12
            opens_findings = colour in _SEVERITIES and x and self.chips[-1][1] not in _SEVERITIES
            if opens_findings or (x and x + width > max(widest, 170)):
                x, y = 0, y + _CHIP_ROW
            self.chips.append((words, colour, x, y))
            widest, x = max(widest, x + width), x + width + 4
        self.width = round(max(widest, 30) + 2 * _PAD)
        self.height = round(y + (_CHIP_ROW if self.chips else 0) + 10)

    def drawn(self, x: float, y: float) -> Markup:
        """The SVG for this card, with its top left corner at (x, y)."""
        box, parts = self.box, []
        size = {"width": self.width, "height": self.height, "rx": 6}
        ink = "error" if box.style == "missing" else "ink"
        if box.style == "fold":
            parts.append(painted("rect", "card", "line", x=x + 4, y=y + 4, **size))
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
        x, y = x + _PAD, y + 6
        parts.append(text(self.title, x, y + 12, ink, font_size=12, font_weight="bold"))
        parts += [text(line, x, y + 12 + _LINE * at) for at, line in enumerate(self.lines, 1)]
        parts += [chip(words, colour, x + dx, y + dy) for words, colour, dx, dy in self.chips]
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
