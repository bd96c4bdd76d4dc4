"""The small labels that every view uses: conventions, and counts of findings."""

from collections.abc import Iterable

from canonym.base.words import counted
from canonym.show.views.markup import Markup, clipped, tag
from canonym.show.views.outline import Declared

HUES = 6


def hues(conventions: Iterable[Declared]) -> dict[str, int]:
    """A colour for each convention, the same in the tree and in the picture."""
    uris = dict.fromkeys(each.uri for each in sorted(conventions))
    return {uri: at % HUES for at, uri in enumerate(uris)}


def badge(text: str, style: str, title: str | None = None) -> Markup:
    return tag("b", clipped(text, 60), class_=f"cn-badge cn-{style}", title=title)


def convention_badge(declared: Declared, hue_of: dict[str, int]) -> Markup:
    return badge(str(declared), f"hue{hue_of[declared.uri]}", declared.uri or None)


def tally(errors: int, warnings: int) -> list[tuple[str, str]]:
    """The label and severity for each count that is not zero."""
    counts = {"error": errors, "warning": warnings}
    return [(counted(count, severity), severity) for severity, count in counts.items() if count]
