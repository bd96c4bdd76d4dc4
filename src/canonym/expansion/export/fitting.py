"""Mends term definitions until JSON-LD gives a document the URIs of its canonical form.

Our rules are not all JSON-LD's: a bare key is owned at the top alone, and a key with an undefined
prefix is no IRI. So each key and name is tried under the definitions in force, and where the
result is not ours, the term's scoped context says otherwise.
"""

from collections import ChainMap
from collections.abc import Collection, Iterator, Sequence

from canonym.base.iri import KEY, is_absolute, is_iri
from canonym.base.json_values import Json, JsonObject
from canonym.expansion.export.definitions import (
    Definitions,
    Flattener,
    UserTerm,
    expanded,
    has_iri_form,
    iri_of,
    prefix_of,
)
from canonym.expansion.export.notes import Notes
from canonym.expansion.export.pairs import Pair, is_as_written, is_rewritten, items, members

Scope = ChainMap[str, Json]  # the definitions in force; those of one scoped context come first
Expected = dict[tuple[str, str], str]  # by pointer and name: the IRI that it should get
_HOLDS_OBJECTS = ("@graph", "@included", "@nest", "@list", "@set", "@reverse")
_KEYWORDS = (*_HOLDS_OBJECTS, "@id", "@type", "@value", "@language", "@direction", "@index")
_DEEPEST = 24  # pyld's time grows with the cube of the depth of scoped contexts
_MAPS = {"@index", "@id", "@type", "@language"}


