"""Building HTML and SVG in which any plain string is escaped."""

import html
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeAlias

from rich.cells import cell_len, set_cell_size

from canonym.show.terminal import safe_text

_MOST_NOTES = 100
_NOT_XML = re.compile("[\ufffe\uffff]")


class Markup(str):
    """HTML or SVG that is already escaped."""

    __slots__ = ()


Content: TypeAlias = "str | Iterable[Content] | None"


def markup(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        visible = _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], safe_text(content))
        return Markup(html.escape(visible))
    return Markup("".join(map(markup, content or ())))


def tag(element: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` is class and `data_code` is data-code; None and False are left out."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for name, value in attributes.items()
        if value is not None and value is not False
    )
    end = "" if element in ("br", "input", "meta") else f"{markup(content)}</{element}>"
    return Markup(f"<{element}{written}>{end}")


def _attribute(value: str | float) -> str:
    if isinstance(value, str):
        return markup(value)
    return "" if value is True else f"{round(value, 1):g}"


def joined(separator: Content, parts: Iterable[Content]) -> Markup:
    """The parts that are not empty, with a separator between them."""
    return Markup(markup(separator).join(filter(None, map(markup, parts))))


@cache
def asset(name: str) -> Markup:
    """A style sheet or script from this folder, on one line if it is a style sheet."""
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    if name.endswith(".css"):
        text = " ".join(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL).split())
    return Markup(text)


def standalone(*content: Content) -> str:
    """A view with its styles, for a notebook. MathJax would take `$ref ... $schema` for maths."""
    style = tag("style", asset("views.css"))
    return str(tag("div", style, content, class_="canonym mathjax_ignore tex2jax_ignore"))


def notes_view(title: str, notes: Sequence[Content], is_open: bool = True) -> Markup:
    """A list under a heading that counts it. A long one starts closed."""
    items = list(notes[:_MOST_NOTES])
    if more := len(notes) - len(items):
        items.append(muted(f"and {more:,} more"))
    heading = tag("summary", f"{title} ", muted(f"({len(notes):,})"))
    listed = tag("ul", (tag("li", clipped(e, 1000) if type(e) is str else e) for e in items))
    opened = is_open and len(notes) <= 8
    return tag("details", heading, listed, open=opened, class_="cn-account") if notes else Markup()


def muted(text: str) -> Markup:
    return tag("span", text, class_="cn-muted") if text else Markup()


def clipped(text: str, width: int) -> str:
    """Shortens text to `width` columns, in the middle, since names often differ at their ends."""
    text = safe_text(text)
    if cell_len(text) <= width:
        return text
    head = set_cell_size(text, width // 2).rstrip()
    tail = set_cell_size(text[: -width - 1 : -1], width - width // 2 - 1).rstrip()[::-1]
    return f"{head}…{tail}"
