"""The part of a Zarr document that arrays have in common, expanded once and cached."""

from dataclasses import replace
from functools import cached_property

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.iri import KEY, Iri
from canonym.base.json_values import Json, JsonObject, copied, pointer
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import CompactingWalk
from canonym.formats.zarr.names.members import (
    ParentReference,
    TopLevelKey,
    core_keys,
    expand_member,
    key_meaning,
)
from canonym.formats.zarr.names.registry import Registry
from canonym.names.attributes.keys import collision, distinct
from canonym.names.contexts.terms import NO_TERMS, Terms, remainders
from canonym.names.model import NameOccurrence, SharedFacts
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

# These differ from node to node, so a structure holds null for them.
PER_NODE_KEYS = ("attributes", "shape", "consolidated_metadata")


class ZarrStructure:
    """The top-level keys of a document, with the names and the faults in them."""

    def __init__(self, members: dict[str, TopLevelKey], derived: list[TopLevelKey]) -> None:
        self.members = members  # by key as written
        self.all = [*members.values(), *derived]
        self.problems: list[Problem] = []
        for member in self.all:
            if member.problems:
                self.problems += member.problems
        self.uris = {key: member.meaning.uri for key, member in members.items()}
        self.has_collisions = len({member.meaning.uri for member in self.all}) < len(self.all)

    @cached_property
    def document(self) -> JsonObject:
        """In canonical form, with null for the PER_NODE_KEYS."""
        return {member.meaning.uri: member.plain_value for member in self.all}

    @cached_property
    def repeated(self) -> list[SharedFacts]:
        return [member.repeated for member in self.all if member.meaning.name not in PER_NODE_KEYS]

    @cached_property
    def extensions(self) -> list[NameOccurrence]:
        return [use for member in self.all for use in member.extensions]

    @cached_property
    def references(self) -> list[ParentReference]:
        return [reference for member in self.all for reference in member.references]

    def names(self) -> list[NameOccurrence]:
        keys = [
            NameOccurrence(member.meaning, pointer(key)) for key, member in self.members.items()
        ]
        return keys + self.extensions


class ZarrStructures:
    """Caches whole structures, and single top-level keys from which to build new ones."""

    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self._default = resolver.overlay()

    def of(self, document: JsonObject) -> ZarrStructure:
        """Raises ContextError or UnavailableError for a context that cannot be used."""
        common = common_part(document)
        return self._expand(freeze(common, unique=False), common)

    def overlay(self, written: JsonObject) -> Terms:
        return self.resolver.overlay(written[CONTEXT]) if CONTEXT in written else self._default

    @cached(key=2)
    def shared_fact(self, iri: str, frozen: bytes, value: Json) -> SharedFacts:
        """One object for all the nodes that have this value, such as a shape."""
        return SharedFacts([(iri, copied(value))])

    @cached(key=3)
    def _member(
        self, overlay: Terms, is_v2: bool, frozen: bytes, key: str, value: Json
    ) -> TopLevelKey:
        return expand_member(self.resolver.shared(Registry), overlay, is_v2, key, value)

    @cached(key=1)
    def _expand(self, frozen: bytes, written: JsonObject) -> ZarrStructure:
        registry, overlay = self.resolver.shared(Registry), self.overlay(written)
        is_v2, member = zarr2.is_v2(written), self._member
        members = {
            key: member(overlay, is_v2, freeze((key, value)), key, value)
            for key, value in written.items()
            if key != CONTEXT
        }
        derived = _v2_data_type(registry, members, written) if is_v2 else []
        structure = ZarrStructure(members, derived)
        if structure.has_collisions:
            _separate_collisions(members, written)
            structure = ZarrStructure(members, derived)
        if CONTEXT in written or overlay.defined:
            _note_context(registry, structure, overlay, written)
        return structure


def common_part(document: JsonObject) -> JsonObject:
    """The document with null for its PER_NODE_KEYS."""
    common = document.copy()
    for key in PER_NODE_KEYS:
        if key in common:
            common[key] = None
    return common


def _separate_collisions(members: dict[str, TopLevelKey], written: JsonObject) -> None:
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
    """Compacts the top-level keys. The values of PER_NODE_KEYS are left as they are."""
    dtype = registry.facts["v2"]["namespace"] + "dtype"
    is_v2 = canonical.get(registry.keys["zarr_format"]) == 2 or dtype in canonical
    keys = core_keys(registry, is_v2)
    walk = CompactingWalk(registry, overlay)
    compacted: JsonObject = {}
    for iri, value in canonical.items():
        if is_v2 and iri == registry.keys["data_type"]:
            continue  # derived from dtype
        names = (*(k for k in keys if keys[k] == iri), *overlay.spellings(iri))
        key = next((k for k in names if key_meaning(keys, overlay, k).uri == iri), None)
        key = (*remainders(iri, KEY), iri)[0] if key is None else key
        key = iri if key in compacted or (key != iri and key in canonical) else key
        value = value if key in PER_NODE_KEYS else copied(value)
        if not is_v2 and (point := registry.point_at.get(iri)):
            value = walk.at_point(point, value, "")
        compacted[key] = value
        if is_v2 and key in zarr2.CODEC_KEYS:
            for codec, _ in zarr2.codecs_in(compacted, key):
                codec["id"] = zarr2.codec_id(registry, codec["id"])
    return compacted


def _note_context(
    registry: Registry, structure: ZarrStructure, overlay: Terms, written: JsonObject
) -> None:
    at = pointer(CONTEXT)
    used = {use.meaning.name: use.pointer for use in structure.names()}
    if CONTEXT in written:
        message = "today's Zarr readers refuse a document with a top-level @context"
        hint = "write out the names that it defines, then remove it or move it into attributes"
        structure.problems.append(Problem("zarr-top-level-context", at, message, hint))
    for name in overlay.defined if CONTEXT in written else used:
        if registry.shadowed(name, overlay):
            iri = overlay.defined[name].iri
            message = f"a context redefines the registered name {name!r} as {iri}"
            hint = (
                "choose another name: readers that ignore the context take the registered meaning"
            )
            structure.problems.append(
                Problem("zarr-name-shadowed", used.get(name, at), message, hint)
            )
