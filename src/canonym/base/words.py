"""Wording that messages share: counts, shortened text, and the name that was probably meant."""

from collections.abc import Iterable

_LONGEST = 200  # comparing is quadratic, and no known name is this long


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, width: int | None) -> str:
    return text if width is None or len(text) <= width else text[: width - 1] + "…"


def nearest(name: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    from difflib import get_close_matches

    return next(iter(get_close_matches(name[:_LONGEST], list(known), 1, likeness)), None)
