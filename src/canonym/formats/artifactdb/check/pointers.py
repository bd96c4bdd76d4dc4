"""Checks `is_child` and redirections against the resource pointers of a project.

Released writers get these wrong, so they only warn.
"""

from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.formats.checker import Coverage
from canonym.names.model import Link
from canonym.names.node import CanonicalNode


class _Seen(NamedTuple):
    is_child: Json
    redirects: bool
    links: list[Link]


class Pointers:
    def __init__(self, all_seen: bool) -> None:
        self.all_seen = all_seen  # if not, a child's parent may be among those that were missed
        self._seen: dict[str, _Seen] = {}
        self._looping: dict[str, bool] = {}

    def add(self, canonical: CanonicalNode, redirects: bool) -> None:
        is_child = canonical.node.document.get("is_child", False)
        self._seen[canonical.node.path] = _Seen(is_child, redirects, canonical.links)

    def faults(self, coverage: Coverage) -> Iterator[tuple[str, Problem]]:
        children: dict[str, None] = {}
        for path, (_, redirects, links) in self._seen.items():
            for link in links:
                target = next((to for to in link.paths if to in self._seen), None)
                if target is None or target == path:
                    # A broken pointer is reported, and may have been meant for any child.
                    self.all_seen &= redirects
                elif not redirects:
                    children[target] = None
                elif self._seen[target].redirects and not self._loops(path):
                    message = f'"{link.written}" is itself a redirection'
                    hint = "redirect straight to the artifact; loaders follow one step"
                    yield path, Problem("artifactdb-redirection-chain", link.pointer, message, hint)
        for path, (is_child, redirects, _) in self._seen.items():
            if is_child is False and path in children and not redirects:
                message = "another document points to this one, but is_child is not true"
                yield (
                    path,
                    Problem("artifactdb-is-child", "/is_child", message, 'write "is_child": true'),
                )
            elif is_child is True and path not in children and self.all_seen:
                message = "is_child is true, but no document points to this one"
                hint = 'point to it from its parent, or write "is_child": false'
                yield path, Problem("artifactdb-is-child", "/is_child", message, hint)
        if not self.all_seen:
            coverage.unchecked["whether each is_child document has a parent"] += len(self._seen)

    def _loops(self, path: str) -> bool:
        """Whether redirections lead round in a circle, which the link rules report."""
        visited = set()
        while path not in visited and path not in self._looping:
            visited.add(path)
            seen = self._seen.get(path)
            if seen and seen.redirects and seen.links and seen.links[0].paths:
                path = seen.links[0].paths[0]
            else:
                self._looping[path] = False
        loops = self._looping.get(path, True)
        self._looping |= dict.fromkeys(visited, loops)
        return loops
