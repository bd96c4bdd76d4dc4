"""CF standard names, with their aliases and modifiers, as URIs and back."""

import json
import re
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from canonym.base.caching import cached
from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.iri import CN, RDF, SKOS, Iri, encode_iri, is_absolute
from canonym.base.json_values import Json
from canonym.names.cf.table import StandardNameTable, load_table
from canonym.names.model import Meaning, NameOccurrence
from canonym.names.node import CanonicalNode

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

KIND = "standard-name"
_WORD = "[A-Za-z][A-Za-z0-9_]*"
_WELL_FORMED = re.compile(rf"\s*({_WORD})(?:\s+({_WORD}))?[\s\0]*")

NameStatements = tuple[tuple[str, str, Json], ...]


class ResolvedStandardName(NamedTuple):
    """One value of `standard_name`: its meaning, statements about it, and any fault."""

    meaning: Meaning
    about: NameStatements = ()
    fault: tuple[str, str, str] | None = None  # rule, message, hint


class StandardNames:
    def __init__(self, resolver: "Resolver") -> None:
        self._catalogs = resolver.settings.catalogs
        naming = json.loads((BUNDLE / "cf" / "naming.json").read_bytes())
        self._namespace: str = naming["namespace"]
        self._modified_namespace: str = naming["modified_namespace"]
        self._modifiers: dict[str, dict[str, str]] = naming["modifiers"]
        self._canonical = re.compile(
            f"{re.escape(self._namespace)}({_WORD})/"
            f"|{re.escape(self._modified_namespace)}({_WORD})#({_WORD})"
        )

    @cached_property
    def table(self) -> StandardNameTable:
        return load_table(self._catalogs)

    def raw(self, uri: str) -> str | None:
        """The name, with any modifier, that has this URI."""
        match = self._canonical.fullmatch(uri)
        return " ".join(filter(None, match.groups())) if match else None

    def _uri(self, name: str, modifier: str | None = None) -> Iri:
        return Iri(
            f"{self._modified_namespace}{name}#{modifier}"
            if modifier
            else f"{self._namespace}{name}/"
        )

    @cached(16_384)
    def read(self, text: str) -> ResolvedStandardName:
        raw = self.raw(text)
        if raw is None and is_absolute(text):
            return ResolvedStandardName(
                Meaning(text, KIND, Iri(encode_iri(text)), "a URI is itself", "uri")
            )
        match = _WELL_FORMED.fullmatch(raw or text)
        if match is None or (match[2] and not self._could_modify(match[1], match[2])):
            return self._ill_formed(text)
        plain = self._plain(text, match[1])
        return self._modified(plain, match[2]) if match[2] else plain

    def _could_modify(self, name: str, word: str) -> bool:
        """Tell a name with a mistyped modifier from two words of prose."""
        return word in self._modifiers or name in self.table.units or name in self.table.aliases

    def _meaning(self, text: str, uri: str, status: str, note: str) -> Meaning:
        origin = f"the CF standard name table, version {self.table.version}"
        return Meaning(text, KIND, uri, origin, status, note)

    def _ill_formed(self, text: str) -> ResolvedStandardName:
        if not text.strip():
            message, hint = "standard_name is empty", "give a standard name or drop the attribute"
        else:
            shown = text if len(text) <= 200 else text[:200] + "..."
            message = f"{shown!r} is not a standard name, which is one word and at most a modifier"
            hint = self._hint(re.sub(r"\W+", "_", shown.strip()))
        meaning = self._meaning(text, text, "invalid", message)
        return ResolvedStandardName(meaning, fault=("cf-standard-name", message, hint))

    def _hint(self, name: str) -> str:
        nearest = self.table.nearest(name)
        if nearest and nearest.lower() == name.lower():
            return f"write {nearest}" + (": case matters" if nearest != name else "")
        fuller = self.table.fuller(name.lower())
        if len(fuller) > 1:
            more = f" or one of {len(fuller) - 5} more" if len(fuller) > 5 else ""
            return f"say which is meant: {', '.join(fuller[:5])}{more}"
        if nearest and not fuller and (kindred := self.table.kindred(name.lower(), nearest)):
            return f"say which is meant, if any: {', '.join(kindred)}"
        if meant := next(iter(fuller), nearest):
            return f"did you mean {meant}?"
        return "choose a name from the table, or move the text to long_name"

    def _plain(self, text: str, name: str) -> ResolvedStandardName:
        table, uri = self.table, self._uri(name)
        targets = [target for target in table.aliases.get(name, ()) if target != name]
        if name in table.units:  # a few entries are listed as aliases too; the entry is current
            note = self._units_note(name)
            if targets:
                note += f"; the table also lists it as an alias of {' and '.join(targets)}"
            return ResolvedStandardName(
                self._meaning(text, uri, "registered", note), self._statements(name)
            )
        if len(targets) == 1:
            current = self._uri(targets[0])
            note = f"an alias of {targets[0]}; {self._units_note(targets[0])}"
            return ResolvedStandardName(
                self._meaning(text, current, "alias", note),
                (*self._statements(targets[0]), (current, SKOS + "altLabel", name)),
                (
                    "cf-standard-name-alias",
                    f"{name} is an alias of {targets[0]}",
                    f"write {targets[0]}",
                ),
            )
        if targets:
            note = f"an alias of both {' and '.join(targets)}"
            hint = f"write the one that is meant: {' or '.join(targets)}"
            return ResolvedStandardName(
                self._meaning(text, uri, "ambiguous", note),
                tuple((uri, CN + "mayMean", self._uri(target)) for target in targets),
                ("cf-standard-name-ambiguous", f"{name} is {note}", hint),
            )
        absent = f"not in version {table.version} of the CF standard name table"
        advice = self._hint(name)
        return ResolvedStandardName(
            self._meaning(text, uri, "unregistered", f"{absent}; {advice}"),
            fault=("cf-standard-name", f"{name} is {absent}", advice),
        )

    def _units_note(self, name: str) -> str:
        units = self.table.units[name]
        return f"canonical units {units}" if units else "no units"

    def _statements(self, name: str) -> NameStatements:
        uri, units = self._uri(name), self.table.units[name]
        statements: NameStatements = (
            (uri, RDF + "type", Iri(CN + "StandardName")),
            (uri, SKOS + "prefLabel", name),
            (uri, CN + "tableVersion", self.table.version),
        )
        return (*statements, (uri, CN + "canonicalUnits", units)) if units else statements

    def _modified(self, plain: ResolvedStandardName, modifier: str) -> ResolvedStandardName:
        name = self.raw(plain.meaning.uri) or ""
        uri = self._uri(name, modifier)
        about = [(uri, CN + "quantity", plain.meaning.uri), (uri, CN + "modifier", modifier)]
        status, fault = plain.meaning.status, plain.fault
        note = f"the {modifier} of {name}, not that quantity itself"
        if modifier in self._modifiers:
            if units := self._modifiers[modifier].get("units", self.table.units.get(name)):
                about.append((uri, CN + "canonicalUnits", units))
            if fault and status == "alias":
                fault = (fault[0], fault[1], f"{fault[2]} {modifier}")
            if fault:
                note += f"; {fault[1]}"
        else:
            status, note = "unregistered", f"{modifier} is not a standard name modifier"
            hint = f"after {name}, write nothing or one of {', '.join(self._modifiers)}"
            fault = ("cf-standard-name", note, hint)
        meaning = self._meaning(plain.meaning.name, uri, status, note)
        return ResolvedStandardName(meaning, (*plain.about, *about), fault)


def standard_name(resolver: "Resolver", text: str) -> Meaning:
    """The meaning of a standard name, which may carry a modifier."""
    return resolver.shared(StandardNames).read(text).meaning


def expand_value(
    resolver: "Resolver",
    canonical: CanonicalNode | None,
    value: Json,
    at: str,
    presumed: bool = False,
) -> Json:
    """The canonical value of a `standard_name` attribute. What is not a name stays as written."""
    if not isinstance(value, str):
        return value
    meaning, about, fault = resolver.shared(StandardNames).read(str(value))
    if canonical and about:
        canonical.about = [*canonical.about, *about]
    if canonical and fault:
        canonical.problems.append(Problem(fault[0], at, fault[1], fault[2], presumed=presumed))
    if canonical and canonical.names is not None and not presumed:
        canonical.names.append(NameOccurrence(meaning, at))
    return value if meaning.status == "invalid" else meaning.uri


def compact_value(resolver: "Resolver", value: Json) -> Json:
    if not isinstance(value, str):
        return value
    return resolver.shared(StandardNames).raw(value) or str(value)
