"""Resolving a single name, outside any document."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from canonym.base.errors import CanonymError, UnknownNameError
from canonym.base.iri import is_absolute, is_iri, without_secrets
from canonym.base.words import nearest
from canonym.dataset.lookup import VALUE_KINDS
from canonym.formats.table import FORMAT_OF_KIND, FORMATS
from canonym.names.model import Meaning
from canonym.names.prefixes import identifier, name_meant, prefixed_name
from canonym.names.profiles.model import PROFILE_ORIGIN
from canonym.names.resolver import Resolver

KINDS = (*FORMAT_OF_KIND, *VALUE_KINDS, "identifier")
_NO_URI = ("invalid", "undefined")
_KNOWN_BY_FORM = [kind for each in FORMATS for kind in each.kinds_known_by_form]


def resolve(resolver: Resolver, name: str, kind: str | None) -> list[Meaning]:
    """One or more meanings, or UnknownNameError. With no kind, only those that are known."""
    house = [
        each
        for each in _in_the_profile(resolver, name)
        if kind is None or kind.replace("_", "-") == each.kind
    ]
    if not house:
        return _resolve(resolver, name, kind)
    with suppress(UnknownNameError):
        settled = {each.kind for each in house}
        house += [each for each in _resolve(resolver, name, kind) if each.kind not in settled]
    return house


def _in_the_profile(resolver: Resolver, name: str) -> Iterator[Meaning]:
    """What the profile makes of a key, a value, a variable or a unit."""

    def stated(kind: str, uri: str, note: str) -> Meaning:
        return Meaning(name, kind, uri, PROFILE_ORIGIN, "context", note)

    def like(other: str, kind: str, note: str) -> Iterator[Meaning]:
        with suppress(UnknownNameError):
            for each in _resolve(resolver, other, kind):
                yield each if other == name else replace(each, name=name, note=note)

    profile = resolver.profile
    if key := profile.all_keys.by_spelling.get(name):
        note = f"the profile spells it {key.name}" if key.name != name else ""
        yield from [stated("key", key.uri, note)] if key.uri else like(key.name, "key", note)
    for entry in profile.attributes:
        if (value := entry.listed(name)) and value.uri:
            yield stated("identifier", value.uri, f"as a value of {entry.name}")
    if (variable := profile.variables.get(name)) and variable.standard_name:
        note = f"the profile gives it to the variable {variable.name}"
        yield from like(variable.standard_name, "standard-name", note)
    if unit := profile.units.get(name):
        yield from like(unit, "unit", f"the profile spells it {unit}")


def _resolve(resolver: Resolver, name: str, kind: str | None) -> list[Meaning]:
    if kind is not None:
        kind = kind.replace("_", "-")
        if kind not in KINDS:
            raise CanonymError(f"there is no kind {kind!r}", f"choose from {', '.join(KINDS)}")
        if kind == "identifier":
            meanings = [identifier(resolver, name)]
        elif kind in VALUE_KINDS:
            meanings = [VALUE_KINDS[kind](name)]
        else:
            meanings = FORMAT_OF_KIND[kind].resolve(resolver, name, kind)
        if usable := [each for each in meanings if each.status not in _NO_URI]:
            return usable
        cause = f": {meanings[0].note}" if meanings and meanings[0].note else ""
        raise UnknownNameError(
            f"{without_secrets(name)!r} has no URI as {_with_article(kind)}{cause}"
        )
    found: list[Meaning] = []
    for each_kind, owner in FORMAT_OF_KIND.items():
        found += owner.resolve(resolver, name, each_kind)
    known = [each for each in found if each.status not in (*_NO_URI, "unregistered", "uri")]
    prefixed = None if is_absolute(name) else prefixed_name(resolver, name)
    is_new = prefixed and all(each.uri != prefixed.uri for each in known)
    more = [_checked(resolver, prefixed)] if prefixed and is_new else []
    more = [each for each in more if each.status not in _NO_URI]
    by_context = [each for each in known if each.status == "context"]
    if by_context and len({each.uri for each in known}) == 1 and len(by_context) > 1:
        # A context's term means the same anywhere.
        return [replace(by_context[0], kind="name"), *more]
    if known:
        return known + more
    # A tag or a schema's path is one by its form, whether or not anything lists it.
    if by_form := [
        each for each in found if each.kind in _KNOWN_BY_FORM and each.status not in _NO_URI
    ]:
        return by_form + more
    if more:
        return more
    if prefixed:
        raise UnknownNameError(f"{without_secrets(name)!r} has no URI: {prefixed.note}")
    if is_absolute(name) and is_iri(name):
        return [Meaning(name, "name", name, "as written", "uri", "a URI names itself")]
    near = [each for owner in FORMATS for each in owner.suggest(resolver, name)]
    near += filter(None, [name_meant(resolver, name)])
    advice = f"did you mean {' or '.join(dict.fromkeys(near))}? Otherwise say" if near else "say"
    fitting = [each for each, read in VALUE_KINDS.items() if read(name).status not in _NO_URI]
    fitting += ["identifier"] if identifier(resolver, name).status not in _NO_URI else []
    example = next((f", such as --as {each}" for each in fitting), "")
    raise UnknownNameError(
        f"no context or registry has the name {name!r}; {advice} what it is with --as KIND{example}"
    )


def _checked(resolver: Resolver, meaning: Meaning) -> Meaning:
    """Says so where a vocabulary that is at hand has no such term, but has one like it."""
    from pyoxigraph import NamedNode, Store

    from canonym.graph.known_terms import KnownTerms
    from canonym.graph.store import load_catalogue

    terms, (prefix, _, rest) = resolver.shared(KnownTerms), meaning.name.partition(":")
    uri, namespace = meaning.uri, meaning.uri.removesuffix(rest)
    if not rest or terms.is_foreign(uri) or terms.takes_any_name(uri) or terms.has(uri):
        return meaning
    load_catalogue(store := Store(), resolver)  # it lists cn:'s terms and Zarr's extensions
    listed = {term.value for quad in store for term in quad.triple if isinstance(term, NamedNode)}
    if uri in listed:
        return meaning
    beside = (each for each in listed | terms.candidates(uri) if each.startswith(namespace))
    names = {(name := each.removeprefix(namespace)).lower(): name for each in sorted(beside)}
    near = names.get(nearest(rest.lower(), names) or "")
    if not (near := near or (terms.value_meant(uri) or "").removeprefix(namespace)):
        return meaning
    note = f"its vocabulary has no such term; did you mean {prefix}:{near}?"
    return replace(meaning, status="unregistered", note=note)


def _with_article(kind: str) -> str:
    return f"{'an' if kind[0] in 'aei' else 'a'} {kind.replace('-', ' ')}"
