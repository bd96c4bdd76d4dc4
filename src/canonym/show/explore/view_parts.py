"""The parts that the notebook views of `info` and `diff` share."""

from collections.abc import Sequence

from canonym.show.views.markup import Content, asset, clipped, muted, standalone, tag

_MOST_NOTES = 50


def view(*content: Content) -> str:
    return standalone(tag("style", asset("explore.css")), content)


def notes_view(title: str, notes: Sequence[str]) -> Content:
    if not notes:
        return None
    items: list[Content] = [clipped(note, 1000) for note in notes[:_MOST_NOTES]]
    if more := len(notes) - len(items):
        items.append(muted(f"and {more:,} more"))
    heading = tag("summary", tag("b", title), " ", muted(f"({len(notes):,})"))
    listed = tag("ul", (tag("li", item) for item in items))
    return tag("details", heading, listed, open=len(notes) <= 8, class_="cn-account")
