"""Values, sizes and lists of names as short text."""

import math
import os
from collections.abc import Sequence

from canonym.base.iri import Iri
from canonym.base.json_text import dump_json
from canonym.base.json_values import Json
from canonym.base.words import shortened
from canonym.contents.keys import known_name
from canonym.show.terminal import safe_text

_LEAD = 12  # characters shown before the place where long texts start to differ


def plain_json(value: Json, strict: bool = True) -> Json:
    """A copy with codecs by name. With `strict`, NaN and the infinities are text, as in Zarr."""
    if isinstance(value, dict):
        return {str(key): plain_json(item, strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item, strict) for item in value]
    if strict and isinstance(value, float) and not math.isfinite(value):
        return dump_json(value)
    if isinstance(value, Iri):
        return known_name(value) or value[:]
    return value[:] if isinstance(value, str) else value


def value_text(value: Json) -> str:
    """A value as JSON on one line."""
    if isinstance(value, dict):
        members = (f"{safe_text(key)}: {value_text(item)}" for key, item in value.items())
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    return safe_text(dump_json(plain_json(value, strict=False)))


def shortened_apart(texts: Sequence[str], width: int | None) -> list[str]:
    """Shortens texts, leaving out their common start where it would hide what differs."""
    if width is None or all(len(text) <= width for text in texts):
        return list(texts)
    common = len(os.path.commonprefix(list(texts))) if len(texts) > 1 else 0  # noqa: RUF071
    if common > width - 2 * _LEAD:
        texts = ["…" + text[max(common - _LEAD, 0) :] for text in texts]
    return [shortened(text, width) for text in texts]


def some_of(names: Sequence[str], most: int | None, total: int = 0) -> str:
    """The first names, and a count of the rest, out of `total` if there are more than are given."""
    shown = list(names[:most])
    more = max(total, len(names)) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def note_lines(title: str, notes: Sequence[str], most: int | None) -> list[str]:
    if not notes:
        return []
    shown = notes[:most]
    more = [f"  and {len(notes) - len(shown):,} more"] if len(shown) < len(notes) else []
    return ["", f"{title}:", *(f"  {safe_text(note)}" for note in shown), *more]
