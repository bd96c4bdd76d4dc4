"""Wording that messages share: counts, and the name that was probably meant."""

from collections.abc import Iterable

_LONGEST = 200  # comparing is quadratic, and no known name is this long


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(name: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    from difflib import get_close_matches

    return next(iter(get_close_matches(name[:_LONGEST], list(known), 1, likeness)), None)
