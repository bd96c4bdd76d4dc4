"""The variables that a CF attribute names, and where CF looks for them."""

import re
from collections.abc import Collection

from canonym.base.node_paths import ancestors, child_path, join_path, parent_path

LABEL = "CF"  # of the convention in the catalogue
_PAIR = re.compile(r"(?<![^\s:])[^\s:]++\s*+:\s*+([^\s:]++)(?!\s*+:)")


def link_names(syntax: str, text: str) -> list[str]:
    """The names in an attribute's text, each once.

    cf-names is `lat lon`; cf-pairs is `area: cell_area`, where only the second word is a variable;
    cf-grid-mapping is `crs` or `crs: x y`, where every word is one.
    """
    text = text.rstrip("\0")
    if syntax == "cf-pairs" and ":" in text:
        names = _PAIR.findall(text)
    elif syntax == "cf-grid-mapping" and ":" in text:
        names = [word for word in (word.removesuffix(":") for word in text.split()) if word]
    else:
        names = text.split()
    return list(dict.fromkeys(names))


def search_paths(group_path: str, name: str) -> tuple[str, ...]:
    """The node paths to try, in order, for a name written on a member of this group.

    A path is followed as it stands. A bare name is looked for in the group, then in each ancestor.
    """
    if "/" in name:
        path = join_path(group_path, name)
        return (path,) if path is not None else (child_path(group_path, name),)
    return tuple(child_path(group, name) for group in (group_path, *ancestors(group_path)))


def lateral_search(group_path: str, namesakes: Collection[str]) -> str | None:
    """CF's last resort for a coordinate: of the paths that end in its name, the nearest.

    The search goes down level by level, from the closest ancestor that has such a descendant.
    """
    for group in (group_path, *ancestors(group_path)):
        below = child_path(group, "")
        if found := [path for path in namesakes if path.startswith(below)]:
            return min(found, key=lambda path: (path.count("/"), parent_path(path)))
    return None
