"""The values by which datasets can be chosen. `find`'s own tests say which have each."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean
from typing import Any

from canonym.base.json_values import JsonObject
from canonym.contents.datasets import DatasetSummary
from canonym.contents.search.tests import Match, tests_of
from canonym.names.resolver import Resolver
from canonym.show.terminal import safe_text

_TITLES = {"variable": "Variable", "unit": "Unit", "convention": "Convention", "license": "Licence"}
_COVERED = ("license", "Conventions")  # attributes that have one of those facets
_LONGEST = 1000  # characters in a value
_FEW = 12  # an attribute with more values than this is a facet only if datasets share some


def facets_of(resolver: Resolver, datasets: Sequence[DatasetSummary]) -> list[JsonObject]:
    """Of a profile's attributes, those whose values are the most shared come first."""

    def sharing(facet: JsonObject) -> float:
        return fmean(len(numbers) for *_, numbers in facet["values"])

    usual = (_facet(resolver, datasets, title, option) for option, title in _TITLES.items())
    keys = (e.name for e in resolver.profile.attributes if e.on in ("root", "any", "group"))
    house = (_facet(resolver, datasets, key, "where") for key in keys if key not in _COVERED)
    return [*filter(None, usual), *sorted(filter(None, house), key=sharing, reverse=True)]


def _facet(
    resolver: Resolver, datasets: Sequence[DatasetSummary], title: str, option: str
) -> JsonObject:
    """Each value has its label, its argument for `find`, and the numbers of its datasets."""
    start = f"{title}=" if option == "where" else ""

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
        is_level = option == "variable" and text.isdigit()  # of an image's pyramid
        if is_level or not _can_be_typed(text):
            continue
        wanted = match_for(text).wanted
        found = {number for meaning in wanted for number in holders.get(meaning, ())}
        if found and all(listed.get(meaning) != found for meaning in wanted):
            listed |= dict.fromkeys(wanted, found)
            values.append([safe_text(text), start + text, sorted(found)])
    about = {"title": safe_text(title), "option": f"--{option}", "isOfNodes": kind.is_of_nodes}
    return about | {"values": values} if values else {}


def _can_be_typed(text: str) -> bool:
    return 0 < len(text.strip()) <= _LONGEST and not re.search("[\0\ud800-\udfff]", text)