class Fitter:
    def __init__(
        self, flattener: Flattener, notes: Notes, names_at: Collection[str], has_context: bool
    ) -> None:
        self._flattener = flattener
        self._notes = notes
        self._names_at = names_at  # where values are names, though perhaps URIs already
        self._has_context = has_context  # with none, keywords are ordinary keys to us
        self._unfinished: set[str] = set()  # the keys of the objects around the one at hand
        self.included: set[str] = set()  # the objects whose @context is among the definitions
        self.expected: Expected = {}

    def fit_scope(
        self,
        scope: Scope,
        objects: Sequence[Pair],
        names: Sequence[Pair] = (),
        done: Collection[str] = (),
    ) -> None:
        """Adds to a scope what these objects' keys, and these values, need to get their URIs.

        `done` holds the pointers of members that the term around them serves too.
        """
        wanted = {each.raw: each for each in names}  # by name: where it stands, and its IRI
        values: dict[str, list[Pair]] = {}
        for key, iri, value in self._members(objects, scope):
            if value.at in done:
                self.expected[value.at, key] = iri
            elif wanted.setdefault(key, Pair(value.at, key, iri)).canonical == iri:
                values.setdefault(key, []).append(value)
            else:
                self._notes.other_meaning(value.at, key, iri, wanted[key].canonical)
        # An outer scope is not finished yet, so a name that it is working on is defined anew.
        for name in wanted:
            is_outer = name in self._unfinished and name not in scope.maps[0]
            if is_outer and (now := iri_of(name, scope)) and _can_be_term(name, now, scope):
                scope[name] = _copy_for(scope.get(name) or {"@id": now}, values.get(name, []))
        # These set prefixes and @vocab, on which other names depend.
        prefixes = {prefix_of(name) for name in wanted}
        for name in sorted(wanted, key=lambda name: not has_iri_form(name)):
            iri = wanted[name].canonical
            if name in prefixes and (scope.get(name) or {}).get("@prefix"):
                is_given = iri_of(name, scope) == iri
            else:
                is_given = _define(scope, name, iri)
            if not is_given:
                values.pop(name, None)
        for name, (at, _, iri) in wanted.items():
            if iri_of(name, scope) == iri and is_iri(iri):
                places = [each.at for each in values.get(name, ())]
                places += [each.at for each in names if each.raw == name]
                self.expected |= {(place, name): iri for place in places}
            else:
                self._notes.other_meaning(at, name, iri, iri_of(name, scope))
        outer, self._unfinished = self._unfinished, self._unfinished | values.keys()
        for key, found in values.items():
            if (definition := self._fitted(scope, key, found)) is not None:
                scope[key] = definition
        self._unfinished = outer

    def _members(self, objects: Sequence[Pair], scope: Scope) -> Iterator[tuple[str, str, Pair]]:
        """The members that a scoped context can speak for."""
        for pair in objects:
            local = self._local_scope(pair, scope)
            meanings = {key: iri_of(key, local) or "" for key in pair.raw}
            is_literal = "@value" in meanings.values()
            for key, iri, value in members(pair):
                if key == "@context":
                    continue
                if meanings[key].startswith("@"):
                    self._note_keyword(key, meanings[key], value.at, local is not scope)
                    if meanings[key] in _HOLDS_OBJECTS:
                        yield from self._members(_objects([value]), local)
                elif is_literal or "@reverse" in (local.get(key) or {}):
                    continue
                elif local is not scope and _is_changed(key, local, scope):
                    self._check_local(local, key, iri, value)
                else:
                    yield key, iri, value

    def _note_keyword(self, key: str, keyword: str, at: str, has_own_context: bool) -> None:
        if keyword not in _KEYWORDS:
            self._notes.dropped_key(at, key)
        elif not self._has_context and not has_own_context:
            self._notes.keyword(at, key)

    def _local_scope(self, pair: Pair, scope: Scope) -> Scope:
        """The scope after an object's own context and those of its types."""
        if "@context" in pair.raw and pair.at not in self.included:
            self._notes.inner_context(pair.at, pair.raw["@context"])
            scope = scope.new_child(self._flattener.flatten(pair.raw["@context"], scope))
        types = [
            name
            for key, value in pair.raw.items()
            if iri_of(key, scope) == "@type"
            for name in _listed(value)
            if isinstance(name, str) and not name.startswith("@")
        ]
        for definition in [scope.get(name) or {} for name in sorted(types)]:
            if "@context" in definition:
                scope = scope.new_child(definition["@context"])
        return scope

    def _check_local(self, local: Scope, key: str, iri: str, value: Pair) -> None:
        """A context inside the document comes after ours, so we can only say what it does."""
        if iri_of(key, local) != iri:
            self._notes.other_meaning(value.at, key, iri, iri_of(key, local))
        elif self._fitted(local.new_child(), key, [value]) is not None:
            self._notes.overridden(value.at)

    def _fitted(self, scope: Scope, key: str, values: list[Pair]) -> JsonObject | None:
        """The definition that a key needs for these values; None if the one in force will do."""
        before = scope.get(key) or {"@id": iri_of(key, scope)}
        if key not in scope.maps[0]:
            before = _copy_for(before, values)
        definition = type(before)(before)
        is_users = isinstance(before, UserTerm)
        if before.get("@type") == "@json" and (is_users or all(map(is_as_written, values))):
            self._notes.literals(values)
            return None
        if _MAPS.intersection(_listed(before.get("@container"))):
            values = [each.value for pair in _objects(values) for each in members(pair)]
        repeats = [] if key in before.get("@context", ()) else _repeats(key, before["@id"], values)
        values = values + repeats
        is_too_deep = len(scope.maps) > _DEEPEST and bool(_objects(values))
        if is_too_deep:
            self._notes.add(values[0].at, f"past {_DEEPEST} levels, a value is kept as JSON")
        if is_too_deep or (not is_users and self._needs_json(values, scope, before)):
            self._notes.literals(values)
            definition = {"@id": before["@id"], "@type": "@json"}
        else:
            self._notes.items(values)
            if not is_users:
                _set(definition, "@container", "@list" if any(map(_is_list, values)) else None)
            elif "@container" not in before:
                self._notes.unordered(values)
            names = self._set_type(definition, values)
            inner = scope.new_child(dict(before.get("@context", {})))
            self.fit_scope(inner, _objects(values), names, {each.at for each in repeats})
            _set(definition, "@context", inner.maps[0])
        if definition == before:
            return None
        if not _can_be_term(key, definition["@id"], scope):
            self._notes.overridden(values[0].at)
            return None
        return definition

    def _needs_json(self, values: list[Pair], scope: Scope, definition: JsonObject) -> bool:
        """Whether values hold no names, and would lose something as anything but JSON."""
        if not all(map(is_as_written, values)):
            return False
        found = list(items(values))
        if any(self._is_name(each) for each in found):
            return False
        vocab = definition.get("@context", {}).get("@vocab", scope.get("@vocab"))
        if vocab != KEY and any(isinstance(each.raw, dict) and each.raw for each in found):
            return not any(is_absolute(key) for each in _objects(values) for key in each.raw)
        return any(each.raw is None for each in found) and not _objects(values)

    def _set_type(self, definition: JsonObject, values: list[Pair]) -> list[Pair]:
        """Says whether a term's text is names. Returns the names that its scope must define."""
        texts = [each for each in items(values) if isinstance(each.raw, str)]
        names = [each for each in texts if self._is_name(each)]
        coercion = definition.get("@type")
        if coercion == "@id" or (coercion and isinstance(definition, UserTerm)):
            return []
        if names and len(names) < len(texts):
            self._notes.names_among_text(names)
            names = []
        if texts or coercion == "@json":
            _set(definition, "@type", "@vocab" if names else None)
        return names

    def _is_name(self, pair: Pair) -> bool:
        if is_rewritten(pair):
            return True
        return pair.at in self._names_at and isinstance(pair.raw, str) and is_absolute(pair.raw)


