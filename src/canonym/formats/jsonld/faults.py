"""The faults of a record that expands: in its terms, identities, links, version and coverage."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.iri import decode_name, without_secrets
from canonym.base.json_values import Json, pointer
from canonym.base.words import nearest
from canonym.dataset.entities import Entities, Entity, plain_schema, record_paths, values_along
from canonym.dataset.record_coverage import Fault
from canonym.fetch.well_known import vocabulary_terms
from canonym.formats.jsonld.written import Name, Written
from canonym.storage.interface import Place
from canonym.storage.local import PipedStorage

_PREFIXED = re.compile(r"([A-Za-z][\w.+\-]*):(?!//)")
_CRATE_VERSION = re.compile(r"https?://w3id\.org/ro/crate/(\d+\.\d+)(?:-DRAFT)?(?:/|/context)?")
_IN_VOCABULARY = re.compile(r"(.*/)(\w+)")
_COVERAGE_HINTS = {
    "record-box-impossible": "schema.org's box is south west north east, and its points have the "
    "latitude first; STAC and WKT have the longitude first",
    "record-time-impossible": "write real ISO 8601 dates, the earlier one first",
}


def coverage_faults(faults: Iterable[Fault], written: Written) -> Iterator[Problem]:
    for rule, value, message in faults:
        yield Problem(rule, written.place_of(value), message, _COVERAGE_HINTS[rule])


def record_faults(entities: Entities, written: Written, file: Place | None) -> Iterator[Problem]:
    yield from _terms(written)
    yield from _identities(entities, written)
    yield from _links(entities, written, file)
    if descriptor := entities.descriptor:
        yield from _version(descriptor, written)


def _terms(written: Written) -> Iterator[Problem]:
    prefixes: dict[str, tuple[str, str]] = {}  # the first use of each undefined one, and its place

    def place(name: Name) -> str:
        return written.place_of(name.holder) + pointer(name.key)

    for name in written.names.values():
        text, iri, _, key = name
        if prefix := _undefined_prefix(iri):
            prefixes.setdefault(prefix, (iri, place(name)))
        elif iri == text and not re.match(r"[A-Za-z][\w.+\-]*:\S*\Z|_:", iri):
            rule, noun, fate = "record-key-undefined", "key", "drops it with its value"
            if key != text:
                rule, noun, fate = "record-type-undefined", "type", "takes it for a relative URL"
            message = f"no context defines the {noun} {text}, so a JSON-LD processor {fate}"
            yield Problem(rule, place(name), message, "correct it, or define it in @context")
        elif hint := _lacking(plain_schema(iri)):
            message = f"{text} is read as {iri}, which that vocabulary does not have"
            yield Problem("record-term-unknown", place(name), message, hint)
    for iri, text in written.spellings.items():
        if (prefix := _undefined_prefix(iri)) and prefix not in prefixes:
            prefixes[prefix] = iri, written.place_of(text)
    for prefix, (iri, at) in prefixes.items():
        message = f"no context makes {prefix}: a prefix, so {iri} is taken for a whole IRI"
        hint = f'in @context, give "{prefix}" a namespace that ends in / or #'
        yield Problem("record-prefix-undefined", at, message, hint)


def _undefined_prefix(iri: str) -> str | None:
    found = _PREFIXED.match(iri)
    is_scheme = found and (found[1].lower(),) in record_paths("entities")["schemes"]
    return found[1] if found and not is_scheme else None


@lru_cache(4096)
def _lacking(iri: str) -> str | None:
    """A hint, if the IRI is in the namespace of a vocabulary that is known whole, and not in it."""
    parts = _IN_VOCABULARY.fullmatch(iri)
    if not parts or not (terms := vocabulary_terms(parts[1])) or parts[2] in terms:
        return None
    near = next((each for each in terms if each.lower() == parts[2].lower()), None)
    if near := near or nearest(parts[2], terms, 0.85):
        return f"did you mean {near}?"
    return "use one of its terms, or define this one in @context with an IRI of your own"


def _shown(entity: Entity, written: Written) -> str:
    return without_secrets(written.spellings.get(entity.id, entity.id))


def _identities(entities: Entities, written: Written) -> Iterator[Problem]:
    """JSON-LD lets two objects describe one thing, so outside a crate they must also disagree."""
    is_crate = entities.descriptor is not None
    for entity in (each for each in entities.all if each.objects[1:]):
        shown, hint = _shown(entity, written), "give each its own @id, or merge them"
        if is_crate:
            message = f"{len(entity.objects)} entities have the @id {shown!r}; a crate allows one"
            yield Problem("crate-id-repeated", written.place_of(entity.objects[1]), message, hint)
        elif other := _named_otherwise(entity.objects):
            message = f"objects with different names have the @id {shown!r}, and are read as one"
            at = written.place_of(other)
            yield Problem("record-id-shared", at, message, hint, severity="warning")


def _named_otherwise(objects: list[Json]) -> Json:
    """The first object that shares no name with an earlier one, in one property and language."""
    paths, seen = record_paths("parts")["name"], dict[tuple[str, str], set[str]]()
    for each in objects:
        own: dict[tuple[str, str], set[str]] = {}
        for uri in (uri for uri in each if (plain_schema(uri),) in paths):
            for value in (value for value in each[uri] if "@value" in value):
                own.setdefault((uri, value.get("@language", "")), set()).add(str(value["@value"]))
        if any(seen.setdefault(key, names).isdisjoint(names) for key, names in own.items()):
            return each
    return None


def _links(entities: Entities, written: Written, file: Place | None) -> Iterator[Problem]:
    paths = record_paths("entities")["links"]
    targets = (each for entity in entities.all for each in values_along(entity, paths))
    bare = {each.id: each for each in targets if isinstance(each, Entity) and not each.objects}
    for name, entity in bare.items():
        path, mark, _ = written.relative.get(name, "").partition("#")
        text, message = written.spellings.get(name, name), "is not described in the record"
        if path and not mark and _is_absent(file, decode_name(path)):
            message += ", and no such file is beside it"
        elif not (name.startswith("_:") or (mark and not path)):
            continue
        hint = "correct the reference, or add an entity with that @id"
        message = f"{_shown(entity, written)!r} {message}"
        yield Problem("record-link-dangling", written.place_of(text), message, hint)


def _is_absent(file: Place | None, path: str) -> bool:
    """False wherever it cannot be looked for."""
    if file is None or file.storage.remote or isinstance(file.storage, PipedStorage):
        return False
    with suppress(SourceError):
        if not path.startswith("/") and (place := file.join(f"../{path}")):
            folder, _, name = place.key.rpartition("/")
            if not name or place.storage.exists(place.key):
                return False
            with suppress(SourceError):
                return name not in getattr(place.storage.list(folder), "folders", ())
            return True
    return False


def _version(descriptor: Entity, written: Written) -> Iterator[Problem]:
    context = written.document.get("@context") if isinstance(written.document, dict) else None
    contexts = context if isinstance(context, list) else [context]
    used = {found[1] for each in contexts if (found := _CRATE_VERSION.fullmatch(str(each)))}
    for each in values_along(descriptor, record_paths("entities")["conforms_to"]):
        url = each.id if isinstance(each, Entity) else str(each["@value"])
        if used and (stated := _CRATE_VERSION.fullmatch(url)) and stated[1] not in used:
            message = f"it conforms to RO-Crate {stated[1]}, but has the context of {min(used)}"
            hint = "name the same version in conformsTo and in @context"
            yield Problem("crate-version-mismatch", written.place_of(url), message, hint)
