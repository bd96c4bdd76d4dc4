"""A comparison as a notebook shows it."""

from collections.abc import Iterator

from canonym.base.words import counted
from canonym.compare.model import Comparison, Difference
from canonym.show.explore.diff_rows import (
    Section,
    closing_note,
    headline,
    scattered_text,
    sections,
    value_texts,
)
from canonym.show.explore.diff_series import (
    extent_text,
    harmless_text,
    series_headline,
    series_sections,
)
from canonym.show.explore.values import some_of
from canonym.show.views.markup import (
    Content,
    Markup,
    asset,
    clipped,
    joined,
    muted,
    notes_view,
    standalone,
    tag,
)
from canonym.show.views.tables import code, row, table

_MOST_ROWS = 100  # in one section
_MOST_CHANGES = 6  # of one property
_MOST_VALUES = 8
_MOST_PLACES = 20
_WIDTH = 90
_REST = ".to_json() has all"


def diff_view(comparison: Comparison) -> str:
    return standalone(
        tag("style", asset("explore.css")),
        (_series if comparison.along else _differences)(comparison),
        notes_view("Not compared", comparison.not_compared),
        notes_view("Passed over", comparison.passed_over),
        tag("p", muted(closing_note(comparison))),
    )


def _series(comparison: Comparison) -> Iterator[Content]:
    assert comparison.along
    yield tag("p", tag("b", series_headline(comparison)), class_="cn-head")
    yield tag("p", extent_text(comparison.along))
    yield [notes_view(*each) for each in series_sections(comparison, fold=True).items()]
    yield tag("p", muted(harmless_text(comparison.along, fold=True)))


def _differences(comparison: Comparison) -> Content:
    is_pair = len(comparison.sources) == 2
    legend = None
    if is_pair:
        before, after = comparison.sources
        legend = tag("p", _value(f"- {before}", "before"), tag("br"), _value(f"+ {after}", "after"))
    found = sections(comparison)
    return (
        tag("p", tag("b", headline(comparison)), class_="cn-head"),
        legend,
        [_section(each, is_pair, each.title != "Storage" or len(found) == 1) for each in found],
    )


def _section(section: Section, is_pair: bool, is_open: bool) -> Markup:
    rows, shown = list[Markup](), 0
    for topic in section.topics:
        changes = topic.changes[: max(min(_MOST_CHANGES, _MOST_ROWS - len(rows)), 0)]
        for number, (first, places) in enumerate(changes):
            values = _pair_values(first) if is_pair else _many_values(first)
            name = None if number else tag("b", code(topic.name or "(the node)"))
            rows.append(row(name, joined(tag("br"), values), _places(places)))
            shown += len(places)
    total = sum(topic.size for topic in section.topics)
    more = tag("p", muted(f"and {total - shown:,} more; {_REST}")) if shown < total else None
    heading = tag("summary", tag("b", section.title), " ", muted(f"({total:,})"))
    body = table(["property", "values", "at"], rows, "cn-changes")
    return tag("details", heading, body, more, open=is_open, class_="cn-account")


def _value(text: str, style: str) -> Markup:
    return tag("span", code(text), class_=f"cn-value cn-{style}")


def _pair_values(difference: Difference) -> Iterator[Content]:
    texts = value_texts(difference, difference.values, _WIDTH)
    marks = (("-", "before"), ("+", "after"))
    for variant, text, (sign, style) in zip(difference.values, texts, marks, strict=True):
        if not variant.absent:
            words = {"-": "only in the first", "+": "only in the second"}
            yield _value(f"{sign} {words[sign] if difference.kind == 'node' else text}", style)


def _many_values(difference: Difference) -> Iterator[Content]:
    if difference.is_scattered():
        yield scattered_text(difference)
        return
    variants = difference.values[:_MOST_VALUES]
    for variant, text in zip(variants, value_texts(difference, variants, _WIDTH), strict=True):
        is_usual = variant is variants[0] and variant.total > variants[1].total
        names = "" if is_usual else clipped(some_of(variant.sources, 3), 300)
        count = muted(f"in {counted(variant.total, 'source')}{':' if names else ''}")
        yield joined(" ", [_value(text, "usual" if is_usual else "odd"), count, names])
    if more := len(difference.values) - len(variants):
        yield muted(f"and {counted(more, 'more value')}")


def _places(places: list[str]) -> Content:
    first, *others = places
    if not others:
        return code(first)
    listed = [tag("li", code(each)) for each in others[:_MOST_PLACES]]
    if more := len(others) - len(listed):
        listed.append(tag("li", muted(f"and {more:,} more; {_REST}")))
    summary = tag("summary", code(first), " ", muted(f"and {len(others):,} more"))
    return tag("details", summary, tag("ul", listed))
