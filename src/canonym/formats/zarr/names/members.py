"""One top-level key of a Zarr document, with its value."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.iri import CN, KEY, Iri, encode_name, is_absolute, is_iri
from canonym.base.json_values import SCALARS, Json, NotJsonError, copied, json_type, pointer
from canonym.base.words import nearest
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import ExtensionWalk, RecordingWalk
from canonym.formats.zarr.names.registry import IMPLICIT_ORIGIN, ExtensionPoint, Registry
from canonym.names.attributes.keys import distinct
from canonym.names.contexts.terms import VOCAB_ORIGIN, Terms, joined
from canonym.names.conventions.declarations import DECLARATIONS
from canonym.names.model import Meaning, NameOccurrence, SharedFacts

_pointer_to = lru_cache(256)(pointer)


class ParentReference(NamedTuple):
    pointer: str
    path: str
    optional: bool  # in an unknown extension, where it only looks like one


@dataclass(eq=False)
class TopLevelKey:
    meaning: Meaning  # of its key
    value: Json  # canonical, with each name marked as an Iri
    extensions: list[NameOccurrence] = field(default_factory=list)
    references: list[ParentReference] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @cached_property
    def plain_value(self) -> Json:
        return _unmarked(self.value)

    @cached_property
    def repeated(self) -> SharedFacts:
        used = [use.meaning for use in self.extensions]
        facts = [(self.meaning.uri, self.value)]
        facts += [(CN + "usesExtension", Iri(each.uri)) for each in used]
        facts += [(CN + "usesCodec", Iri(each.uri)) for each in used if each.kind == "codec"]
        if used and used[0].kind == "data-type":
            facts.append((CN + "dataType", Iri(used[0].uri)))
        return SharedFacts(facts)


def core_keys(registry: Registry, is_v2: bool) -> dict[str, str]:
    if not is_v2:
        return registry.keys
    facts = registry.facts["v2"]
    shared = ("zarr_format", "shape", "fill_value", "attributes", "node_type")
    own = {key: facts["namespace"] + key for key in facts["keys"]}
    return {key: registry.keys[key] for key in shared} | own


def key_meaning(keys: dict[str, str], overlay: Terms, key: str) -> Meaning:
    """What a key at the top of a document means."""
    if (term := overlay.find(key)) and term.iri:
        return Meaning(key, "key", term.iri, term.origin, "context")
    if key in keys:
        return Meaning(key, "key", keys[key], IMPLICIT_ORIGIN, "core")
    if is_absolute(key) and is_iri(key):
        return Meaning(key, "key", key, "as written", "uri")
    if overlay.vocab and ":" not in key and not key.startswith("@"):
        return Meaning(key, "key", joined(overlay.vocab, key), VOCAB_ORIGIN, "context")
    return Meaning(key, "key", KEY + encode_name(key), "no context", "unregistered")


@lru_cache(256, typed=True)
def top_level_meaning(registry: Registry, overlay: Terms, is_v2: bool, key: str) -> Meaning:
    if not isinstance(key, str):
        raise NotJsonError(key)
    return key_meaning(core_keys(registry, is_v2), overlay, str(key))


def expand_v3_value(walk: ExtensionWalk, key_uri: str, value: Json, at: str) -> Json:
    if point := walk.registry.point_at.get(key_uri):
        return walk.at_point(point, value, at)
    return value if key_uri in walk.registry.key_uris else _with_defined_keys(value, walk.overlay)


def expand_member(
    registry: Registry, overlay: Terms, is_v2: bool, key: str, value: Json
) -> TopLevelKey:
    keys = core_keys(registry, is_v2)
    member = _expand_member(registry, overlay, is_v2, key, value)
    if member.meaning.status == "uri":
        for name in (name for name, uri in keys.items() if uri == key):
            message = f"today's Zarr readers do not know the key {key!r}, which is a canonical URI"
            member.problems.append(
                Problem("zarr-uri-as-name", pointer(key), message, f"write {name}")
            )
    return member


def _expand_member(
    registry: Registry, overlay: Terms, is_v2: bool, key: str, value: Json
) -> TopLevelKey:
    keys = core_keys(registry, is_v2)
    meaning, value = top_level_meaning(registry, overlay, is_v2, key), copied(value)
    if is_v2:
        return _v2_member(registry, meaning, value)
    walk = RecordingWalk(registry, overlay)
    value = expand_v3_value(walk, meaning.uri, value, _pointer_to(key))
    if point := registry.point_at.get(meaning.uri):
        member = TopLevelKey(meaning, value, walk.uses)
        for place in walk.nameless:
            member.problems.append(_nameless(*place))
        if point.kind == "extension":
            _note_general_extensions(registry, point, member, walk)
        else:
            member.problems += _name_problems(registry, walk.uses)
        return member
    if meaning.uri == keys[DECLARATIONS]:
        message = f"{key} is a top-level key here: it declares nothing, and readers must refuse it"
        problem = Problem("zarr-key-unknown", pointer(key), message, "move it into attributes")
        return TopLevelKey(meaning, value, problems=[problem])
    if meaning.uri in registry.key_uris:
        return TopLevelKey(meaning, value)
    return _non_core_member(keys, meaning, value)


def _v2_member(registry: Registry, meaning: Meaning, value: Json) -> TopLevelKey:
    key, uses = meaning.name, []
    if key in zarr2.CODEC_KEYS:
        for codec, place in zarr2.codecs_in({key: value}, key):
            codec_meaning = zarr2.codec_meaning(registry, codec["id"])
            uses.append(NameOccurrence(codec_meaning, pointer(key) + place))
            codec["id"] = Iri(codec_meaning.uri)
    problems = [problem for use in uses if (problem := zarr2.codec_problem(registry, use))]
    return TopLevelKey(meaning, value, uses, problems=problems)


def _name_problems(registry: Registry, uses: list[NameOccurrence]) -> list[Problem]:
    return [problem for use in uses if (problem := registry.problem(use.meaning, use.pointer))]


def _non_core_member(keys: dict[str, str], meaning: Meaning, value: Json) -> TopLevelKey:
    must_understand = not (isinstance(value, dict) and value.get("must_understand") is False)
    member, at, key = TopLevelKey(meaning, value), pointer(meaning.name), meaning.name
    if meaning.status != "unregistered":
        member.extensions.append(NameOccurrence(meaning, at, must_understand))
    hint = 'move it into attributes, or make it an object with "must_understand": false'
    if must_understand and meaning.status == "unregistered":
        message = f"no context defines the top-level key {key!r}, so readers must refuse this node"
        if near := nearest(key.lower(), keys.keys() - {DECLARATIONS}, 0.85):
            hint = f"did you mean {near}? If not, {hint}"
        member.problems.append(Problem("zarr-key-unknown", at, message, hint))
    elif must_understand:
        message = f"readers that do not know the top-level key {key!r} must refuse this node"
        member.problems.append(Problem("zarr-must-understand", at, message, hint))
    return member


def _note_general_extensions(
    registry: Registry, point: ExtensionPoint, member: TopLevelKey, walk: RecordingWalk
) -> None:
    """Checks ZEP 9's `extensions` list, and records its references to parent groups."""
    if not member.value or not isinstance(member.value, list):
        at = pointer(member.meaning.name)
        message = f"{point.key} must be a list of one or more extensions"
        hint = f"list an extension, or leave {point.key} out"
        member.problems.append(Problem("zarr-extension-malformed", at, message, hint))
    parent = registry.facts["parent_reference"]
    for (meaning, at, must_understand), entry in walk.entries:
        well_formed = meaning.status not in ("invalid", "undefined")
        if must_understand and well_formed and meaning.uri not in point.statuses:
            message = (
                f"readers that do not know the extension {meaning.name!r} must refuse this node"
            )
            hint = 'if readers may ignore it, add "must_understand": false'
            member.problems.append(Problem("zarr-must-understand", at, message, hint))
        elif problem := registry.problem(meaning, at):
            member.problems.append(problem)
        configuration = entry.get("configuration")
        path = configuration.get(parent["key"]) if isinstance(configuration, dict) else None
        is_known = meaning.uri == parent["name"]
        if isinstance(path, str) and (is_known or set(path.rstrip("/").split("/")) == {".."}):
            place = at.removesuffix("/name") + pointer("configuration", parent["key"])
            member.references.append(ParentReference(place, path, optional=not is_known))


def _nameless(point: ExtensionPoint, at: str, value: Json) -> Problem:
    if isinstance(value, dict):
        message = f"this {point.noun} has no name" + (" that is text" if "name" in value else "")
    else:
        message = f"a {point.noun} must be a name or an object, not {json_type(value)}"
    return Problem(
        "zarr-extension-malformed", at, message, 'write {"name": ..., "configuration": ...}'
    )


def _with_defined_keys(value: Json, overlay: Terms) -> Json:
    """An extension's own keys stay as written, but for those that the context defines."""
    if isinstance(value, list):
        return [_with_defined_keys(item, overlay) for item in value]
    if not isinstance(value, dict):
        return value
    wanted = {key: (term and term.iri) or key for key in value for term in [overlay.find(key)]}
    items = (_with_defined_keys(item, overlay) for item in value.values())
    return dict(zip(distinct(wanted, KEY), items, strict=True))


def _unmarked(value: Json) -> Json:
    """A copy with `str` in place of `Iri`."""
    if type(value) in SCALARS:
        return value
    if isinstance(value, dict):
        return {key: _unmarked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unmarked(item) for item in value]
    return value[:] if isinstance(value, Iri) else value
