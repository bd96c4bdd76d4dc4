"""Wording that messages share: counts, shortened text, and the name that was probably meant."""

from collections.abc import Iterable

_LONGEST = 200  # comparing is quadratic, and no known name is this long


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, width: int | None) -> str:
    return text if width is None or len(text) <= width else text[: width - 1] + "…"


def is_slip(typed: str, meant: str) -> bool:
    """Whether one letter is added, lost or changed, or two neighbours have changed places."""
    if typed == meant or abs(len(typed) - len(meant)) > 1:
        return False
    at = next(at for at in range(len(typed) + 1) if typed[at : at + 1] != meant[at : at + 1])
    one, two = typed[at:], meant[at:]
    is_swap = one[:2] == two[1::-1] and one[2:] == two[2:]
    return is_swap or one[1:] in (two, two[1:]) or one == two[1:]


def nearest(name: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    from difflib import get_close_matches

    return next(iter(get_close_matches(name[:_LONGEST], list(known), 1, likeness)), None)
