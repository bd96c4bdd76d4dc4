"""The part of a Zarr document that is not attributes. Arrays repeat it, so it is done once."""

import marshal
from dataclasses import dataclass, field

from canonym.base.findings import Problem
from canonym.base.iri import CN, KEY, Iri, encode_name, is_absolute, is_iri
from canonym.base.values import Json, JsonObject, copied, json_type, pointer
from canonym.names import zarr2
from canonym.names.extensions import ExtensionWalk
from canonym.names.keys import distinct
from canonym.names.model import Meaning, Repeated, Use
from canonym.names.registry import IMPLICIT_ORIGIN, OVERLAY_ORIGIN, Point, Registry
from canonym.names.scope import CONTEXT
from canonym.names.survey import collision
from canonym.names.terms import Terms, joined, remainders

# These differ from node to node. They stand here as null and are filled in for each.
OWN_KEYS = ("attributes", "shape", "consolidated_metadata")


@dataclass(eq=False)
class Structure:
    frozen: bytes | None  # the canonical form; thawing it is the quickest deep copy
    document: JsonObject
    iris: dict[str, str]  # by key as written
    repeated: Repeated
    keys: list[Use] = field(default_factory=list)
    extensions: list[Use] = field(default_factory=list)
    references: list[tuple[str, str]] = field(default_factory=list)  # to a parent: pointer, path
    problems: list[Problem] = field(default_factory=list)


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
        return Meaning(key, "key", term.iri, OVERLAY_ORIGIN, "context")
    if key in keys:
        return Meaning(key, "key", keys[key], IMPLICIT_ORIGIN, "core")
    if is_absolute(key) and is_iri(key):
        return Meaning(key, "key", key, "as written", "uri")
    if overlay.vocab and ":" not in key and not key.startswith("@"):
        return Meaning(key, "key", joined(overlay.vocab, key), OVERLAY_ORIGIN, "context")
    return Meaning(key, "key", KEY + encode_name(key), "no context", "unregistered")


def expand_structure(registry: Registry, overlay: Terms, written: JsonObject) -> Structure:
    members = copied({key: value for key, value in written.items() if key != CONTEXT})
    is_v2 = members.get("zarr_format") == 2
    keys = core_keys(registry, is_v2)
    meanings = {key: key_meaning(keys, overlay, key) for key in members}
    iris = dict(zip(members, distinct({k: m.uri for k, m in meanings.items()}, KEY), strict=True))
    walk = ExtensionWalk(registry, overlay)
    structure = Structure(None, {}, iris, Repeated(()))
    types = zarr2.data_types(registry, members) if is_v2 else []
    for key, value in members.items():
        meaning, at = meanings[key], pointer(key)
        structure.keys.append(Use(meaning, at))
        if iris[key] != meaning.uri:
            holder = next(other for other in iris if iris[other] == meaning.uri)
            structure.problems.append(collision(key, holder, meaning.uri, iris[key], ""))
        elif is_v2:
            for codec, place in zarr2.codecs_in(members, key) if key in zarr2.CODEC_KEYS else ():
                walk.uses.append(Use(zarr2.codec_meaning(registry, codec["id"]), at + place))
                codec["id"] = Iri(walk.uses[-1].meaning.uri)
        elif point := registry.point_at.get(meaning.uri):
            value = walk.at_point(point, value, at)
        elif meaning.uri not in keys.values():
            _note_foreign_key(structure, meaning, value)
            value = _with_defined_keys(value, overlay)
        structure.document[iris[key]] = value
    if types:
        structure.document.setdefault(registry.keys["data_type"], types[0].meaning.uri)
    structure.extensions += types + walk.uses
    _note_extensions(registry, structure, walk)
    _note_context(registry, structure, overlay, written)
    structure.repeated = Repeated(_facts(registry, structure))
    try:
        structure.frozen = marshal.dumps(_plain(structure.document))
    except ValueError:  # an integer of thousands of digits
        structure.document = _plain(structure.document)
    return structure


def compact_structure(registry: Registry, overlay: Terms, canonical: JsonObject) -> JsonObject:
    """The inverse, with the values of OWN_KEYS left as they are."""
    is_v2 = canonical.get(registry.keys["zarr_format"]) == 2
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


