"""The paths of nodes within a source, such as /group/array."""

from collections.abc import Iterator


def child_path(parent: str, name: str) -> str:
    return f"{parent.rstrip('/')}/{name}"


def parent_path(path: str) -> str | None:
    return None if path == "/" else path.rpartition("/")[0] or "/"


def ancestors(path: str) -> Iterator[str]:
    """The paths above this one, nearest first."""
    while path != "/":
        path = path.rpartition("/")[0] or "/"
        yield path


def join_path(base: str, relative: str) -> str | None:
    """Follow a path from a node; None if it climbs above the root."""
    steps = [] if relative.startswith("/") else [step for step in base.split("/") if step]
    for step in relative.split("/"):
        if step == "..":
            if not steps:
                return None
            steps.pop()
        elif step not in ("", "."):
            steps.append(step)
    return "/" + "/".join(steps)
