"""Walking objects with a scope's rules: keys to URIs, and back."""

from canonym.base.iri import ATTR, Iri, encode_name, is_absolute, is_iri
from canonym.base.json_values import SCALARS, Json, JsonObject, copied
from canonym.names.attributes.scope import KeyMapping, ObjectScope
from canonym.names.contexts.terms import joined, remainders


def expand_value(value: Json, level: ObjectScope | None) -> Json:
    """A copy whose keys are URIs at every depth."""
    if level is None:
        return copied(value)
    if type(value) is not dict:
        if type(value) is list:
            return [item if type(item) in SCALARS else expand_value(item, level) for item in value]
        return copied(value)
    expanded: dict[object, Json] = {}
    rules, collided = level.rules, False
    for key, item in value.items():
        rule = rules.get(key) or level.rule(key)
        if type(item) not in SCALARS:
            item = expand_value(item, rule.inner) if rule.inner else copied(item)
        if rule.references:
            item = expand_reference(item, rule)
        if rule.iri in expanded:
            expanded[key,], collided = item, True  # it holds its position until all keys are known
        else:
            expanded[rule.iri] = item
    return dict(zip(places(value, level), expanded.values(), strict=True)) if collided else expanded


def places(members: JsonObject, level: ObjectScope) -> list[str]:
    return distinct({key: level.rule(key).iri for key in members}, ATTR)


def distinct(iris: dict[str, str], spare_namespace: str) -> list[str]:
    """An IRI for each key. Where two keys share one, the later goes to the spare namespace."""
    holders: dict[str, str] = {}
    for key, iri in iris.items():
        if iri not in holders or iri == spare_namespace + encode_name(key):
            holders[iri] = key
    result = []
    for key, iri in iris.items():
        if holders[iri] != key:
            iri = spare_namespace + encode_name(key)
            while holders.setdefault(iri, key) != key:
                iri = spare_namespace + encode_name(iri)
        result.append(iri)
    return result


def expand_reference(value: Json, rule: KeyMapping) -> Json:
    """The value of a term that a context types as @id or @vocab."""
    if not rule.references or rule.inner is None:
        return value
    if isinstance(value, list):
        return [expand_reference(item, rule) for item in value]
    if not isinstance(value, str):
        return value
    overlay, by_term = rule.inner.overlay, rule.references == "@vocab"
    term = overlay.find(value) if by_term or ":" in value else None
    if term and term.iri:
        return Iri(term.iri)
    if by_term and overlay.vocab and ":" not in value:
        return Iri(joined(overlay.vocab, value))
    return Iri(value) if is_absolute(value) and is_iri(value) else value


def compact_value(
    value: Json, level: ObjectScope | None, fallback: ObjectScope | None = None
) -> Json:
    """The inverse of expand_value. `fallback` spells keys of conventions declared elsewhere."""
    if level is None or not isinstance(value, dict | list):
        return copied(value)
    if isinstance(value, list):
        return [compact_value(item, level) for item in value]
    chosen = {iri: key for iri in value if (key := _displaced(iri, value, level)) is not None}
    taken = {*chosen.values(), *value}
    compacted = {}
    for iri, item in value.items():
        speller = level
        key = chosen.get(iri)
        if key is None:
            key = next((each for each in level.spellings(iri) if each not in taken), None)
        if key is None and fallback is not None:
            key = next((each for each in fallback.spellings(iri) if each not in taken), None)
            if key is not None and level.rule(key).iri == ATTR + encode_name(key):
                speller = fallback
            else:
                key = None
        key = iri if key is None else key
        taken.add(key)
        rule = speller.rule(key)
        compacted[key] = _compact_reference(compact_value(item, rule.inner), rule)
    return compacted


def _displaced(iri: str, members: JsonObject, level: ObjectScope) -> str | None:
    """The key that a collision sent to this IRI, if one did."""
    for key in remainders(iri, ATTR)[:1]:
        if (own := level.rule(key).iri) != iri and own in members:
            return key
    return None


def _compact_reference(value: Json, rule: KeyMapping) -> Json:
    if not rule.references or rule.inner is None:
        return value
    if isinstance(value, list):
        return [_compact_reference(item, rule) for item in value]
    if not isinstance(value, str):
        return value
    overlay = rule.inner.overlay
    names = (*overlay.spellings(value), *remainders(value, overlay.vocab))
    return next((name for name in names if expand_reference(name, rule) == value), str(value))