def _facts(registry: Registry, structure: Structure) -> list[tuple[str, Json]]:
    own = [structure.iris.get(key) for key in OWN_KEYS]
    facts = [(iri, value) for iri, value in structure.document.items() if iri not in own]
    used = dict.fromkeys(use.meaning.uri for use in structure.extensions)
    facts += [(CN + "usesExtension", Iri(uri)) for uri in used]
    codecs = (use.meaning.uri for use in structure.extensions if use.meaning.kind == "codec")
    facts += [(CN + "usesCodec", Iri(uri)) for uri in dict.fromkeys(codecs)]
    data_type = structure.document.get(registry.keys["data_type"])
    name = data_type.get("name") if isinstance(data_type, dict) else data_type
    return [*facts, (CN + "dataType", name)] if isinstance(name, Iri) else facts


def _plain(value: Json) -> Json:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value[:] if isinstance(value, Iri) else value


def _with_defined_keys(value: Json, overlay: Terms) -> Json:
    """An extension's own keys stay as written, but for those that the context defines."""
    if isinstance(value, list):
        return [_with_defined_keys(item, overlay) for item in value]
    if not isinstance(value, dict):
        return value
    wanted = {key: (term and term.iri) or key for key in value for term in [overlay.find(key)]}
    items = (_with_defined_keys(item, overlay) for item in value.values())
    return dict(zip(distinct(wanted, KEY), items, strict=True))


def _note_foreign_key(structure: Structure, meaning: Meaning, value: Json) -> None:
    needed = not (isinstance(value, dict) and value.get("must_understand") is False)
    at, key = pointer(meaning.name), meaning.name
    if meaning.status != "unregistered":
        structure.extensions.append(Use(meaning, at, needed))
    hint = 'move it into attributes, or make it an object with "must_understand": false'
    if needed and meaning.status == "unregistered":
        message = f"no context defines the top-level key {key!r}, so readers must refuse this node"
        structure.problems.append(Problem("key-unknown", at, message, hint))
    elif needed:
        message = f"readers that do not know the top-level key {key!r} must refuse this node"
        structure.problems.append(Problem("must-understand", at, message, hint))


def _note_extensions(registry: Registry, structure: Structure, walk: ExtensionWalk) -> None:
    general, parent = registry.points["extension"], registry.facts["parent_reference"]
    structure.problems += [_nameless(*place) for place in walk.nameless]
    listed = structure.document.get(registry.keys[general.key], [None])
    if not listed or not isinstance(listed, list):
        message = f"{general.key} must be a list of one or more extensions"
        hint = f"list an extension, or leave {general.key} out"
        structure.problems.append(Problem("extension-malformed", f"/{general.key}", message, hint))
    for meaning, at, needed in walk.uses:
        uncatalogued = meaning.kind == general.kind and meaning.uri not in general.statuses
        if uncatalogued and needed and meaning.status not in ("invalid", "undefined"):
            message = (
                f"readers that do not know the extension {meaning.name!r} must refuse this node"
            )
            hint = 'if readers may ignore it, add "must_understand": false'
            structure.problems.append(Problem("must-understand", at, message, hint))
        elif problem := registry.problem(meaning, at):
            structure.problems.append(problem)
    for (meaning, at, _), entry in walk.entries:
        configuration = entry.get("configuration")
        path = configuration.get(parent["key"]) if isinstance(configuration, dict) else None
        if meaning.kind != general.kind or not isinstance(path, str):
            continue
        if meaning.uri == parent["name"] or path.partition("/")[0] == "..":
            place = at.removesuffix("/name") + pointer("configuration", parent["key"])
            structure.references.append((place, path))


def _nameless(point: Point, at: str, value: Json) -> Problem:
    if isinstance(value, dict):
        message = f"this {point.noun} has no name" + (" that is text" if "name" in value else "")
    else:
        message = f"a {point.noun} must be a name or an object, not {json_type(value)}"
    return Problem("extension-malformed", at, message, 'write {"name": ..., "configuration": ...}')


def _note_context(
    registry: Registry, structure: Structure, overlay: Terms, written: JsonObject
) -> None:
    at = pointer(CONTEXT)
    used = {use.meaning.name: use.pointer for use in structure.keys + structure.extensions}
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
