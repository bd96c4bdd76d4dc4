"""The part of a Zarr document that is not attributes. Arrays repeat it, so it is done once."""

import marshal
from dataclasses import replace
from functools import cached_property

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.iri import KEY, Iri
from canonym.base.json_values import Json, JsonObject, NotJsonError, copied, pointer
from canonym.base.memo import Memo
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import ExtensionWalk
from canonym.formats.zarr.names.members import TopLevelKey, core_keys, expand_member, key_meaning
from canonym.names.attributes.analysis import collision
from canonym.names.attributes.keys import distinct
from canonym.names.attributes.scope import CONTEXT
from canonym.names.contexts.terms import NO_TERMS, Terms, remainders
from canonym.names.model import NameOccurrence, SharedFacts
from canonym.names.registry import Registry
from canonym.names.resolver import Resolver

# These differ from node to node. They stand here as null and are filled in for each.
OWN_KEYS = ("attributes", "shape", "consolidated_metadata")


class ZarrStructure:
    def __init__(self, members: dict[str, TopLevelKey], derived: list[TopLevelKey]) -> None:
        self.members = members  # by key as written
        self.iris = {key: member.meaning.uri for key, member in members.items()}
        self._all = [*members.values(), *derived]
        self.problems = [problem for member in self._all for problem in member.problems]
        self._document = {member.meaning.uri: member.plain for member in self._all}
        try:
            self._frozen = marshal.dumps(self._document)
        except ValueError:  # an integer of thousands of digits
            self._frozen = b""

    def document(self) -> JsonObject:
        """A fresh copy of the canonical form. Unmarshalling is the quickest way to make one."""
        fresh: JsonObject = marshal.loads(self._frozen) if self._frozen else copied(self._document)
        return fresh

    @cached_property
    def repeated(self) -> list[SharedFacts]:
        return [member.repeated for member in self._all if member.meaning.name not in OWN_KEYS]

    @cached_property
    def extensions(self) -> list[NameOccurrence]:
        return [use for member in self._all for use in member.extensions]

    @cached_property
    def references(self) -> list[tuple[str, str]]:
        return [reference for member in self._all for reference in member.references]

    def names(self) -> list[NameOccurrence]:
        keys = [
            NameOccurrence(member.meaning, pointer(key)) for key, member in self.members.items()
        ]
        return keys + self.extensions


class ZarrStructures:
    """Each distinct structure of a run, and each distinct member for structures that are new."""

    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.known: Memo[bytes, ZarrStructure] = Memo()
        self.members: Memo[tuple[Terms, bool, str, bytes], TopLevelKey] = Memo()

    def of(self, document: JsonObject, contexts: tuple[Json, ...]) -> ZarrStructure:
        """Raises ContextError or UnavailableError for a context that cannot be used."""
        common = document.copy()
        for key in OWN_KEYS:
            if key in common:
                common[key] = None
        frozen = freeze(common)
        return self.known.get(frozen) or self.known.keep(frozen, self._expand(common, contexts))

    def _expand(self, written: JsonObject, contexts: tuple[Json, ...]) -> ZarrStructure:
        registry, overlay = self.resolver.registry, self.resolver.overlay(*contexts)
        is_v2 = zarr2.is_v2(written)
        members = {}
        for key, value in written.items():
            if not isinstance(key, str):
                raise NotJsonError(key)
            if key != CONTEXT:
                known = (overlay, is_v2, key, freeze(value))
                members[key] = self.members.get(known) or self.members.keep(
                    known, expand_member(registry, overlay, is_v2, key, value)
                )
        if len({member.meaning.uri for member in members.values()}) < len(members):
            _keep_apart(members, written)
        structure = ZarrStructure(
            members, _v2_data_type(registry, members, written) if is_v2 else []
        )
        if contexts or overlay.defined:
            _note_context(registry, structure, overlay, written)
        return structure


def _keep_apart(members: dict[str, TopLevelKey], written: JsonObject) -> None:
    wanted = {key: member.meaning.uri for key, member in members.items()}
    holders = dict(zip(distinct(wanted, KEY), members, strict=True))
    for iri, key in holders.items():
        if iri != wanted[key]:
            problem = collision(key, holders[wanted[key]], wanted[key], iri, "")
            meaning = replace(members[key].meaning, uri=iri)
            members[key] = TopLevelKey(meaning, copied(written[key]), problems=[problem])


def _v2_data_type(
    registry: Registry, members: dict[str, TopLevelKey], written: JsonObject
) -> list[TopLevelKey]:
    """The v3 data type that a dtype stands for, so that both versions answer one query."""
    meaning = key_meaning(registry.keys, NO_TERMS, "data_type")
    taken = any(member.meaning.uri == meaning.uri for member in members.values())
    uses = [] if taken else zarr2.data_types(registry, written)
    return [TopLevelKey(meaning, Iri(uses[0].meaning.uri), uses)] if uses else []


def compact_structure(registry: Registry, overlay: Terms, canonical: JsonObject) -> JsonObject:
    """The inverse, with the values of OWN_KEYS left as they are."""
    dtype = registry.facts["v2"]["namespace"] + "dtype"
    is_v2 = canonical.get(registry.keys["zarr_format"]) == 2 or dtype in canonical
    keys = core_keys(registry, is_v2)
    walk = ExtensionWalk(registry, overlay, compacting=True)
    compacted: JsonObject = {}
    for iri, value in canonical.items():
        if is_v2 and iri == registry.keys["data_type"]:
            continue  # derived from dtype
        names = (*(k for k in keys if keys[k] == iri), *overlay.spellings(iri))
        key = next((k for k in names if key_meaning(keys, overlay, k).uri == iri), None)
        key = (*remainders(iri, KEY), iri)[0] if key is None else key
        key = iri if key in compacted or (key != iri and key in canonical) else key
        value = value if key in OWN_KEYS else copied(value)
        if not is_v2 and (point := registry.point_at.get(iri)):
            value = walk.at_point(point, value, "")
        compacted[key] = value
        for codec, _ in (
            zarr2.codecs_in(compacted, key) if key in zarr2.CODEC_KEYS and is_v2 else ()
        ):
            codec["id"] = zarr2.codec_id(registry, codec["id"])
    return compacted


def _note_context(
    registry: Registry, structure: ZarrStructure, overlay: Terms, written: JsonObject
) -> None:
    at = pointer(CONTEXT)
    used = {use.meaning.name: use.pointer for use in structure.names()}
    if CONTEXT in written:
        message = "today's Zarr readers refuse a document with a top-level @context"
        hint = "canonym fix resolves it away where it can; a @context inside attributes is accepted"
        structure.problems.append(Problem("not-portable", at, message, hint))
    for name in overlay.defined if CONTEXT in written else used:
        if registry.shadowed(name, overlay):
            message = (
                f"a context redefines the registered name {name!r} as {overlay.defined[name].iri}"
            )
            hint = (
                "choose another name: readers that ignore the context take the registered meaning"
            )
            structure.problems.append(Problem("name-shadowed", used.get(name, at), message, hint))
