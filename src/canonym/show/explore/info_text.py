"""What sources hold, as text."""

from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from canonym.base.words import counted, shortened
from canonym.contents.keys import about_format
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.summary import Summary
from canonym.show.explore.info_facts import (
    SOURCE_COLUMNS,
    convention_text,
    fact_lines,
    root_of,
    source_cells,
    totals_text,
)
from canonym.show.explore.info_rows import (
    COLUMNS,
    MOST_TREES,
    VARIES_NOTE,
    row_cells,
    shared_arrays,
    tree_rows,
)
from canonym.show.explore.values import note_lines, some_of, value_text
from canonym.show.terminal import safe_text

_MOST_ROWS = 50
_MOST_LISTED = 12  # sources, attributes or notes
_WIDEST_CELL = 64
_WIDEST_LINE = 100

Line = Sequence[str] | str  # the cells of a row, or a line that stands outside the columns


def info_lines(summary: Summary, fold: bool = True) -> Iterator[str]:
    return map(safe_text, _lines(summary, fold))


def _lines(summary: Summary, fold: bool) -> Iterator[str]:
    sources, most = summary.sources, _MOST_LISTED if fold else None
    yield (f"{sources[0].name}: " if len(sources) == 1 else "") + totals_text(summary)
    facts = list(fact_lines(summary))
    if uses := [convention_text(use) for use, _ in summary.conventions.most_common()]:
        facts.insert(0, ("Conventions", some_of(list(dict.fromkeys(uses)), most)))
    yield from _aligned(
        ([name and f"{name}:", text] for name, text in facts), 2 * _WIDEST_LINE if fold else None
    )
    if len(sources) > 1:
        yield from _source_table(sources, fold)
    if fold and len(sources) > MOST_TREES:
        yield from _array_table(sources)
    else:
        for source in sources:
            yield from ["", f"{source.name}:"] if len(sources) > 1 else [""]
            yield from _tree(source, fold)
    if fold and len(sources) == 1:
        yield from _root_attributes(root_of(sources[0]))
    yield from note_lines("Not read", summary.not_read, most)
    yield from note_lines("Passed over", summary.passed_over, most and 3)


def _tree(source: DescribedSource, fold: bool) -> Iterator[str]:
    lines: list[Line] = [("node", *COLUMNS)]
    for row in tree_rows(source, _MOST_ROWS if fold else None):
        margin, node = "  " * row.depth, row.node
        if node is None:
            lines.append(margin + row.name)
            continue
        lines.append((margin + row.name, *row_cells(row)))
        if not fold:
            attributes = node.attributes.items()
            lines += (f"{margin}    {key} = {value_text(value)}" for key, value in attributes)
    yield from _aligned(lines, _WIDEST_CELL if fold else None, has_headings=True)


def _source_table(sources: list[DescribedSource], fold: bool) -> Iterator[str]:
    shown = sources[:_MOST_LISTED] if fold else sources
    rows = [
        (*each[:-1], shortened(each[-1], 50 if fold else None)) for each in map(source_cells, shown)
    ]
    yield ""
    yield from _aligned([SOURCE_COLUMNS, *rows], None, has_headings=True)
    if more := len(sources) - len(shown):
        yield f"and {counted(more, 'more source')}"


def _array_table(sources: list[DescribedSource]) -> Iterator[str]:
    arrays = shared_arrays(sources)
    shown = arrays[: 2 * _MOST_LISTED]
    if not shown:
        return
    rows = [(each.path, f"{each.sources:,}", *each.cells) for each in shown]
    yield ""
    yield from _aligned([("array", "sources", *COLUMNS), *rows], _WIDEST_CELL, has_headings=True)
    if more := len(arrays) - len(shown):
        yield f"and arrays at {counted(more, 'more path')}"
    if any(each.varies for each in shown):
        yield VARIES_NOTE


def _root_attributes(root: DescribedNode) -> Iterator[str]:
    shown_above = ["/zarr_conventions", "/!tag", *about_format(root.format).get("bookkeeping", ())]
    names = [name for name in root.attributes if f"/{name}" not in shown_above]
    if not names:
        return
    yield from ("", "Attributes of /:")
    for name in names[:_MOST_LISTED]:
        yield shortened(f"  {name} = {value_text(root.attributes[name])}", _WIDEST_LINE)
    if rest := names[_MOST_LISTED:]:
        yield f"  and {len(rest):,} more; --all shows every node with its attributes"


def _aligned(
    lines: Iterable[Line], widest: int | None, has_headings: bool = False
) -> Iterator[str]:
    """Lays rows out in columns. A column that has only its heading is left out."""
    lines = [
        line if isinstance(line, str) else [shortened(safe_text(each), widest) for each in line]
        for line in lines
    ]
    columns = list(zip(*(line for line in lines if not isinstance(line, str)), strict=True))
    widths = {
        at: max(map(cell_len, column))
        for at, column in enumerate(columns)
        if any(column[has_headings:])
    }
    for line in lines:
        if not isinstance(line, str):
            padded = (line[at] + " " * (width - cell_len(line[at])) for at, width in widths.items())
            line = "  ".join(padded).rstrip()
        yield line
