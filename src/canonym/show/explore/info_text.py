"""What sources hold, as text."""

from collections.abc import Iterable, Iterator

from rich.cells import cell_len

from canonym.base.words import shortened
from canonym.contents.nodes import DescribedNode
from canonym.contents.summary import Summary
from canonym.show.explore.info_facts import convention_text, fact_lines, totals_text
from canonym.show.explore.info_rows import MOST_TREES, Line, array_table, source_table, tree_table
from canonym.show.explore.values import note_lines, some_of, value_text
from canonym.show.facts import with_prefixes
from canonym.show.terminal import safe_text
from canonym.show.views.outline import provenance_keys

_MOST_LISTED = 12  # sources, attributes or notes
_WIDEST_CELL = 64
_WIDEST_LINE = 100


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
        yield from ("", *_aligned(source_table(sources, most), None, has_headings=True))
    if fold and len(sources) > MOST_TREES:
        if arrays := array_table(sources, 2 * _MOST_LISTED):
            yield from ("", *_aligned(arrays, _WIDEST_CELL, has_headings=True))
    else:
        for source in sources:
            yield from ["", f"{source.name}:"] if len(sources) > 1 else [""]
            yield from _aligned(tree_table(source, fold), most and _WIDEST_CELL, has_headings=True)
    if fold and len(sources) == 1:
        yield from _root_attributes(sources[0].main)
    yield from note_lines("Not read", summary.not_read, most)
    yield from note_lines("Passed over", summary.passed_over, most and 3)


def _root_attributes(root: DescribedNode) -> Iterator[str]:
    shown_above = [*root.keys_for("declarations", "tag"), *provenance_keys(root), "@graph"]
    attributes = with_prefixes(root.attributes)
    names = [name for name in attributes if name not in shown_above]
    if not names:
        return
    yield from ("", f"Attributes of {root.name or root.path}:")
    for name in names[:_MOST_LISTED]:
        yield shortened(f"  {name} = {value_text(attributes[name])}", _WIDEST_LINE)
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
