"""Query results, nodes and names as HTML tables."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from canonym.base.iri import Iri
from canonym.base.words import counted
from canonym.show.table import cell_text
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag

MOST_ROWS = 50
_MOST_NAMES = 200
_NODE_COLUMNS = (
    *("source", "format", "path", "kind", "dimensions", "shape"),
    *("type", "unit_text", "crs", "conventions"),
)
_LONGEST = 300  # characters in a cell


def table(headings: Iterable[Content], rows: Iterable[Markup], style: str | None = None) -> Markup:
    cells = (each if isinstance(each, Markup) else tag("th", each) for each in headings)
    return tag("table", tag("thead", tag("tr", cells)), tag("tbody", rows), class_=style)


def row(*cells: Content, **attributes: str) -> Markup:
    return tag("tr", (tag("td", cell) for cell in cells), **attributes)


def code(text: str) -> Markup:
    return tag("code", clipped(text, _LONGEST)) if text else Markup()


def values_table(
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    prefixes: Mapping[str, str],
    total: int,
    noun: str = "row",
) -> Markup:
    """A table of the first rows out of `total`. IRIs are shortened, and whole in tooltips."""
    styles = [
        "cn-number" if _is_numeric([each[at] for each in rows]) else None
        for at in range(len(columns))
    ]

    def cell(value: Any, style: str | None) -> Markup:
        text = cell_text(value, prefixes)
        if isinstance(value, Iri):
            return tag("td", code(text), title=None if text == value else clipped(value, _LONGEST))
        return tag("td", clipped(text, _LONGEST), class_=style)

    headings = (tag("th", name, class_=style) for name, style in zip(columns, styles, strict=True))
    size = counted(total, noun)
    if total > len(rows):
        size = f"The first {len(rows):,} of {size}; .to_pandas() gives them all."
    body = (tag("tr", map(cell, each, styles)) for each in rows)
    return markup([table(headings, body), tag("p", muted(size))])


def nodes_table(
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    prefixes: Mapping[str, str],
    total: int,
    with_source: bool,
) -> Markup:
    """The columns of `.nodes.to_pandas()` that fit a page and are not empty."""

    def cell(value: Any) -> Any:
        if isinstance(value, tuple):
            return ", ".join(cell_text(item, prefixes) or "?" for item in value)
        return value

    wanted = _NODE_COLUMNS if with_source else _NODE_COLUMNS[2:]
    places = [columns.index(name) for name in wanted if name in columns]
    places = [at for at in places if any(each[at] is not None for each in rows)]
    cells = [[cell(each[at]) for at in places] for each in rows]
    return values_table([columns[at] for at in places], cells, prefixes, total, "node")


def _is_numeric(values: list[Any]) -> bool:
    given = [value for value in values if value is not None]
    numbers = (isinstance(v, int | float | Decimal) and not isinstance(v, bool) for v in given)
    return bool(given) and all(numbers)


def names_table(names: Sequence[tuple[str, str, str, str]]) -> Markup:
    """A table of (pointer, name, URI, origin). Repeated uses of a name share a row."""
    places: dict[tuple[str, str, str], list[str]] = {}
    for pointer, name, uri, origin in names:
        places.setdefault((name, uri, origin), []).append(pointer)
    rows = [
        row(
            tag("b", code(name)),
            code(uri),
            origin,
            joined(" ", [code(at[0]), muted(f"+{len(at) - 1:,}" if len(at) > 1 else "")]),
        )
        for (name, uri, origin), at in list(places.items())[:_MOST_NAMES]
    ]
    more = len(places) - len(rows)
    note = tag("p", muted(f"and {counted(more, 'more name')}, in .names")) if more else None
    return markup([table(["as written", "URI", "given by", "at"], rows, "cn-names"), note])
