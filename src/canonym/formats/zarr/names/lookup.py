"""Resolves a Zarr extension name, key or convention identifier, outside any document."""

from collections.abc import Iterator
from dataclasses import replace

from canonym.base.iri import ATTR, encode_iri, is_absolute, is_iri
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.members import top_level_meaning
from canonym.formats.zarr.names.registry import Registry
from canonym.names.attributes.active_scope import ScopeFinder
from canonym.names.conventions.convention import UUID, Convention
from canonym.names.model import Meaning
from canonym.names.resolver import Resolver


def meanings(resolver: Resolver, name: str, kind: str) -> list[Meaning]:
    registry = resolver.shared(Registry)
    if kind in registry.points:
        point = registry.points[kind]
        meaning = registry.meaning(point, name, resolver.overlay())
        if kind == "data-type" and meaning.status == "invalid" and name.startswith(tuple("<>|")):
            dtype = zarr2.data_types(registry, {"dtype": name})[0].meaning
            if dtype.uri.startswith(point.namespace):
                return [replace(dtype, uri=str(dtype.uri), status="known", note="a Zarr v2 dtype")]
        if meaning.status == "unregistered" and (near := point.nearest(name)):
            meaning = replace(meaning, note=f"{meaning.note}; did you mean {near}?")
        if meaning.status == "uri" and name.startswith(point.namespace):
            raw = registry.meaning(point, registry.raw_name(point, name))
            meaning = replace(raw, name=name) if raw.uri == name else meaning
        if meaning.status == "uri" and name in point.statuses:
            meaning = replace(meaning, status="known")
        return [meaning]
    if kind == "key":
        return list(_keys(resolver, name))
    return [_convention(resolver, name)]


def _keys(resolver: Resolver, name: str) -> Iterator[Meaning]:
    seen = set()
    for is_v2 in (False, True):
        meaning = top_level_meaning(resolver.shared(Registry), resolver.overlay(), is_v2, name)
        if meaning.status != "unregistered" and meaning.uri not in seen:
            seen.add(meaning.uri)
            yield replace(meaning, note="in Zarr v2") if is_v2 else meaning
    scopes = resolver.shared(ScopeFinder)
    for convention in (*resolver.conventions, *resolver.catalogue.conventions):
        mapping = scopes.find({}, "", (), (convention,)).scope.top.mapping(name)
        if mapping.owner and mapping.owner.convention is convention and mapping.iri not in seen:
            seen.add(mapping.iri)
            origin = f"the {convention.label} convention"
            yield Meaning(
                name, "key", mapping.iri, origin, "known", "on a node that uses this convention"
            )
    if not seen:
        iri = scopes.find({}, "").scope.top.mapping(name).iri
        assert iri.startswith(ATTR)
        yield Meaning(name, "key", iri, "no convention or context", "unregistered", "an attribute")


def _convention(resolver: Resolver, name: str) -> Meaning:
    catalogue = resolver.catalogue
    uuid = name.lower().removeprefix("urn:uuid:")
    if UUID.fullmatch(uuid):
        uri = f"urn:uuid:{uuid}"
        if convention := catalogue.by_uri.get(uri):
            return _catalogued(name, convention, "")
        return Meaning(name, "convention", uri, "its uuid", "uri", "not in the catalogue")
    if is_absolute(name) and is_iri(encode_iri(name)):
        url = catalogue.read_url(name)
        if url.convention is None:
            note = "not in the catalogue"
            return Meaning(name, "convention", encode_iri(name), "as written", "uri", note)
        note = f"; revision {url.revision.id}" if url.revision else ""
        if url.revision and url.revision.unpublished:
            note += "; never published"
        if url.moved:
            note += "; its repository has moved"
        return _catalogued(name, url.convention, note)
    # A name never identifies a convention, but the catalogue's own label can be looked up.
    note = "a name never identifies a convention; give its uuid, schema_url or spec_url"
    if convention := catalogue.by_label.get(name.lower().removesuffix(":")):
        return _catalogued(name, convention, "; by the catalogue's label, never in a document")
    return Meaning(name, "convention", "", "nothing", "invalid", note)


def _catalogued(name: str, convention: Convention, more: str) -> Meaning:
    note = f"{convention.label}: {convention.title}{more}"
    return Meaning(name, "convention", convention.uri, "the catalogue", "registered", note)
