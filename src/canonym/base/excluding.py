"""What `--exclude` matches."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from urllib.parse import unquote


def is_excluded(path: str, patterns: Sequence[str]) -> bool:
    """Whether a path below the folder named, or a folder on that path, matches a pattern."""
    return any(_starts(_steps(path), _pattern_steps(pattern)) for pattern in patterns)


def is_excluded_iri(iri: str, folder: str, patterns: Sequence[str]) -> bool:
    top = folder.rstrip("/") + "/"
    return iri.startswith(top) and is_excluded(unquote(iri[len(top) :]), patterns)


def _steps(path: str) -> list[str]:
    return [step for step in path.split("/") if step not in ("", ".")]


def _pattern_steps(pattern: str) -> list[str]:
    pattern = pattern.replace("\\", "/").rstrip("/")
    steps = _steps(pattern) or ["/"]  # an empty pattern matches no name
    return steps if "/" in pattern else ["**", *steps]


def _starts(path: list[str], pattern: list[str]) -> bool:
    if not pattern:
        return True
    if pattern[0] == "**":
        return any(_starts(path[at:], pattern[1:]) for at in range(len(path)))
    return bool(path) and fnmatchcase(path[0], pattern[0]) and _starts(path[1:], pattern[1:])
