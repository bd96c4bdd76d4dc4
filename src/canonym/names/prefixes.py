"""The prefixes that need no declaration: the user's, then ours, then Bioregistry's."""

from collections.abc import Mapping
from dataclasses import replace

from canonym.base.words import nearest
from canonym.names.contexts.terms import joined
from canonym.names.conventions.catalogue import PREFIX
from canonym.names.model import Meaning
from canonym.names.profiles.model import PROFILE_ORIGIN
from canonym.names.resolver import Resolver
from canonym.values.bioregistry import find_prefix, near_prefixes
from canonym.values.identifiers import read_identifier

_USUAL = {"canonym": "cn"}


def own_prefixes(resolver: Resolver) -> dict[str, str]:
    """Those that bundled queries and rules are written with, whatever the user defines."""
    return resolver.catalogue.prefixes


def given_prefixes(resolver: Resolver) -> dict[str, tuple[str, str]]:
    """The user's, each with its namespace and where it was defined."""
    terms = resolver.overlay().defined.items()
    given = {name: (term.iri, term.origin) for name, term in terms if term.prefix and term.iri}
    return given | {name: (uri, PROFILE_ORIGIN) for name, uri in resolver.profile.prefixes.items()}


def prefixes(resolver: Resolver) -> dict[str, str]:
    """Those of the user's queries and of results. Bioregistry's are looked up one by one."""
    given = resolver.shared(given_prefixes)
    usable = {name: given[name][0] for name in given if PREFIX.fullmatch(name)}
    return resolver.shared(own_prefixes) | usable


def prefixed_name(resolver: Resolver, name: str) -> Meaning | None:
    """What a name such as nc:units or GO:0008150 means in a query; None if no prefix is known.

    Its status is "invalid", and its note says why, if Bioregistry's pattern refuses the id.
    """
    prefix, colon, rest = name.partition(":")
    if not colon or rest.startswith("//"):
        return None
    if given := resolver.shared(given_prefixes).get(prefix):
        return Meaning(name, "name", joined(given[0], rest), given[1], "context")
    if namespace := resolver.shared(prefixes).get(prefix):
        return Meaning(name, "name", joined(namespace, rest), f"the prefix {prefix}:", "known")
    return registered_name(name)


def registered_name(name: str) -> Meaning | None:
    """What Bioregistry alone makes of a prefixed name. A bare prefix is its namespace."""
    prefix, _, rest = name.partition(":")
    if not (registered := find_prefix(prefix)):
        return None
    if not rest and registered.namespace:
        return Meaning(name, "name", registered.namespace, "Bioregistry", "registered")
    return _registered(name)


def identifier(resolver: Resolver, text: str) -> Meaning:
    """Any spelling of an identifier. The status is "invalid" if it has no URI."""
    text = text.strip()
    if text.partition(":")[2] and (found := prefixed_name(resolver, text)):
        return replace(found, kind="identifier")
    meaning = _registered(text)
    if meaning.status == "invalid" and (near := name_meant(resolver, text)):
        return replace(meaning, note=f"{meaning.note}; did you mean {near}?")
    return meaning


def name_meant(resolver: Resolver, name: str) -> str | None:
    """A prefixed name with the known prefix that is nearest to its own, if that gives it a URI."""
    prefix, _, rest = name.partition(":")
    near = prefix_meant(prefix, resolver.shared(prefixes)) if rest else None
    found = prefixed_name(resolver, f"{near}:{rest}") if near else None
    return found.name if found and found.status != "invalid" else None


def prefix_meant(prefix: str, known: Mapping[str, str]) -> str | None:
    """The prefix that an unknown one is nearest to."""
    ours = {name.lower(): name for name in known}
    if near := _USUAL.get(prefix) or ours.get(prefix.lower()):
        return near
    names = near_prefixes(prefix) | ours
    return names.get(nearest(prefix.lower(), names) or "")


def _registered(text: str) -> Meaning:
    uri, note = read_identifier(text)
    if uri is None:
        return Meaning(text, "identifier", text, "as written", "invalid", note)
    origin = "Bioregistry" if note else "its form, as a DOI, an ORCID iD or a ROR id"
    return Meaning(text, "identifier", uri, origin, "registered", note)
