"""What `find` asks of a dataset. A test gives True, False, or None if it cannot tell."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, TypedDict

from canonym.base.errors import CanonymError
from canonym.base.iri import local_name
from canonym.base.json_values import Json
from canonym.base.words import nearest
from canonym.contents.datasets import DatasetSummary
from canonym.contents.keys import about_format, usual_keys
from canonym.contents.search import extents
from canonym.dataset.entities import flat, part, texts_of
from canonym.dataset.root_facts import as_number
from canonym.names.prefixes import prefixed_name
from canonym.names.resolver import Resolver
from canonym.values.licences import licence_uri

_ROUNDING = 1.0001  # of a resolution that was worked out from 32-bit coordinates


class Tests(TypedDict, total=False):
    """The keywords of `find`. With several names, words or pairs, each must pass."""

    variable: str | Sequence[str] | None  # a data array's name or standard name
    bbox: str | Sequence[float] | None  # west, south, east, north
    time: Any  # "2020", "2020-03/2020-06" or "2020/.."; a date; or a pair or slice of them
    step: str | timedelta | None
    resolution: str | None  # such as "0.5deg" or "100m"; a finer one passes too
    license: str | Sequence[str] | None
    convention: str | Sequence[str] | None
    where: Mapping[str, Any] | str | Sequence[str] | None  # or KEY=VALUE
    text: str | Sequence[str] | None


class Test(NamedTuple):
    needs: str  # what a dataset lacks if this cannot tell
    passes: Callable[[DatasetSummary], bool | None]
    # For a test of a name: that name, and those that a dataset has, of which one may be meant.
    name: str = ""
    names: Callable[[DatasetSummary], Iterable[str]] = lambda dataset: ()

    def advice(self, datasets: Sequence[DatasetSummary]) -> str | None:
        """A note on a name that no dataset has."""
        if not self.name or any(map(self.passes, datasets)):
            return None
        known = {name.casefold(): name for each in datasets for name in self.names(each)}
        meant = nearest(self.name.casefold(), known, 0.65)
        hint = f"; did you mean {known[meant]}?" if meant else ""
        return f"no dataset was found with the {self.needs} {self.name}{hint}"


def tests_of(resolver: Resolver, given: Tests) -> list[Test]:
    """Raises CanonymError for a value that cannot be read."""
    named = {"variable": _variable, "license": _licence, "convention": _convention}
    tests = list(_of_extents(given))
    for keyword, make in (named | {"text": _text}).items():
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


def _of_extents(given: Tests) -> Iterator[Test]:
    if (time := given.get("time")) is not None:
        period = extents.read_period(time)
        yield Test("time", lambda d: extents.meets_period(period, d.time_start, d.time_end))
    if (bbox := given.get("bbox")) is not None:
        box = extents.read_box(bbox)
        yield Test("area", lambda d: extents.boxes_meet(box, d.box) if d.box else None)
    if (duration := given.get("step")) is not None:
        step = extents.read_step(duration)
        yield Test("step", lambda d: extents.duration_of(d.step) == step if d.step else None)
    if (size := given.get("resolution")) is not None:
        most = extents.read_size(size) * _ROUNDING
        yield Test("resolution", lambda d: d.resolution <= most if d.resolution else None)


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

    def standard_names(dataset: DatasetSummary) -> Iterator[str]:
        for each in dataset.variables:
            listed = house.get(each.name.rpartition("/")[2])  # an index may not have known it
            yield from filter(None, [each.standard_name or (listed and listed.standard_name)])

    def own_names(dataset: DatasetSummary) -> list[str]:
        return [name for e in dataset.variables for name in (e.name, e.name.rpartition("/")[2])]

    def passes(dataset: DatasetSummary) -> bool | None:
        is_named = not wanted.isdisjoint(own_names(dataset))
        return _if_whole(dataset, is_named or standard_name in standard_names(dataset))

    return Test("variable", passes, name, lambda d: (*own_names(d), *standard_names(d)))


def _licence(resolver: Resolver, text: str) -> Test:
    def meaning(text: str) -> str:
        return licence_uri(text) or re.sub(r"^https?://|/$", "", " ".join(text.casefold().split()))

    def names(dataset: DatasetSummary) -> list[str]:
        return [re.sub("^http://spdx.org/licenses/", "", each) for each in dataset.licenses]

    def passes(dataset: DatasetSummary) -> bool:
        return wanted in map(meaning, (*dataset.licenses, dataset.rights or ""))

    wanted = meaning(text)
    return Test("licence", passes, text, names)


def _convention(resolver: Resolver, text: str) -> Test:
    """By its label, with or without a version, or by its URI."""

    def plain(name: str) -> str:
        return re.sub(r"[-_\s]+(?:v(?=\d))?", "-", name.casefold())

    def names(dataset: DatasetSummary) -> Iterator[str]:
        for label, version, *_ in dataset.conventions:
            yield from (label, re.sub(r"[-_\s]+v?\d[\d.]*$", "", label))
            yield from [f"{label}-{version}"] if version else ()

    def passes(dataset: DatasetSummary) -> bool | None:
        known = (*names(dataset), *(each.uri for each in dataset.conventions))
        return _if_whole(dataset, plain(text) in map(plain, known))

    return Test("convention", passes, text, names)


def _text(resolver: Resolver, text: str) -> Test:
    from unicodedata import normalize

    def plain(text: str | None) -> str:
        return normalize("NFKC", text or "").casefold()

    def passes(dataset: DatasetSummary) -> bool | None:
        texts = map(plain, (dataset.title, dataset.description, *dataset.long_names))
        return _if_whole(dataset, any(all(word in each for word in words) for each in texts))

    words = plain(text).split()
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

    def meanings(item: Json) -> set[object]:
        text = item.strip("\0 ") if isinstance(item, str) else json.dumps(item, default=str)
        found: set[object] = {text, is_licence and licence_uri(text)}
        if entry:
            from canonym.dataset.house import House
            from canonym.values.identifiers import read_identifier

            allowed = resolver.shared(House).allowed(entry, item)
            found |= {allowed and allowed.uri, allowed and str(allowed.value)}
            found.add(entry.type == "identifier" and read_identifier(text).uri)
        return found - {None, False}

    def held(dataset: DatasetSummary) -> Iterator[tuple[str, Json]]:
        is_record = about_format(dataset.format).get("is_record")
        inner = dataset.attributes.get("properties") if is_record else None
        for name, stated in (dataset.attributes | (inner if type(inner) is dict else {})).items():
            for item in flat([stated]):
                texts = texts_of([item]) + part(item, "name") if isinstance(item, dict) else [item]
                yield from ((name, each) for each in texts)

    def is_value(item: Json) -> bool:
        is_number = type(item) in (int, float) and item == as_number(value)
        return is_number or not wanted.isdisjoint(meanings(item))

    def short(name: str) -> str:
        return local_name(name) if "://" in name else name

    def passes(dataset: DatasetSummary) -> bool:
        return any(is_value(item) for name, item in held(dataset) if keys & {name, short(name)})

    if isinstance(value, list | tuple | set | dict):
        raise CanonymError(f"--where {key}: give one value, not {value!r}")
    meant = prefixed_name(resolver, value) if ":" in str(value) and type(value) is str else None
    wanted = meanings(value) | (meanings(meant.uri) if meant and meant.uri else set())
    return Test(
        "attribute",
        passes,
        f"{key}={value}",
        lambda d: (f"{short(name)}={item}" for name, item in held(d) if len(str(item)) < 100),
    )
