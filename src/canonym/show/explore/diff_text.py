"""A comparison as text."""

from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.words import counted, shortened
from canonym.compare.model import Comparison
from canonym.show.explore.diff_rows import (
    Change,
    Topic,
    by_parent,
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
from canonym.show.explore.values import note_lines, some_of
from canonym.show.terminal import safe_text


class _Room(NamedTuple):
    """The most of each thing that is shown. None is no limit."""

    topics: int | None = None
    changes: int | None = None
    values: int | None = None
    names: int | None = None
    nodes: int | None = None
    width: int | None = None


_FOLDED = _Room(topics=50, changes=4, values=6, names=3, nodes=12, width=60)
_ONE_LINE = 100


def diff_lines(comparison: Comparison, fold: bool = True) -> Iterator[str]:
    room = _FOLDED if len(comparison.sources) == 2 else _FOLDED._replace(topics=20)
    room = room if fold else _Room()
    yield from map(safe_text, (_series_lines if comparison.along else _lines)(comparison, room))
    yield from note_lines("Not compared", comparison.not_compared, room.nodes)
    yield from note_lines("Passed over", comparison.passed_over, room.names)


def _series_lines(comparison: Comparison, room: _Room) -> Iterator[str]:
    assert comparison.along
    fold = room.width is not None
    yield from (series_headline(comparison), extent_text(comparison.along), "")
    for title, lines in series_sections(comparison, fold).items():
        yield from (f"{title}:", *(f"  {line}" for line in lines), "")
    yield from filter(None, (harmless_text(comparison.along, fold), closing_note(comparison)))


def _lines(comparison: Comparison, room: _Room) -> Iterator[str]:
    is_pair = len(comparison.sources) == 2
    if is_pair and comparison.differences:
        yield from (f"- {comparison.sources[0]}", f"+ {comparison.sources[1]}", "")
    for title, topics in sections(comparison, fold=room.width is not None):
        yield f"{title}:"
        for topic in topics[: room.topics]:
            yield from (_pair_topic if is_pair else _many_topic)(topic, room)
        if rest := topics[len(topics[: room.topics]) :]:
            names = some_of([each.name for each in rest], room.nodes)
            yield f"  and {len(rest):,} more: {names}; --all shows them"
        yield ""
    yield f"{headline(comparison)} {closing_note(comparison)}"


def _pair_topic(topic: Topic, room: _Room) -> Iterator[str]:
    if topic.changes[0].first.kind == "node":
        for first, places in sorted(topic.changes, key=lambda each: each.first.values[0].absent):
            sign = "+" if first.values[0].absent else "-"
            folded = by_parent(places) if room.nodes else places
            yield from (
                f"  {sign} {shortened(each, room.width and 150)}" for each in folded[: room.nodes]
            )
            if more := len(folded) - len(folded[: room.nodes]):
                yield f"  {sign} and in {counted(more, 'more group')}; --all shows them"
        return
    yield f"  {topic.name}"
    shown = _within(topic.changes, room)
    for first, places in shown:
        before, after = value_texts(first, first.values, room.width)
        at = _places(places, room)
        if first.values[0].absent or first.values[1].absent:
            change = f"+ {after}" if first.values[0].absent else f"- {before}"
        elif len(before) + len(after) > (room.width or _ONE_LINE):
            yield from (f"    - {before}", f"    + {after}", f"        at {at}")
            continue
        else:
            change = f"{before} -> {after}"
        if len(change) + len(at) > _ONE_LINE - 10:
            yield from (f"    {change}", f"        at {at}")
        else:
            yield f"    {change}  at {at}"
    yield from _more_changes(topic, shown)


def _many_topic(topic: Topic, room: _Room) -> Iterator[str]:
    is_nodes = topic.changes[0].first.kind == "node"
    shown = topic.changes[: room.nodes] if is_nodes else _within(topic.changes, room)
    for first, places in shown:
        head = _places(places, room) if is_nodes else f"{topic.name} at {_places(places, room)}"
        if first.is_scattered() and room.values:
            yield f"  {head}: {scattered_text(first)}"
            continue
        yield f"  {head}"
        variants = first.values[: room.values]
        texts = value_texts(first, variants, room.width)
        widest = min(max(map(len, texts)), _FOLDED.width or 0)
        for variant, text in zip(variants, texts, strict=True):
            is_named = variant is not variants[0] or variant.total <= variants[1].total
            names = (
                f": {some_of(variant.sources, room.names)}" if is_named and variant.sources else ""
            )
            yield f"    {text:{widest}}  in {counted(variant.total, 'source')}{names}"
        if others := first.values[len(variants) :]:
            total = sum(each.total for each in others)
            yield f"    and {counted(len(others), 'more value')} in {counted(total, 'source')}"
    yield from _more_changes(topic, shown)


def _within(changes: list[Change], room: _Room) -> list[Change]:
    """The first changes. One more is shown rather than a line that says there is one more."""
    fits = room.changes is None or len(changes) <= room.changes + 1
    return changes if fits else changes[: room.changes]


def _more_changes(topic: Topic, shown: list[Change]) -> Iterator[str]:
    if places := topic.size - sum(len(each.places) for each in shown):
        yield f"    and others at {counted(places, 'more place')}; --all shows them"


def _places(places: list[str], room: _Room) -> str:
    if room.names is None or len(places) == 1:
        return ", ".join(places)
    fits = len(places) <= room.names + 1 and sum(map(len, places)) <= (room.width or 0)
    short = sum(map(len, places[: room.names])) <= 40
    return some_of(places, None if fits else room.names if short else 1)
