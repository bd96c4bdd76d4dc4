"""One top-level key of a Zarr document, with its value."""

from dataclasses import dataclass, field
from functools import cached_property

from canonym.base.findings import Problem
from canonym.base.iri import CN, KEY, Iri, encode_name, is_absolute, is_iri
from canonym.base.json_values import SCALARS, Json, copied, json_type, pointer
from canonym.base.nearest import nearest
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import ExtensionWalk
from canonym.names.attributes.keys import distinct
from canonym.names.contexts.terms import VOCAB_ORIGIN, Terms, joined
from canonym.names.conventions.declarations import DECLARATIONS
from canonym.names.model import Meaning, NameOccurrence, SharedFacts
from canonym.names.registry import IMPLICIT_ORIGIN, ExtensionPoint, Registry


@dataclass(eq=False)
class TopLevelKey:
    meaning: Meaning  # of its key
    value: Json  # canonical, with each name marked as an Iri
    extensions: list[NameOccurrence] = field(default_factory=list)
    references: list[tuple[str, str]] = field(default_factory=list)  # to a parent: pointer, path
    problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.plain = _plain(self.value)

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


def expand_member(
    registry: Registry, overlay: Terms, is_v2: bool, key: str, value: Json
) -> TopLevelKey:
    keys = core_keys(registry, is_v2)
    meaning, value = key_meaning(keys, overlay, key), copied(value)
    if is_v2:
        return _v2_member(registry, meaning, value)
    if point := registry.point_at.get(meaning.uri):
        walk = ExtensionWalk(registry, overlay)
        member = TopLevelKey(meaning, walk.at_point(point, value, pointer(key)), walk.uses)
        member.problems += [_nameless(*place) for place in walk.nameless]
        if point.kind == "extension":
            _note_general_extensions(registry, point, member, walk)
        else:
            member.problems += filter(None, (registry.problem(*use[:2]) for use in walk.uses))
        return member
    if meaning.uri == keys[DECLARATIONS]:
        message = f"{key} is a top-level key here: it declares nothing, and readers must refuse it"
        problem = Problem("key-unknown", pointer(key), message, "move it into attributes")
        return TopLevelKey(meaning, value, problems=[problem])
    if meaning.uri in keys.values():
        return TopLevelKey(meaning, value)
    return _foreign_member(keys, meaning, _with_defined_keys(value, overlay))


def _v2_member(registry: Registry, meaning: Meaning, value: Json) -> TopLevelKey:
    key, uses = meaning.name, []
    for codec, place in zarr2.codecs_in({key: value}, key) if key in zarr2.CODEC_KEYS else ():
        uses.append(
            NameOccurrence(zarr2.codec_meaning(registry, codec["id"]), pointer(key) + place)
        )
        codec["id"] = Iri(uses[-1].meaning.uri)
    problems = [problem for use in uses if (problem := registry.problem(*use[:2]))]
    return TopLevelKey(meaning, value, uses, problems=problems)


def _foreign_member(keys: dict[str, str], meaning: Meaning, value: Json) -> TopLevelKey:
    needed = not (isinstance(value, dict) and value.get("must_understand") is False)
    member, at, key = TopLevelKey(meaning, value), pointer(meaning.name), meaning.name
    if meaning.status != "unregistered":
        member.extensions.append(NameOccurrence(meaning, at, needed))
    hint = 'move it into attributes, or make it an object with "must_understand": false'
    if needed and meaning.status == "unregistered":
        message = f"no context defines the top-level key {key!r}, so readers must refuse this node"
        if near := nearest(key.lower(), keys.keys() - {DECLARATIONS}, 0.85):
            hint = f"did you mean {near}? If not, {hint}"
        member.problems.append(Problem("key-unknown", at, message, hint))
    elif needed:
        message = f"readers that do not know the top-level key {key!r} must refuse this node"
        member.problems.append(Problem("must-understand", at, message, hint))
    return member


def _note_general_extensions(
    registry: Registry, point: ExtensionPoint, member: TopLevelKey, walk: ExtensionWalk
) -> None:
    """ZEP 9's `extensions`, whose entries may refer to a parent's."""
    if not member.value or not isinstance(member.value, list):
        at = pointer(member.meaning.name)
        message = f"{point.key} must be a list of one or more extensions"
        hint = f"list an extension, or leave {point.key} out"
        member.problems.append(Problem("extension-malformed", at, message, hint))
    parent = registry.facts["parent_reference"]
    for (meaning, at, needed), entry in walk.entries:
        well_formed = meaning.status not in ("invalid", "undefined")
        if needed and well_formed and meaning.uri not in point.statuses:
            message = (
                f"readers that do not know the extension {meaning.name!r} must refuse this node"
            )
            hint = 'if readers may ignore it, add "must_understand": false'
            member.problems.append(Problem("must-understand", at, message, hint))
        elif problem := registry.problem(meaning, at):
            member.problems.append(problem)
        configuration = entry.get("configuration")
        path = configuration.get(parent["key"]) if isinstance(configuration, dict) else None
        if isinstance(path, str) and (meaning.uri == parent["name"] or path.split("/")[0] == ".."):
            place = at.removesuffix("/name") + pointer("configuration", parent["key"])
            member.references.append((place, path))


def _nameless(point: ExtensionPoint, at: str, value: Json) -> Problem:
    if isinstance(value, dict):
        message = f"this {point.noun} has no name" + (" that is text" if "name" in value else "")
    else:
        message = f"a {point.noun} must be a name or an object, not {json_type(value)}"
    return Problem("extension-malformed", at, message, 'write {"name": ..., "configuration": ...}')


def _with_defined_keys(value: Json, overlay: Terms) -> Json:
    """An extension's own keys stay as written, but for those that the context defines."""
    if isinstance(value, list):
        return [_with_defined_keys(item, overlay) for item in value]
    if not isinstance(value, dict):
        return value
    wanted = {key: (term and term.iri) or key for key in value for term in [overlay.find(key)]}
    items = (_with_defined_keys(item, overlay) for item in value.values())
    return dict(zip(distinct(wanted, KEY), items, strict=True))


def _plain(value: Json) -> Json:
    if isinstance(value, dict):
        return {k: item if type(item) in SCALARS else _plain(item) for k, item in value.items()}
    if isinstance(value, list):
        return [item if type(item) in SCALARS else _plain(item) for item in value]
    return value[:] if isinstance(value, Iri) else value
