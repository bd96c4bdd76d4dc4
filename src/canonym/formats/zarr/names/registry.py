"""Zarr's extension names: the URI and registration status of each, by extension point."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from canonym.base.caching import cached
from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.iri import UNRESOLVED, encode_iri, encode_name, is_absolute, is_iri
from canonym.base.json_values import JsonObject
from canonym.base.words import nearest
from canonym.names.contexts.terms import NO_TERMS, Terms, remainders
from canonym.names.model import Meaning
from canonym.names.resolver import Resolver

IMPLICIT_ORIGIN = "the implicit Zarr context"
# The Zarr v3 specification lets no reader ignore these, whatever must_understand says.
NEVER_OPTIONAL = ("data-type", "chunk-grid", "chunk-key-encoding")
_RAW_NAME = re.compile(r"[a-z0-9\-_.]+")
_URI_NAME = re.compile(r"https?://[^/?#][^?#]*")
_PREFIXED = re.compile(r"([A-Za-z_][\w.\-]*):(?!//)\S+")


@dataclass(frozen=True, eq=False)
class ExtensionPoint:
    """A place in a Zarr document that takes extension names, such as `codecs`."""

    kind: str
    key: str  # where it stands in a document
    terms: Terms
    namespace: str
    is_list: bool
    short_hand: bool  # a lone name is written as a string, not as an object
    statuses: Mapping[str, str]  # core, registered or known
    aliases: Mapping[str, str]
    exact_matches: Mapping[str, str]  # URI names, which stay themselves
    mistaken_names: Mapping[str, str]  # what people write, with the name that they mean
    close_matches: Mapping[str, str]
    # By an extension's URI: the steps to each name in its configuration, with that name's kind.
    nested: Mapping[str, Sequence[tuple[list[str], str]]]
    raw_bits: str | None  # what r8, r16 and so on start with

    @property
    def noun(self) -> str:
        return self.kind.replace("-", " ")

    def is_raw_bits(self, name: str) -> bool:
        if not self.raw_bits or not name.startswith(self.raw_bits):
            return False
        bits = re.fullmatch(f"{self.raw_bits}([1-9][0-9]{{0,18}})", name)
        return bits is not None and int(bits[1]) % 8 == 0

    def status(self, name: str) -> str | None:
        return "core" if self.is_raw_bits(name) else self.statuses.get(name)

    def nearest(self, name: str) -> str | None:
        raw_names = (known for known in self.statuses if ":" not in known)
        return self.mistaken_names.get(name) or nearest(name, raw_names)

    def uri(self, name: str) -> str:
        """The URI of a well-formed name, by the implicit context alone."""
        term = self.terms.find(name)
        return name if ":" in name else term.iri if term and term.iri else self.namespace + name


class Registry:
    """Get it as `resolver.shared(Registry)`."""

    def __init__(self, resolver: Resolver) -> None:
        self.facts: JsonObject = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())
        self.date: str = self.facts["registry"]["date"]
        self.keys = resolver.implicit_keys
        self.key_uris = frozenset(self.keys.values())
        self.points = {
            kind: _read_point(kind, entry, resolver.implicit)
            for kind, entry in self.facts["kinds"].items()
        }
        self.point_at = {self.keys[point.key]: point for point in self.points.values()}

    def shadowed(self, name: str, overlay: Terms) -> bool:
        """Whether a context gives a core key or a registered name another URI."""
        term = overlay.defined.get(name)
        if term is None or term.iri is None:
            return False
        own = [self.keys[name]] if name in self.keys else []
        points = self.points.values()
        own += [each.uri(name) for each in points if each.status(name) in ("core", "registered")]
        return bool(own) and term.iri not in own

    @cached()
    def meaning(self, point: ExtensionPoint, name: str, overlay: Terms = NO_TERMS) -> Meaning:
        if (term := overlay.find(name)) and term.iri:
            return Meaning(name, point.kind, term.iri, term.origin, "context")
        if _RAW_NAME.fullmatch(name):
            status, note = self._status_and_note(point, name)
            return Meaning(name, point.kind, point.uri(name), IMPLICIT_ORIGIN, status, note)
        if _URI_NAME.fullmatch(name) and is_iri(name):
            same = point.exact_matches.get(name)
            note = f"readers take it as {same}" if same else ""
            return Meaning(name, point.kind, name, "as written", "uri", note)
        prefixed = _PREFIXED.fullmatch(name)
        if prefixed and not is_absolute(name):
            status, note = "undefined", f"no context defines the prefix {prefixed[1]!r}"
            if overlay.find(prefixed[1]):
                note += '; that term is a prefix only if it ends in / or #, or has "@prefix": true'
        elif _URI_NAME.fullmatch(name):
            status, note = "invalid", "not a URI: a character in it must be percent-encoded"
        else:
            status = "invalid"
            note = "neither a raw name (a-z, 0-9, -, _ and .) nor an http(s) URI without ? or #"
        kept = is_absolute(name) and is_iri(name)
        uri = name if kept else UNRESOLVED + encode_name(name)
        return Meaning(name, point.kind, encode_iri(uri), "nothing", status, note)

    def raw_name(self, point: ExtensionPoint, uri: str, overlay: Terms = NO_TERMS) -> str:
        """The shortest name that means this URI at an extension point."""
        names = (
            *remainders(uri, point.namespace),
            *overlay.spellings(uri),
            *remainders(uri, UNRESOLVED),
        )
        return next((name for name in names if self.meaning(point, name, overlay).uri == uri), uri)

    def _status_and_note(self, point: ExtensionPoint, name: str) -> tuple[str, str]:
        status, target = point.status(name), point.aliases.get(name)
        if target:  # a name that is registered in its own right is not deprecated
            return status or "alias", f"another name for {target}"
        registry = f"the zarr-extensions registry of {self.date}"
        note = {
            "core": "part of the Zarr v3 core",
            "registered": f"in {registry}",
            "known": f"in use, but not in {registry}",
            None: f"not in {registry}",
        }[status]
        if name in point.close_matches:
            note += f"; close to {point.close_matches[name]}, but not the same"
        return status or "unregistered", note

    def problem(self, meaning: Meaning, at: str) -> Problem | None:
        """The problem to report for a use of this name, if any."""
        if meaning.status == "core":  # by far the commonest
            return None
        point, name = self.points[meaning.kind], meaning.name
        rule, separator = "zarr-name-unregistered", " is"
        if meaning.status == "invalid":
            rule, near = "zarr-name-invalid", point.nearest(name.lower())
            hint = f"write {near}" if near else "write a registered name, or a URI that you own"
        elif meaning.status == "undefined":
            rule, separator = "zarr-prefix-undefined", ":"
            hint = "write the full URI, or define the prefix in @context or with --context"
        elif meaning.status == "alias":
            rule = "zarr-name-deprecated"
            hint = self._alias_hint(point, name)
        elif meaning.status == "uri" and name.startswith(point.namespace):
            return self._canonical_uri_problem(point, name, at)
        elif meaning.status == "known":
            rule = "zarr-name-informal"
            hint = "check that your readers know it; a registered name is more portable"
        elif meaning.status == "unregistered":
            near = point.nearest(name)
            hint = f"did you mean {near}?" if near else "register it, or write a URI that you own"
        else:
            return None
        return Problem(rule, at, f"the {point.noun} {name!r}{separator} {meaning.note}", hint)

    @cached_property
    def readable_aliases(self) -> JsonObject:
        """The aliases whose target zarr-python reads, by kind."""
        facts: JsonObject = json.loads((BUNDLE / "zarr" / "readable_aliases.json").read_bytes())
        return facts

    def _alias_hint(self, point: ExtensionPoint, name: str) -> str:
        target = point.aliases[name]
        if name in self.readable_aliases.get(point.kind, {}):
            return f"write {target}"
        return f"keep it until your readers know {target}, which zarr-python 3.1 may refuse here"

    def _canonical_uri_problem(self, point: ExtensionPoint, uri: str, at: str) -> Problem:
        """A raw name's URI is ours to give. In a store, readers know the raw name alone."""
        raw = self.meaning(point, uri.removeprefix(point.namespace))
        if raw.status in ("unregistered", "invalid", "undefined"):
            near = point.nearest(raw.name.lower())
            message = f"the {point.noun} {uri!r} stands for {raw.name!r}, which is not registered"
            hint = f"did you mean {near}?" if near else "write a URI that you own"
            return Problem("zarr-name-unregistered", at, message, hint)
        message = f"today's Zarr readers refuse the {point.noun} {uri!r}, which is a canonical URI"
        return Problem("zarr-uri-as-name", at, message, f"write {raw.name}")


def _read_point(kind: str, entry: JsonObject, implicit: Terms) -> ExtensionPoint:
    scope = implicit.defined[entry["key"]].scope
    assert scope is not None
    namespace = entry["namespace"]
    # The scope also defines the members of an extension object, which are not names.
    names = {n: t for n, t in scope().defined.items() if t.iri and t.iri.startswith(namespace)}
    return ExtensionPoint(
        kind=kind,
        key=entry["key"],
        terms=Terms(names),
        namespace=namespace,
        is_list=entry.get("list", False),
        short_hand=entry.get("short_hand", False),
        statuses={
            name: status
            for status in ("core", "registered", "known")
            for name in entry.get(status, [])
        },
        aliases=entry.get("aliases", {}),
        exact_matches=entry.get("exact_matches", {}),
        mistaken_names=entry.get("mistaken_names", {}),
        close_matches=entry.get("close_matches", {}),
        nested={
            name if ":" in name else namespace + name: [
                (path.split("/") if path else [], to) for path, to in paths.items()
            ]
            for name, paths in entry.get("nested", {}).items()
        },
        raw_bits=entry.get("raw_bits"),
    )