def _define(scope: Scope, name: str, iri: str) -> bool:
    """Makes a name mean an IRI, if JSON-LD has a way."""
    if iri_of(name, scope) == iri:
        return True
    if name and not has_iri_form(name):
        if name.startswith("@") and name[1:].isalpha():
            return False
        scope[name] = {"@id": iri}
        return True
    prefix = prefix_of(name)
    rest = name[len(prefix) + 1 :] if prefix else name
    namespace = iri.removesuffix(rest)
    if not iri.endswith(rest) or not namespace:
        return False
    if prefix and prefix != "_" and not has_iri_form(prefix) and not prefix.startswith("@"):
        scope[prefix] = {"@id": namespace, "@prefix": True}
    elif ":" not in name[1:]:
        scope["@vocab"] = namespace
    if name in scope and expanded(name, scope) == iri:
        scope[name] = {"@id": iri}
    return iri_of(name, scope) == iri


def _can_be_term(key: str, iri: str, scope: Definitions) -> bool:
    return bool(key) and (not has_iri_form(key) or expanded(key, scope) == iri)


def _is_changed(key: str, local: Scope, scope: Scope) -> bool:
    return local.get(key) is not scope.get(key) or iri_of(key, local) != iri_of(key, scope)


def _repeats(key: str, iri: str, values: list[Pair]) -> list[Pair]:
    """The values of the same key directly inside these, as in {"a": {"a": 1}}.

    One definition must serve them all: pyld and jsonld.js apply an inner one to the outer key too.
    """
    inner = (each for pair in _objects(values) for each in members(pair))
    found = [each.value for each in inner if (each.key, each.iri) == (key, iri)]
    return found + _repeats(key, iri, found) if found else []


def _copy_for(definition: JsonObject, values: list[Pair]) -> JsonObject:
    """A copy of an outer term, less the scoped terms that these values do not use."""
    copy = type(definition)(definition)
    if "@context" not in copy:
        return copy
    words: set[str | None] = set()
    waiting = [each.raw for each in values]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            words |= {value, prefix_of(value)}
        elif isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list):
            waiting += value
    scoped = copy["@context"].items()
    _set(copy, "@context", {name: each for name, each in scoped if name in words or name[0] == "@"})
    return copy


def _objects(values: Sequence[Pair]) -> list[Pair]:
    return [each for each in items(values) if isinstance(each.raw, dict)]


def _is_list(pair: Pair) -> bool:
    return isinstance(pair.raw, list)


def _listed(value: Json) -> list[Json]:
    return value if isinstance(value, list) else [value]


def _set(definition: JsonObject, keyword: str, value: Json) -> None:
    if value:
        definition[keyword] = value
    else:
        definition.pop(keyword, None)
