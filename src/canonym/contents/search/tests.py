"""What `find` asks of a dataset. A test gives True, False, or None if it cannot tell."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple, TypedDict
from unicodedata import normalize

from canonym.base.errors import CanonymError
from canonym.base.iri import local_name
from canonym.base.json_values import Json
from canonym.base.words import nearest
from canonym.contents.datasets import DatasetSummary, Variable
from canonym.contents.keys import about_format, usual_keys
from canonym.contents.search.extents import EXTENTS
from canonym.dataset.entities import flat, part, texts_of
from canonym.dataset.root_facts import as_number
from canonym.names.prefixes import prefixed_name
from canonym.names.profiles.model import HouseValue
from canonym.names.resolver import Resolver
from canonym.values.licences import SPDX, licence_uri


class Tests(TypedDict, total=False):
    """The keywords of `find`. With several names, words or pairs, each must pass."""

    variable: str | Sequence[str] | None  # a data array's name or standard name
    bbox: str | Sequence[float] | None  # west, south, east, north
    time: Any  # "2020", "2020-03/2020-06" or "2020/.."; a date; or a pair or slice of them
    step: str | timedelta | None
    resolution: str | None  # such as "0.5deg" or "100m"; a finer one passes too
    unit: str | Sequence[str] | None  # of a data array
    license: str | Sequence[str] | None
    convention: str | Sequence[str] | None
    where: Mapping[str, Any] | str | Sequence[str] | None  # or KEY=VALUE
    text: str | Sequence[str] | None
    search: str | Sequence[str] | None


class Match(NamedTuple):
    """A test that passes if a dataset holds one of the wanted meanings."""

    wanted: Set[Hashable]
    held: Callable[[DatasetSummary], Iterable[Hashable]]
    offered: Callable[[DatasetSummary], Iterable[str]]  # the values that would find a dataset
    is_of_nodes: bool = True  # and not of the root alone

    def passes(self, dataset: DatasetSummary) -> bool | None:
        is_found = not self.wanted.isdisjoint(self.held(dataset))
        return _if_whole(dataset, is_found) if self.is_of_nodes else is_found


class Test(NamedTuple):
    needs: str  # what a dataset lacks if this cannot tell
    passes: Callable[[DatasetSummary], bool | None]
    # For a test of a name: that name, and those that a dataset has, of which one may be meant.
    name: str = ""
    names: Callable[[DatasetSummary], Iterable[str]] | None = None
    match: Match | None = None

    @property
    def is_of_extent(self) -> bool:
        """Whether it needs nothing of arrays. Such a test can be pickled."""
        return isinstance(self.passes, partial)

    def advice(self, datasets: Sequence[DatasetSummary]) -> str | None:
        """A note on a name that no dataset has."""
        if not self.names or any(map(self.passes, datasets)):
            return None
        known = {name.casefold(): name for each in datasets for name in self.names(each)}
        meant = nearest(self.name.casefold(), known, 0.65)
        hint = f"; did you mean {known[meant]}?" if meant else ""
        return f"no dataset was found with the {self.needs} {self.name}{hint}"


def tests_of(resolver: Resolver, given: Tests) -> list[Test]:
    """Raises CanonymError for a value that cannot be read."""
    named = {"variable": _variable, "license": _licence, "convention": _convention}
    named |= {"unit": _unit, "text": _text, "search": _search}
    tests = [
        Test(needs, partial(passes, read(value)))
        for keyword, (needs, read, passes) in EXTENTS.items()
        if (value := given.get(keyword)) is not None
    ]
    for keyword, make in named.items():
        tests += (make(resolver, each) for each in _texts(keyword, given.get(keyword)))
    pairs = given.get("where")
    written = () if isinstance(pairs, Mapping) else map(_pair, _texts("where", pairs))
    pairs_given = pairs.items() if isinstance(pairs, Mapping) else written
    return tests + [_where(resolver, key, value) for key, value in pairs_given]


def _texts(keyword: str, given: Any) -> list[str]:
    texts = list(given) if isinstance(given, list | tuple | set) else [given] * (given is not None)
    if not all(isinstance(each, str) and each.strip() for each in texts):
        raise CanonymError(f"--{keyword} needs some text, not {given!r}")
    return [each.strip() for each in texts]


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise CanonymError(f"write --where KEY=VALUE, not {text!r}")
    return key.strip(), value


def _if_whole(dataset: DatasetSummary, is_found: bool) -> bool | None:
    """What was not found may be in a node that could not be read."""
    return is_found or (False if dataset.is_whole else None)


def _variable(resolver: Resolver, name: str) -> Test:
    from canonym.names.cf.standard_names import StandardNames

    table, house = resolver.shared(StandardNames), resolver.profile.variables
    wanted = {
        name,
        name.removeprefix("/"),
        *((house[name].name, *house[name].also) if name in house else ()),
    }
    meaning = table.read(name).meaning
    standard_name = (meaning.status in ("registered", "alias") and table.raw(meaning.uri)) or name

    def standard(variable: Variable) -> str | None:
        listed = house.get(variable.name.rpartition("/")[2])  # an index may not have known it
        return variable.standard_name or (listed.standard_name if listed else None)

    def standard_names(dataset: DatasetSummary) -> Iterator[str]:
        return filter(None, map(standard, dataset.variables))

    def own_names(dataset: DatasetSummary) -> list[str]:
        return [name for e in dataset.variables for name in (e.name, e.name.rpartition("/")[2])]

    match = Match(
        {*wanted, ("standard", standard_name)},
        lambda d: (*own_names(d), *(("standard", each) for each in standard_names(d))),
        lambda d: (standard(e) or e.name.rpartition("/")[2] for e in d.variables),
    )
    return Test(
        "variable", match.passes, name, lambda d: (*own_names(d), *standard_names(d)), match
    )


def _unit(resolver: Resolver, text: str) -> Test:
    from canonym.values.units.spelling import unit_meaning, usual_spelling

    def units(dataset: DatasetSummary) -> set[str]:
        return {each.unit.strip() for each in dataset.variables if each.unit}

    match = Match(
        {unit_meaning(resolver.profile.units.get(text, text))},
        lambda d: map(unit_meaning, units(d)),
        lambda d: (usual_spelling(each) or each for each in units(d)),
    )
    return Test("unit", match.passes, text, units, match)


def _licence(resolver: Resolver, text: str) -> Test:
    def meaning(text: str) -> str:
        return licence_uri(text) or re.sub(r"^https?://|/$", "", " ".join(text.casefold().split()))

    def names(dataset: DatasetSummary) -> list[str]:
        return [each.removeprefix(SPDX) for each in dataset.licenses]

    match = Match(
        {meaning(text)},
        lambda d: map(meaning, (*d.licenses, d.rights or "")),
        lambda d: names(d) or [" ".join((d.rights or "").split())],
        is_of_nodes=False,
    )
    return Test("licence", match.passes, text, names, match)


def _convention(resolver: Resolver, text: str) -> Test:
    """By its label, with or without a version, or by its URI."""

    def plain(name: str) -> str:
        return re.sub(r"[-_\s]+(?:v(?=\d))?", "-", name.casefold())

    def names(dataset: DatasetSummary) -> Iterator[str]:
        for label, version, *_ in dataset.conventions:
            yield from (label, re.sub(r"[-_\s]+v?\d[\d.]*$", "", label))
            yield from [f"{label}-{version}"] if version else ()

    match = Match(
        {plain(text)},
        lambda d: map(plain, (*names(d), *(each.uri for each in d.conventions))),
        lambda d: (name for name in names(d) if "-http" not in name),
    )
    return Test("convention", match.passes, text, names, match)


def _folded(text: str | None) -> str:
    return normalize("NFKC", text or "").casefold()


def searched_texts(dataset: DatasetSummary) -> list[str]:
    """What `--search` looks in: the path, the title, the description and the arrays' names."""
    names = (name for each in dataset.variables for name in (each.name, each.standard_name))
    arrays = " ".join(filter(None, (*names, *dataset.long_names)))
    return list(map(_folded, (dataset.path, dataset.title, dataset.description, arrays)))


