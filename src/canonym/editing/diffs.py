"""Unified diffs in linear time.

difflib alone takes minutes on consolidated metadata, where most lines occur thousands of times.
"""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

_CONTEXT = 3
_MATCHING_LINES = 3  # lines in a row that show that the two texts match again
_MAX_COMPARED_LINES = 200  # lines in a stretch that difflib is asked to look into
_LINE = re.compile(r"[^\n]*\n|[^\n]+")

LineChange = tuple[int, int, int, int]  # the old lines from and to, and the new lines from and to


def unified_diff(name: str, before: str, after: str) -> str:
    """As `diff -u` writes it, so that `patch -p0` applies it."""
    old, new = _LINE.findall(before), _LINE.findall(after)
    hunks: list[list[LineChange]] = []
    for change in _changes(old, new):
        if hunks and change[0] - hunks[-1][-1][1] <= 2 * _CONTEXT:
            hunks[-1].append(change)
        else:
            hunks.append([change])
    if not hunks:
        return ""
    label = _label(name)
    lines = (line for hunk in hunks for line in _hunk(old, new, hunk))
    ended = (
        line if line.endswith("\n") else line + "\n\\ No newline at end of file\n" for line in lines
    )
    return f"--- {label}\n+++ {label}\n{''.join(ended)}"


def _label(name: str) -> str:
    """A file's name, quoted as patch expects where it holds a space or a control character."""
    if not re.search(r'[\x00-\x20"\x7f]', name):
        return name
    escaped = re.sub(r'[\x00-\x1f"\\\x7f]', lambda found: f"\\{ord(found[0]):03o}", name)
    return f'"{escaped}"'


def _hunk(old: list[str], new: list[str], changes: list[LineChange]) -> Iterator[str]:
    (old_start, _, new_start, _), (_, old_end, _, new_end) = changes[0], changes[-1]
    lead, trail = min(_CONTEXT, old_start), min(_CONTEXT, len(old) - old_end)
    old_range = f"{old_start - lead + bool(old)},{old_end - old_start + lead + trail}"
    new_range = f"{new_start - lead + 1},{new_end - new_start + lead + trail}"
    yield f"@@ -{old_range} +{new_range} @@\n"
    done = old_start - lead
    for old_from, old_to, new_from, new_to in changes:
        yield from (" " + line for line in old[done:old_from])
        yield from ("-" + line for line in old[old_from:old_to])
        yield from ("+" + line for line in new[new_from:new_to])
        done = old_to
    yield from (" " + line for line in old[done : done + trail])


def _changes(old: list[str], new: list[str]) -> Iterator[LineChange]:
    i = j = 0
    while i < len(old) or j < len(new):
        if i < len(old) and j < len(new) and old[i] == new[j]:
            i, j = i + 1, j + 1
            continue
        next_i, next_j = _next_match(old, new, i, j)
        if max(next_i - i, next_j - j) > _MAX_COMPARED_LINES:
            yield i, next_i, j, next_j
        else:
            matcher = SequenceMatcher(None, old[i:next_i], new[j:next_j], autojunk=False)
            for tag, old_from, old_to, new_from, new_to in matcher.get_opcodes():
                if tag != "equal":
                    yield i + old_from, i + old_to, j + new_from, j + new_to
        i, j = next_i, next_j


def _next_match(old: list[str], new: list[str], i: int, j: int) -> tuple[int, int]:
    seen_old: dict[tuple[str, ...], int] = {}
    seen_new: dict[tuple[str, ...], int] = {}
    while True:  # at the latest, both texts give the empty run past their ends
        old_run, new_run = tuple(old[i : i + _MATCHING_LINES]), tuple(new[j : j + _MATCHING_LINES])
        seen_old.setdefault(old_run, i)
        seen_new.setdefault(new_run, j)
        for run in (old_run, new_run):
            if run in seen_old and run in seen_new:
                return seen_old[run], seen_new[run]
        i, j = i + 1, j + 1
