"""The values by which datasets can be chosen. `find`'s own tests say which have each."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from canonym.base.json_values import JsonObject
from canonym.contents.datasets import DatasetSummary
from canonym.contents.search.tests import Match, tests_of
from canonym.names.resolver import Resolver
from canonym.show.terminal import safe_text

_TITLES = {"variable": "Variable", "unit": "Unit", "convention": "Convention", "license": "Licence"}
_LONGEST = 1000  # characters in a value
_FEW = 12  # an attribute with more values than this is a facet only if datasets share some


def facets_of(resolver: Resolver, datasets: Sequence[DatasetSummary]) -> Iterator[JsonObject]:
    house = (e.name for e in resolver.profile.attributes if e.on in ("root", "any", "group"))
    keys = [name for name in house if name != "license" and "=" not in name]
    kinds = [(title, option, "") for option, title in _TITLES.items()]
    for title, option, start in (*kinds, *((key, "where", f"{key}=") for key in keys)):
        if facet := _facet(resolver, datasets, option, start):
            yield {"title": safe_text(title), "option": f"--{option}"} | facet


def _facet(
    resolver: Resolver, datasets: Sequence[DatasetSummary], option: str, start: str
) -> JsonObject:
    """Each value has its label, its argument for `find`, and the numbers of its datasets."""

    def match_for(text: str) -> Match:
        given: Any = {option: start + text}
        [test] = tests_of(resolver, given)
        assert test.match
        return test.match

    kind = match_for("any")
    offered = Counter(text for each in datasets for text in sorted({*kind.offered(each)}))
    if not offered or (start and offered.total() == len(offered) > _FEW):
        return {}
    holders: dict[Hashable, set[int]] = defaultdict(set)
    for number, dataset in enumerate(datasets):
        for meaning in kind.held(dataset):
            holders[meaning].add(number)
    values = []
    listed: dict[Hashable, set[int]] = {}  # by meaning: the datasets of the value that has it
    for text, _ in offered.most_common():
        if not text.strip() or len(text) > _LONGEST or not _can_be_typed(text):
            continue
        wanted = match_for(text).wanted
        found = {number for meaning in wanted for number in holders.get(meaning, ())}
        if found and all(listed.get(meaning) != found for meaning in wanted):
            listed |= dict.fromkeys(wanted, found)
            values.append([safe_text(text), start + text, sorted(found)])
    return {"values": values, "isOfNodes": kind.is_of_nodes} if values else {}


def _can_be_typed(text: str) -> bool:
    return not any(each == "\0" or "\ud800" <= each <= "\udfff" for each in text)
