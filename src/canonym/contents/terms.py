"""The names in an archive that have no shared URI, with those that look alike side by side."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches

from canonym.base.iri import ATTR
from canonym.base.json_values import Json
from canonym.contents.keys import Key
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.names.cf.links import LABEL
from canonym.names.resolver import Resolver

KINDS = ("keys", "units", "variables", "dimensions")
_EXAMPLES = 3
_MOST_COMPARED = 2000  # of the commonest names; the rest are alike only in case and punctuation
_STRUCTURE = ("storage", "dimension names", "declarations", "schema", "xarray's type")


@dataclass(eq=False)
class ArchiveTerm:
    """One spelling of a key, a unit, a variable's name or a dimension's."""

    name: str
    is_shared: bool = False  # it has a URI, or the profile lists it; it is only a model for others
    sources: set[int] = field(default_factory=set)  # by number
    nodes: int = 0
    on: Counter[str] = field(default_factory=Counter)  # root, group or array
    examples: dict[str, None] = field(default_factory=dict)
    signs: set[Hashable] = field(default_factory=set)  # another that has one may be the same thing
    beside: set[int] = field(default_factory=set)  # two that meet in one of these are two things
    standard_name: str = ""
    like: list["ArchiveTerm"] = field(default_factory=list)


class TermTally:
    def __init__(self, resolver: Resolver) -> None:
        self._profile = resolver.profile
        self._terms: dict[str, dict[str, ArchiveTerm]] = {kind: {} for kind in KINDS}
        self.sources = 0
        for label in (LABEL.lower(), "acdd"):
            convention = resolver.catalogue.by_label.get(label)
            for key in convention.owned if convention else ():
                self._terms["keys"][key] = ArchiveTerm(key, is_shared=True)

    def add(self, source: DescribedSource) -> None:
        self.sources += 1
        # A sign that two arrays of one source have, such as quality_flag, tells none apart.
        counts = Counter(sign for node in source.nodes for sign in _signs(node))
        for node in source.nodes:
            self._add_keys(node)
            if "unit" not in node.facts:
                for text in node.facts.get("unitText", ()):
                    self._note("units", text, node, node.path.rpartition("/")[2])
            if node.kind == "array" and node.path != "/":
                self._add_array(node, {sign for sign in _signs(node) if counts[sign] == 1})

    def _add_keys(self, node: DescribedNode) -> None:
        together = hash(frozenset(node.attributes))
        listed = self._profile.all_keys.by_spelling
        for key, value in node.attributes.items():
            if key.uri.startswith(ATTR) and key.meaning not in _STRUCTURE and key[:1] != "@":
                term = self._note("keys", str(key), node, value)
                term.is_shared |= key in listed
            elif (known := self._terms["keys"].get(key)) is None:
                continue
            else:
                term = known
            term.beside.add(together)

    def _add_array(self, node: DescribedNode, signs: set[Hashable]) -> None:
        name, profile = node.path.rpartition("/")[2], self._profile
        standard_name = node.labels.get(str(node.fact("standardName")), "")
        long_name = node.attribute("long name")
        is_coordinate = [each for each, _ in node.dimensions or ()] == [name]
        if not is_coordinate and node.fact("role") not in (None, "data", "coordinate"):
            return
        kind, listed = (
            ("dimensions", profile.dimensions)
            if is_coordinate
            else ("variables", profile.variables)
        )
        term = self._note(kind, name, node, long_name or standard_name or None)
        term.standard_name = term.standard_name or standard_name
        term.signs |= signs
        term.beside.add(self.sources)
        # A name is left to settle if any array of that name has no standard name.
        has_uri = bool(standard_name) or name in listed
        term.is_shared = has_uri and (term.nodes == 1 or term.is_shared)

    def _note(self, kind: str, name: str, node: DescribedNode, example: Json) -> ArchiveTerm:
        term = self._terms[kind].setdefault(name, ArchiveTerm(name))
        term.sources.add(self.sources)
        term.nodes += 1
        term.on["root" if node.path == "/" else node.kind or "any"] += 1
        if len(term.examples) < _EXAMPLES and isinstance(example, str | int | float):
            term.examples[str(example)] = None
        return term

    def listed(self, kind: str) -> list[ArchiveTerm]:
        """The commonest first, each followed by those that look like it."""
        terms = sorted(
            self._terms[kind].values(), key=lambda x: (-len(x.sources), -x.nodes, x.name)
        )
        for first, second in _look_alikes(terms):
            if first.beside.isdisjoint(second.beside) and second not in first.like:
                first.like.append(second)
                second.like.append(first)
        # Names that have one standard name are worth a look too: an archive wants one for each.
        wanted = [x for x in terms if not x.is_shared or (x.standard_name and x.like)]
        listed = self._profile.variables.keys() | self._profile.dimensions.keys()
        open_ones = {x: None for x in wanted if kind in ("keys", "units") or x.name not in listed}
        ordered = (x for term in open_ones for x in (term, *term.like) if x in open_ones)
        return list(dict.fromkeys(ordered))


def _signs(node: DescribedNode) -> set[Hashable]:
    """Its long name and its standard name, each with any extreme that its values are."""
    names = node.attribute("long name"), node.labels.get(str(node.fact("standardName")))
    extremes = re.findall("maximum|minimum", str(node.attributes.get(Key("cell_methods"))))
    return {(_plain(name), *extremes) for name in names if isinstance(name, str) and _plain(name)}


def _look_alikes(terms: list[ArchiveTerm]) -> Iterator[tuple[ArchiveTerm, ArchiveTerm]]:
    by_sign: dict[Hashable, list[ArchiveTerm]] = {}
    for term in terms:
        for sign in (_plain(term.name) or term.name, *term.signs):
            by_sign.setdefault(sign, []).append(term)
    for first, *others in by_sign.values():
        yield from ((first, each) for each in others)
    yield from _nearly_equal([x for x in terms if x.is_shared] + terms[:_MOST_COMPARED])


def _nearly_equal(terms: Iterable[ArchiveTerm]) -> Iterator[tuple[ArchiveTerm, ArchiveTerm]]:
    """A slip of a letter or two. Another number makes another thing."""
    alike: dict[tuple[str, ...], dict[str, ArchiveTerm]] = {}
    for term in terms:
        plain = _plain(term.name)
        known = alike.setdefault((plain[:1], *re.findall(r"\d+", plain)), {})
        if len(plain) > 4 and not term.is_shared:
            yield from (
                (known[each], term)
                for each in get_close_matches(plain, known, 1, 0.85)
                if known[each] is not term
            )
        known.setdefault(plain, term)


def _plain(name: str) -> str:
    """Without case, punctuation or a plural."""
    plain = re.sub(r"[\W_]+", "", name.casefold())
    return plain.removesuffix("s") if len(plain) > 3 else plain
