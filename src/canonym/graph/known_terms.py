"""Which terms the vocabularies have, whether or not the data uses them."""

import json
from collections.abc import Iterator
from functools import cached_property
from urllib.parse import unquote

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, KEY, local_name
from canonym.dataset.arrays import RAW_BITS
from canonym.dataset.lookup import VALUE_KINDS
from canonym.fetch.well_known import vocabulary_terms
from canonym.names.contexts.terms import Term
from canonym.names.conventions.convention import Convention
from canonym.names.prefixes import own_prefixes
from canonym.names.resolver import Resolver

# The prefixes whose terms are values, with their kinds, and those whose terms rdflib lists.
_VALUE_PREFIXES = {"unit": "unit", "epsg": "crs", "spdx": "license"}
_IN_RDFLIB = {name: name.upper() for name in ("rdf", "rdfs", "xsd", "skos", "dcterms", "dcat")}
_IN_RDFLIB |= {"prov": "PROV"}
_MOST_DEPTH = 3  # of contexts within contexts, which may refer to themselves


class KnownTerms:
    """Terms of `cn:` and Zarr's extension names are not here: the catalogue's graph has them."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._prefixes = resolver.shared(own_prefixes)

    def has(self, iri: str) -> bool:
        if meant := self.value_meant(iri):
            return meant == iri
        if iri.startswith(self._prefixes["rdf"] + "_"):  # a position in a list, or the start of one
            return not local_name(iri).strip("_0123456789")
        if RAW_BITS.fullmatch(iri.removeprefix(self._prefixes["dtype"])):
            return True
        return iri in self._published_beside(iri) or iri in self.properties

    def takes_any_name(self, iri: str) -> bool:
        """Whether its namespace is open, as are `attr:` and those that a context's @vocab gives."""
        return iri.startswith(self._open_namespaces)

    def is_foreign(self, iri: str) -> bool:
        """Whether it is outside every namespace that has a prefix here, as a DOI or a tag is."""
        return not iri.startswith(tuple(self._prefixes.values())) and not self.value_meant(iri)

    def candidates(self, iri: str) -> set[str]:
        """The terms that may have been meant by one that is unknown."""
        return self._published_beside(iri) | self.properties

    def value_meant(self, iri: str) -> str | None:
        """The URI of the unit, CRS, licence or standard name that a term spells in some way."""
        for prefix, kind in _VALUE_PREFIXES.items():
            if (text := iri.removeprefix(self._prefixes[prefix])) != iri:
                return _value_uri(kind, unquote(text), iri)
        from canonym.names.cf.standard_names import StandardNames

        if "/standard_name/" not in iri:
            return None
        names = self._resolver.shared(StandardNames)
        name = iri.rstrip("/").rpartition("/")[2]
        if name not in names.table.units:
            name = (names.table.nearest(name) or "").partition(" ")[0]
        return names.read(name)[0].uri if name else None

    @cached_property
    def properties(self) -> set[str]:
        """The keys of Zarr, CF and every catalogued convention."""
        found = set(self._resolver.implicit_keys.values())
        names = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())
        found.update(self._prefixes["zarr2"] + key for key in names["v2"]["keys"])
        found.update(KEY + key for key in ("name", "configuration", "must_understand"))
        codecs = json.loads((BUNDLE / "zarr-settings" / "codecs.json").read_bytes())
        for codec in (*codecs["registered"].values(), *codecs["numcodecs"].values()):
            found.update(KEY + key for key in codec.get("required", {}) | codec.get("optional", {}))
        structure = (BUNDLE / "cf" / "structure.json").read_text("utf-8")
        found.update(_iris_in(json.loads(structure)))
        for convention in self._resolver.catalogue.conventions:
            found.update(term.iri for term in _terms_of(convention) if term.iri and not term.prefix)
            for revision in convention.revisions:
                names = (name.rpartition(":")[2] for name in revision.properties or ())
                found.update(convention.namespace + name for name in names)
        return found

    @cached_property
    def _open_namespaces(self) -> tuple[str, ...]:
        conventions = self._resolver.catalogue.conventions
        scopes = (term.scope() for each in conventions for term in _terms_of(each) if term.scope)
        owners = {iri.removesuffix(local_name(iri)) for iri in self.properties}
        unlisted = {each.namespace for each in conventions} - owners
        # What lies inside a dialect's keys is in its namespace, and only a schema would list it.
        unlisted.update(each.namespace for each in conventions if each.marks and not each.revisions)
        return (ATTR, KEY, *unlisted, *{scope.vocab for scope in scopes if scope.vocab})

    def _published_beside(self, iri: str) -> set[str]:
        if iri.startswith(namespace := self._prefixes["schema"]):
            return {namespace + name for name in vocabulary_terms(namespace)}
        for prefix, name in _IN_RDFLIB.items():
            if iri.startswith(namespace := self._prefixes[prefix]):
                from rdflib import namespace as published

                return {namespace + local_name(each) for each in dir(getattr(published, name))}
        return set()


def _value_uri(kind: str, text: str, written: str) -> str | None:
    from canonym.values.units import read_unit

    if kind == "unit" and (unit := read_unit(text, "ucum")) and unit.uri == written:
        return written
    meaning = VALUE_KINDS[kind](f"EPSG:{text}" if kind == "crs" else text)
    return None if meaning.status == "invalid" else meaning.uri


def _terms_of(convention: Convention) -> Iterator[Term]:
    level = [*convention.owned.values(), *convention.owned_by_mark.values()]
    for _ in range(_MOST_DEPTH):
        yield from level
        level = [inner for term in level if term.scope for inner in term.scope().defined.values()]


def _iris_in(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for item in value.values():
            yield from _iris_in(item)
    elif isinstance(value, str) and ":" in value and " " not in value:
        yield value
