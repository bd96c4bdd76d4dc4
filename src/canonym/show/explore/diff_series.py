"""Whether a series joins, in the few lines that the text and the notebook view both show."""

import os
import re
from collections.abc import Iterator

from canonym.base.words import counted
from canonym.compare.coordinates import value_words
from canonym.compare.model import Comparison, Difference, Joining
from canonym.show.explore.diff_rows import scattered_text, value_texts
from canonym.show.explore.values import some_of
from canonym.show.repeats import grouped

_MOST_LINES = 5  # of one property
_MOST_NAMES = 3
_WIDTH = 60


def series_headline(comparison: Comparison) -> str:
    assert comparison.along
    sources, along = counted(len(comparison.sources), "source"), comparison.along.dimension
    sources += f" in {folder}" if (folder := _folder(comparison)) else ""
    if any(each.kind != "storage" for each in comparison.differences):
        return f"The {sources} do not join along {along}."
    if comparison.not_compared:
        return f"It is not known whether the {sources} join along {along}."
    virtually = ", but not virtually" if comparison.differences else ""
    return f"The {sources} join along {along}{virtually}."


def _folder(comparison: Comparison) -> str:
    """The one that holds every source. It is named once."""
    common = os.path.commonprefix(comparison.sources)  # noqa: RUF071 - they may be URLs
    return folder if (folder := common[: common.rfind("/") + 1]) != "/" else ""


def extent_text(joining: Joining) -> str:
    steps = counted(joining.length, "step")
    if not joining.has_coordinate:
        return f"They hold {steps}. No coordinate orders them, or can show a gap or an overlap."
    if joining.first is None:
        return f"They hold {steps}."
    steps += f" of {value_words(joining.step)}" if joining.step else ""
    text = f"They hold {steps}, from {value_words(joining.first)} to {value_words(joining.last)}"
    if joining.bounds:
        text += f", in cells from {' to '.join(map(value_words, joining.bounds))}"
    return f"{text}." if joining.step else f"{text}. They keep no one step, so a gap may not show."


def harmless_text(joining: Joining, fold: bool) -> str:
    names = some_of(joining.other_attributes, _MOST_NAMES if fold else None)
    return f"Attributes that differ and spoil nothing: {names}." if names else ""


def series_sections(comparison: Comparison, fold: bool) -> dict[str, list[str]]:
    """Each fault on one line, under a title. Those of places come first."""
    found, folder = {}, re.compile(f"(?<= ){re.escape(_folder(comparison))}")
    for title, differences in grouped(comparison.differences, _title).items():
        lines = []
        for name, members in grouped(differences, lambda each: each.property).items():
            texts = list(_lines(name, members, fold))
            lines += texts[: _MOST_LINES if fold else None]
            if fold and (more := len(texts[_MOST_LINES:])):
                lines.append(f"{name or 'variable'}: and {more:,} more")
        found[title] = [folder.sub("", each) for each in lines]
    return dict(sorted(found.items()))


def _title(difference: Difference) -> str:
    is_stored = difference.kind == "storage"
    return "Storage, which stops only a virtual join" if is_stored else "Spoilt by"


def _lines(name: str, differences: list[Difference], fold: bool) -> Iterator[str]:
    for text, alike in grouped(differences, lambda each: _said(each, fold)).items():
        paths = some_of([each.path for each in alike], _MOST_NAMES if fold else None)
        if alike[0].kind == "series":
            yield f"{name}: {text}"
        else:
            yield f"{name} of {paths}: {text}" if name else f"variable {paths}: {text}"


def _said(difference: Difference, fold: bool) -> str:
    """The odd values with their sources, and then the usual one."""
    if difference.reason:
        return difference.reason
    if fold and difference.is_scattered():
        return scattered_text(difference)
    usual, *odd = difference.values
    variants = [*odd[: _MOST_NAMES if fold else None], usual]
    texts = value_texts(difference, variants, _WIDTH if fold else None)
    parts = []
    for variant, text in zip(variants, texts, strict=True):
        is_counted = not variant.sources or (
            variant is usual and odd and odd[-1].total < usual.total
        )
        names = some_of(variant.sources, _MOST_NAMES if fold else None)
        parts.append(f"{text} in {counted(variant.total, 'other') if is_counted else names}")
    if more := len(odd) + 1 - len(variants):
        parts.insert(-1, counted(more, "more value"))
    return "; ".join(parts)