def _search(resolver: Resolver, text: str) -> Test:
    def passes(dataset: DatasetSummary) -> bool | None:
        whole = " ".join(searched_texts(dataset))
        return _if_whole(dataset, all(word in whole for word in _folded(text).split()))

    return Test("text", passes)


def _text(resolver: Resolver, text: str) -> Test:
    def passes(dataset: DatasetSummary) -> bool | None:
        texts = map(_folded, (dataset.title, dataset.description, *dataset.long_names))
        return _if_whole(dataset, any(all(word in each for word in words) for each in texts))

    words = _folded(text).split()
    return Test("text", passes)


def _where(resolver: Resolver, key: str, value: Json) -> Test:
    """A list passes if any item does. A record's key may go by the last step of its URI."""
    entry = resolver.profile.all_keys.by_spelling.get(key)
    prefixed = prefixed_name(resolver, key) if ":" in key else None
    uris = (entry and entry.uri, prefixed and prefixed.uri, "://" in key and key)
    keys = {key, *(resolver.shared(usual_keys).key(uri) for uri in uris if uri)}
    entry = entry or next((e for e in resolver.profile.attributes if keys & {e.name, e.uri}), None)
    keys.update(entry.spellings if entry else ())

    is_licence = any(each.lower().endswith(("license", "licence")) for each in keys)

    def written(item: Json) -> str:
        return item.strip("\0 ") if isinstance(item, str) else json.dumps(item, default=str)

    def listed(item: Json) -> HouseValue | None:
        from canonym.dataset.house import House

        return resolver.shared(House).allowed(entry, item) if entry else None

    def meanings(item: Json) -> set[Hashable]:
        text = written(item)
        found: set[Hashable] = {text, is_licence and licence_uri(text)}
        if entry:
            from canonym.values.identifiers import read_identifier

            allowed = listed(item)
            found |= {allowed and allowed.uri, allowed and str(allowed.value)}
            found.add(entry.type == "identifier" and read_identifier(text).uri)
        return found - {None, False}

    def pairs(dataset: DatasetSummary, any_key: bool = False) -> Iterator[tuple[str, Json]]:
        is_record = about_format(dataset.format).get("is_record")
        inner = dataset.attributes.get("properties") if is_record else None
        for name, stated in (dataset.attributes | (inner if type(inner) is dict else {})).items():
            for item in flat([stated]) if any_key or name in keys or short(name) in keys else ():
                texts = texts_of([item]) + part(item, "name") if isinstance(item, dict) else [item]
                yield from ((name, each) for each in texts)

    def held(dataset: DatasetSummary) -> Iterator[Hashable]:
        for _, item in pairs(dataset):
            yield from meanings(item)
            yield from [("number", item)] if type(item) in (int, float) else ()

    def offered(dataset: DatasetSummary) -> Iterator[str]:
        for _, item in pairs(dataset):
            yield written(allowed.value if (allowed := listed(item)) else item)

    def short(name: str) -> str:
        return local_name(name) if "://" in name else name

    if isinstance(value, list | tuple | set | dict):
        raise CanonymError(f"--where {key}: give one value, not {value!r}")
    meant = prefixed_name(resolver, value) if ":" in str(value) and type(value) is str else None
    wanted = meanings(value) | (meanings(meant.uri) if meant and meant.uri else set())
    match = Match(wanted | {("number", as_number(value))}, held, offered, is_of_nodes=False)
    return Test(
        "attribute",
        match.passes,
        f"{key}={value}",
        lambda d: (f"{short(k)}={v}" for k, v in pairs(d, any_key=True) if len(str(v)) < 100),
        match,
    )
