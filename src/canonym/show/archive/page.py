"""The page's markup. Without its script, it shows what `info` says."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from canonym.base.json_values import JsonObject
from canonym.base.version import VERSION
from canonym.contents.summary import Summary
from canonym.show.explore.info_facts import totals_text
from canonym.show.explore.info_html import summary_view
from canonym.show.html_report import whole_page
from canonym.show.views.markup import Content, Markup, asset, clipped, muted, notes_view, tag

_SCRIPTS = ("choice", "command", "table", "facets", "canvas", "timeline", "map", "main")
_KEYS = "Drag to choose. Or use the arrow keys to move, Shift and arrows to resize, then Enter."


def archive_page(title: str, summary: Summary, data: JsonObject, views: str) -> str:
    def block(name: str, text: str) -> Markup:
        return tag("script", Markup(text), type="application/json", id=name)

    if any(type(each) is tuple for each in data["shared"]):  # a box
        data = data | {"land": json.loads(_file("coastline.json"))["rings"]}
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    about = summary_view(replace(summary, not_read=[], passed_over=[]))
    main = [
        tag("h1", clipped(title, 100)),
        tag("p", muted(totals_text(summary))),
        tag("div", notes_view("Not read", summary.not_read, not summary.not_read[2:]), id="unread"),
        notes_view("Passed over", summary.passed_over, is_open=False),
        _explorer(),
        tag("details", tag("summary", "Summary"), about, id="about", open=True),
        tag("footer", muted(f"Made by canonym {VERSION}")),
        block("data", text),
        block("views", views),
    ]
    styles = [asset("explore.css"), _file("archive.css")]
    script = "\n".join(_file(f"{name}.js") for name in _SCRIPTS)
    return whole_page(clipped(title, 100), main, Markup(script), styles)


def _file(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _explorer() -> Markup:
    """The frame that the script fills. It is hidden until that runs."""

    def button(name: str, label: str) -> Markup:
        return tag("button", label, id=name)

    def field(label: str, example: str, **more: str) -> Markup:
        plain = {"spellcheck": "false", "autocomplete": "off"}
        return tag("input", placeholder=example, aria_label=label, **plain, **more)

    def panel(name: str, title: str, label: str, example: str) -> Markup:
        drawn = tag("canvas", tabindex="0", role="application", aria_label=_KEYS, title=_KEYS)
        fault = tag("p", role="alert", class_="fault")
        head = line(tag("h2", title), field(label, example))
        return tag("section", head, fault, drawn, tag("p", class_="caption"), id=name)

    def line(*parts: Content) -> Markup:
        return tag("div", parts, class_="line")

    words = "Search paths, titles, descriptions and variables"
    choice: Iterable[Content] = (
        field(words, words, type="search", id="search"),
        line(
            tag("b", id="status", role="status", tabindex="-1"),
            button("undecided", ""),
            tag("span", id="chips"),
        ),
        line(tag("code", id="command"), button("copy", "Copy")),
    )
    panels = (
        panel("time", "Time", "Period, as start/end", "2020-03/2020-06"),
        panel("area", "Area", "Box, as west,south,east,north", "W,S,E,N"),
    )
    table = tag("table", tag("thead", tag("tr")), tag("tbody"), id="datasets")
    pager = line(button("previous", "Previous"), button("next", "Next"), tag("span", id="place"))
    return tag(
        "div",
        tag("div", choice, id="choice"),
        tag("aside", id="facets", aria_label="Facets"),
        tag("div", panels, id="panels"),
        tag("div", tag("div", table, class_="scrolls"), pager, id="list"),
        id="explorer",
        hidden=True,
    )
