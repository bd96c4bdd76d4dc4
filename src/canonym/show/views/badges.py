"""The small labels that every view uses: conventions, and counts of findings."""

from zlib import crc32

from canonym.base.words import counted
from canonym.contents.nodes import UsedConvention
from canonym.show.facts import release_text
from canonym.show.views.markup import Markup, clipped, tag

# These often meet in one store, so each has a colour to itself. The rest share the other colours.
_OWN_COLOUR = ("multiscales", "proj", "spatial", "ome", "CF", "acdd")
_HUES = 10


def hue(convention: UsedConvention) -> str:
    """A convention's colour, which is the same in every view of every source."""
    if convention.label in _OWN_COLOUR:
        return f"hue{_OWN_COLOUR.index(convention.label)}"
    number = crc32((convention.uri or convention.label).encode(errors="replace"))
    return f"hue{len(_OWN_COLOUR) + number % (_HUES - len(_OWN_COLOUR))}"


def badge(text: str, style: str, title: str | None = None) -> Markup:
    return tag("b", clipped(text, 60), class_=f"cn-badge cn-{style}", title=title)


def convention_chip(declared: UsedConvention) -> tuple[str, str]:
    """Its text and its colour."""
    return f"{declared.label} {release_text(declared)}".strip(), hue(declared)


def convention_badge(declared: UsedConvention) -> Markup:
    return badge(*convention_chip(declared), declared.uri or None)


def tally(errors: int, warnings: int) -> list[tuple[str, str]]:
    """The label and severity for each count that is not zero."""
    counts = {"error": errors, "warning": warnings}
    return [(counted(count, severity), severity) for severity, count in counts.items() if count]
