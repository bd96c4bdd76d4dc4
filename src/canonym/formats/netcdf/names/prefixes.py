"""netCDF-LD: the prefixes that a file declares, and its `prefix__name` keys and values."""

import re
from collections.abc import Iterator, Mapping

from canonym.base.findings import Problem
from canonym.base.iri import is_iri
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.netcdf.read.tree import CfTree, plain_attributes
from canonym.names.cf.links import search_paths
from canonym.names.contexts.terms import Terms, joined, remainders
from canonym.names.model import Link

MARK = "__"
_NAMESPACE = re.compile(r"https?://.+[/#]")
_PREFIXED = re.compile(r"(?>([^\s_]\S*?)__)(\S+)")


class Prefixes:
    """The prefixes that one file declares, on top of any that --context defines."""

    def __init__(self, tree: CfTree, keys: Mapping[str, str], overlay: Terms) -> None:
        self._keys = keys
        self.namespaces = {
            name: term.iri for name, term in overlay.defined.items() if term.prefix and term.iri
        }
        self.problems: dict[str, list[Problem]] = {}  # by the path of the node that declares
        holders = plain_attributes(tree.nodes["/"].document).get(keys["prefixed_by"])
        if not isinstance(holders, str):
            return
        for name in holders.split():
            for path in search_paths("/", name):
                if path in tree.nodes:
                    self._declare(path, plain_attributes(tree.nodes[path].document))

    def _declare(self, path: str, attributes: JsonObject) -> None:
        for key, value in attributes.items():
            if not key.endswith(MARK):
                continue
            prefix = key.removesuffix(MARK)
            if isinstance(value, str) and _NAMESPACE.fullmatch(value) and is_iri(value):
                self.namespaces[prefix] = value
                continue
            self.namespaces.pop(prefix, None)
            self.problems.setdefault(path, []).append(
                Problem(
                    "context-invalid",
                    pointer("attributes", key),
                    f"the netCDF-LD prefix {key} does not stand for a namespace",
                    "write an http or https URI that ends in / or #",
                )
            )

    def expand(self, name: Json, used: dict[str, str]) -> str | None:
        """The URI of `prefix__name`, noting its prefix in `used`; None for anything else."""
        if not isinstance(name, str) or MARK not in name:
            return None
        match = _PREFIXED.fullmatch(name)
        if match is None or match[1] not in self.namespaces:
            return None
        used[match[1]] = self.namespaces[match[1]]
        return joined(used[match[1]], match[2])

    def links(self, group: str, attributes: JsonObject) -> Iterator[Link]:
        """Links to the holder of the prefixes, and to variables named bare or as `( a b )`."""
        for key, expects in (("prefixed_by", "variable or group"), ("references", "variable")):
            text = attributes.get(self._keys[key])
            if isinstance(text, str):
                at = pointer("attributes", self._keys[key])
                for name in dict.fromkeys(text.strip().removeprefix("(").removesuffix(")").split()):
                    if self.expand(name, {}) is None and "://" not in name:
                        yield Link(at, name, search_paths(group, name), noun=expects)


def compact_name(name: Json, used: Mapping[str, Json]) -> Json:
    """Turns a URI back into `prefix__name`, using the longest matching namespace."""
    if isinstance(name, str):
        namespaces = [(len(uri), prefix) for prefix, uri in used.items() if isinstance(uri, str)]
        for _, prefix in sorted(namespaces, reverse=True):
            for rest in remainders(name, used[prefix]):
                if rest and joined(used[prefix], rest) == name:
                    return f"{prefix}{MARK}{rest}"
    return name
