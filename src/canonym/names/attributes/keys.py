"""Rewrites the keys of JSON values to URIs, and back."""

from canonym.base.findings import Problem
from canonym.base.iri import ATTR, Iri, Typed, encode_name, is_absolute, is_iri
from canonym.base.json_values import SCALARS, Json, JsonObject, copied, pointer
from canonym.names.contexts.terms import joined, remainders
from canonym.names.scope import CONTEXT, KeyMapping, ObjectScope


def expand_value(value: Json, scope: ObjectScope | None) -> Json:
    """A copy whose keys are URIs at every depth."""
    if scope is None:
        return copied(value)
    if type(value) is not dict:
        if type(value) is list:
            scope = scope.items
            return [item if type(item) in SCALARS else expand_value(item, scope) for item in value]
        return copied(value)
    if scope.in_force or CONTEXT in value:
        scope = scope.of(value)
    expanded: dict[object, Json] = {}
    mapping_of, collided = scope.mapping, False
    for key, item in value.items():
        mapping = mapping_of(key)
        if type(item) not in SCALARS:
            item = expand_value(item, mapping.inner) if mapping.inner else copied(item)
        if mapping.references:
            item = expand_reference(item, mapping)
        if (iri := mapping.iri) in expanded:
            expanded[key,], collided = item, True  # it holds its position until all keys are known
        else:
            expanded[iri] = item
    return (
        dict(zip(distinct_iris(value, scope), expanded.values(), strict=True))
        if collided
        else expanded
    )


def typed_value(written: Json, value: Json, mapping: KeyMapping) -> Json:
    """A canonical value for the graph, with the types that conventions' own contexts give."""
    if type(written) is list and type(value) is list:
        return [typed_value(*items, mapping) for items in zip(written, value, strict=True)]
    if type(written) is dict and type(value) is dict and mapping.inner:
        return typed_members(written, value, mapping.inner)
    convention = mapping.owner and mapping.owner.convention
    if type(value) is not str or not (mapping.coercion and convention and convention.terms):
        return value
    if mapping.coercion not in ("@id", "@vocab"):
        return Typed(value, mapping.coercion)
    uri = convention.terms.reference(value, mapping.coercion == "@vocab")
    return Iri(uri) if uri and is_iri(uri) else value


def typed_members(written: JsonObject, expanded: JsonObject, scope: ObjectScope) -> JsonObject:
    mappings = map(scope.of(written).mapping, written)
    values = map(typed_value, written.values(), expanded.values(), mappings)
    return dict(zip(expanded, values, strict=True))


def distinct_iris(members: JsonObject, scope: ObjectScope) -> list[str]:
    entries = scope.scope.house  # of a profile's spellings, the house one keeps the URI
    keys = sorted(members, key=lambda key: key in entries and key != entries[key].name)
    iris = dict(zip(keys, distinct({k: scope.mapping(k).iri for k in keys}, ATTR), strict=True))
    return [iris[key] for key in members]


def distinct(iris: dict[str, str], fallback_namespace: str) -> list[str]:
    """An IRI for each key. Of two that collide, the later moves to the fallback namespace."""
    holders: dict[str, str] = {}
    for key, iri in iris.items():
        if iri not in holders or iri == fallback_namespace + encode_name(key):
            holders[iri] = key
    result = []
    for key, iri in iris.items():
        if holders[iri] != key:
            iri = fallback_namespace + encode_name(key)
            while holders.setdefault(iri, key) != key:
                iri = fallback_namespace + encode_name(iri)
        result.append(iri)
    return result


def expand_reference(value: Json, mapping: KeyMapping) -> Json:
    """The value of a term that a context types as @id or @vocab."""
    if not mapping.references or mapping.inner is None:
        return value
    if isinstance(value, list):
        return [expand_reference(item, mapping) for item in value]
    if not isinstance(value, str):
        return value
    overlay, by_term = mapping.terms, mapping.references == "@vocab"
    term = overlay.find(value) if by_term or ":" in value else None
    term = term or overlay.registered(value)
    if term and term.iri:
        return Iri(term.iri)
    if by_term and overlay.vocab and ":" not in value:
        return Iri(joined(overlay.vocab, value))
    return Iri(value) if is_absolute(value) and is_iri(value) else value


def compact_value(
    value: Json, scope: ObjectScope | None, fallbacks: tuple[ObjectScope, ...] = ()
) -> Json:
    """The inverse of expand_value. `fallbacks` spell keys of conventions declared elsewhere."""
    if scope is None or not isinstance(value, dict | list):
        return copied(value)
    if isinstance(value, list):
        return [compact_value(item, scope.items) for item in value]
    if scope.in_force or ATTR + CONTEXT in value:  # keywords and their aliases are undefined keys
        scope = scope.of({(*remainders(iri, ATTR), iri)[0]: value[iri] for iri in value})
    chosen = {iri: key for iri in value if (key := _displaced_key(iri, value, scope)) is not None}
    taken = {*chosen.values(), *value}
    compacted = {}
    for iri, item in value.items():
        speller = scope
        key = chosen.get(iri)
        if key is None:
            key = next((each for each in scope.spellings(iri) if each not in taken), None)
        for fallback in fallbacks:
            if key is not None:
                break
            key = next((each for each in fallback.spellings(iri) if each not in taken), None)
            if key is not None and scope.mapping(key).iri == ATTR + encode_name(key):
                speller = fallback
            else:
                key = None
        key = iri if key is None else key
        taken.add(key)
        mapping = speller.mapping(key)
        compacted[key] = compact_reference(compact_value(item, mapping.inner), mapping)
    return compacted


def _displaced_key(iri: str, members: JsonObject, scope: ObjectScope) -> str | None:
    """The key that was moved to this IRI because it collided, if any."""
    for key in remainders(iri, ATTR)[:1]:
        if (own := scope.mapping(key).iri) != iri and own in members:
            return key
    return None


def compact_reference(value: Json, mapping: KeyMapping) -> Json:
    if not mapping.references or mapping.inner is None:
        return value
    if isinstance(value, list):
        return [compact_reference(item, mapping) for item in value]
    if not isinstance(value, str):
        return value
    overlay = mapping.terms
    names = (*overlay.spellings(value), *remainders(value, overlay.vocab))
    return next((name for name in names if expand_reference(name, mapping) == value), str(value))


def collision(key: str, other: str, iri: str, fallback: str, at: str) -> Problem:
    message = f"{key!r} and {other!r} both mean {iri}"
    hint = f"keep one of them; until then, the value of {key!r} is kept under {fallback}"
    return Problem("keys-share-uri", at + pointer(key), message, hint)
