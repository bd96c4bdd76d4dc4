"""Differences folded into sections of rows, which the text and the notebook view both show."""

import re
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from canonym.base.json_values import Json
from canonym.base.node_paths import parent_path
from canonym.base.words import counted
from canonym.compare.model import Comparison, Difference, Variant
from canonym.show.explore.values import plain_json, shortened_apart, some_of, value_text
from canonym.show.repeats import grouped

_POSITION = re.compile(r"(?<=/)[0-9]+(?=/|$)")
ABSENT_TEXT = "(absent)"


class Change(NamedTuple):
    """The same values, at one place or more."""

    first: Difference
    places: list[str]  # node paths, or for the items of lists a path and a property


class Topic(NamedTuple):
    """The changes of one property."""

    name: str
    changes: list[Change]

    @property
    def size(self) -> int:
        return sum(len(each.places) for each in self.changes)


class Section(NamedTuple):
    title: str
    topics: list[Topic]


def headline(comparison: Comparison) -> str:
    stored = sum(each.kind == "storage" for each in comparison.differences)
    meant = len(comparison.differences) - stored
    scope = counted(comparison.nodes, "node")
    if len(comparison.sources) > 2:
        scope = f"{counted(len(comparison.sources), 'source')} and {scope}"
    if meant:
        verdict = f"{counted(meant, 'difference')} in meaning"
        verdict += f" and {stored:,} in storage" if stored else ""
    elif comparison.not_compared:
        verdict = f"{counted(stored, 'difference')} in storage" if stored else "No difference found"
    else:
        verdict = "The same in meaning"
        verdict += f", with {counted(stored, 'difference')} in storage" if stored else ""
    partly = ", but not everything could be compared" if comparison.not_compared else ""
    return f"{verdict}, over {scope}{partly}."


def closing_note(comparison: Comparison) -> str:
    ignored = [f"{name} ({count:,})" for name, count in comparison.ignored.items() if count]
    which = "except" if comparison.coordinates else "not even"
    note = f"The values in arrays are not compared, {which} coordinates."
    return f"{note} Ignored: {', '.join(ignored)}." if ignored else note


def sections(comparison: Comparison, fold: bool = True) -> list[Section]:
    is_pair = len(comparison.sources) == 2

    def title(difference: Difference) -> str:
        if difference.kind == "storage":
            return "Storage"
        if difference.kind == "node":
            return "Nodes"
        return "Different in nearly every source" if difference.is_scattered() else "Meaning"

    by_title = grouped(comparison.differences, title)
    order = ["Meaning", "Nodes", "Different in nearly every source", "Storage"]
    if is_pair:
        order[:2] = "Nodes", "Meaning"
    titles = [each for each in order if each in by_title]
    return [Section(each, _topics(by_title[each], is_pair, fold)) for each in titles]


def _topics(differences: list[Difference], is_pair: bool, fold: bool) -> list[Topic]:
    by_name = grouped(differences, lambda each: _general_name(each, is_pair))
    topics = []
    for members in by_name.values():
        names = {each.property for each in members}
        alike = grouped(members, lambda each: _signature(each, fold))
        changes = [
            Change(group[0], [_place(each, len(names) > 1) for each in group])
            for group in alike.values()
        ]
        changes.sort(key=lambda each: -len(each.places) if is_pair else _oddness(each.first))
        name = _general_name(members[0], is_pair) if len(names) > 1 else members[0].property
        topics.append(Topic(name, changes))
    if is_pair:
        topics.sort(key=_importance)
    else:
        topics.sort(key=lambda each: _oddness(each.changes[0].first))
    return topics


def _importance(topic: Topic) -> tuple[bool, bool]:
    """Structure comes first, then values that changed, then those that came or went."""
    firsts = [each.first for each in topic.changes]
    is_changed = any(not (each.values[0].absent or each.values[1].absent) for each in firsts)
    return firsts[0].kind != "structure", not is_changed


def _general_name(difference: Difference, is_pair: bool) -> str:
    """The items of one list share a topic."""
    return _POSITION.sub("*", difference.property) if is_pair else difference.property


def _place(difference: Difference, with_property: bool) -> str:
    if with_property:
        return f"{difference.path} [{', '.join(_POSITION.findall(difference.property))}]"
    below = f" (with {difference.below:,} below)" if difference.below else ""
    return difference.path + below


def _signature(difference: Difference, fold: bool) -> Hashable:
    """Changes that would be shown alike have one signature."""
    if difference.kind == "node":
        return tuple((each.absent, each.total, each.sources) for each in difference.values)
    if fold and (chains := _chains(difference, difference.values)):
        return *chains, *(each[1:] for each in difference.values)
    return tuple((value_text(each.value), *each[1:]) for each in difference.values)


def _oddness(difference: Difference) -> float:
    """The share of sources that do not have the usual value."""
    return 1 - difference.values[0].total / sum(each.total for each in difference.values)


def value_texts(
    difference: Difference, variants: Iterable[Variant], width: int | None
) -> list[str]:
    """The values as text, shortened so that what differs between them still shows."""
    variants = list(variants)
    if difference.kind == "node":
        return ["absent" if each.absent else "present" for each in variants]
    written = [_text(difference, each) for each in variants if not each.absent]
    if width is not None:
        written = _chains(difference, variants) or written
    texts = iter(shortened_apart(written, width))
    return [ABSENT_TEXT if each.absent else next(texts) for each in variants]


def scattered_text(difference: Difference) -> str:
    """One line for a property that differs in nearly every source."""
    written = [each for each in difference.values if not each.absent]
    example = value_texts(difference, written[:1], 40)[0]
    text = f"{counted(len(written), 'value')}, such as {example}"
    for each in difference.values:
        if each.absent:
            text += f"; absent from {some_of(each.sources, 3) or f'{each.total:,}'}"
    return text


def _text(difference: Difference, variant: Variant) -> str:
    """Our own words, such as the name of a type, have no quotes."""
    text = value_text(variant.value)
    is_word = isinstance(variant.value, str) and difference.kind != "attribute"
    return text[1:-1] if is_word and variant.value else text


def _chains(difference: Difference, variants: Iterable[Variant]) -> list[str]:
    """The codecs of each value by name alone, if that is enough to tell the values apart."""
    if difference.kind != "storage":
        return []
    chains = [_codec_names(each.value) for each in variants if not each.absent]
    return chains if all(chains) and len(set(chains)) == len(chains) else []


def _codec_names(value: Json) -> str:
    """A chain of codecs without their settings; empty for any other value."""
    names = []
    for codec in value if isinstance(value, list) else [value]:
        name = codec.get("name", codec.get("id")) if isinstance(codec, dict) else None
        if not isinstance(name, str):
            return ""
        settings = codec.get("configuration")
        inner = _codec_names(settings.get("codecs")) if isinstance(settings, dict) else ""
        names.append(plain_json(name) + (f"({inner})" if inner else ""))
    return ", ".join(names)


def by_parent(places: list[str]) -> list[str]:
    """Paths with one parent share it: `/a/{b, c}`."""
    # One that ends in > is a JSON-LD subject, whose slashes are its own.
    groups = grouped(places, lambda each: each if each.endswith(">") else parent_path(each) or "")
    return [
        members[0]
        if len(members) == 1
        else f"{parent.rstrip('/')}/{{{', '.join(each.rpartition('/')[2] for each in members)}}}"
        for parent, members in groups.items()
    ]
