"""One catalogued convention, as its folder describes it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from canonym.base.errors import CanonymError
from canonym.base.files import BUNDLE
from canonym.base.iri import encode_iri, encode_name, is_iri
from canonym.base.json_values import Json, JsonObject, json_type
from canonym.fetch.loader import DocumentLoader
from canonym.names.contexts.files import terms_of_file
from canonym.names.contexts.terms import Term, Terms
from canonym.names.conventions.marks import Mark, Presumption

UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Revision:
    id: str
    order: int  # oldest first; version numbers do not tell, since v1 may precede v0.1
    version: str | None
    released: bool
    unpublished: bool  # writers name it, but it was never there
    refs: tuple[str, ...]  # its tags, commits and branches
    schema_url: str | None
    spec_url: str | None
    schema: Path | None  # None: no constraints are known
    properties: frozenset[str] | None  # None: not known
    partly_checked: tuple[str, ...]  # properties whose inside the schema leaves alone


class LinkTerm(NamedTuple):
    steps: tuple[str, ...]  # local names; * is any member or item, ** any depth
    base: str  # node, group, root or cf-search
    target: str  # node, array, group, file or dimension
    origin: str | None  # the sibling key that names the node from which the link leads
    acyclic: bool
    unless: str | None  # a sibling key which says that the target is in another store
    syntax: str | None
    lateral: bool  # CF's last resort for coordinates: the nearest array of that name
    external: str | None  # an attribute, here or above, that lists names kept in other files
    on: str | None  # array or group, if it is a link on that kind of node alone
    since: str | None  # the version of its convention that made it a link
    below: str  # the path from its base to where its names are looked for
    optional: bool  # the target need not be there


class Implication(NamedTuple):
    """An attribute that brings a convention into force with no declaration."""

    attribute: str
    pattern: re.Pattern[str] | None  # for text; None: the value must be an object
    version_key: str | None
    descendants: bool


class Convention:
    def __init__(self, folder: Path, entry: JsonObject, loader: DocumentLoader) -> None:
        self.folder = folder
        self._loader = loader
        self.label: str = _typed(entry.get("label", folder.name), str, "label")
        self.title: str = _typed(entry.get("title", self.label), str, "title")
        self.uri = _identity(entry)
        self.namespace = namespace_of(self.uri)
        self.repositories = [name.lower() for name in _texts(entry, "repositories")]
        self.moved = [name.lower() for name in _texts(entry, "moved")]
        self.revisions = [
            _revision(folder, order, revision)
            for order, revision in enumerate(_typed(entry.get("revisions", []), list, "revisions"))
        ]
        by_id = {None: None} | {revision.id: revision for revision in self.revisions}
        self.urls: dict[str, Revision | None] = {
            url: revision
            for revision in self.revisions
            for url in (revision.schema_url, revision.spec_url)
            if url
        } | {url: by_id[_choice(to, *by_id)] for url, to in entry.get("urls", {}).items()}
        inheritance = entry.get("inheritance", {})
        self.inherited_by = _choice(inheritance.get("to"), None, "child-arrays", "descendants")
        self.override = _choice(inheritance.get("override", "whole"), "whole", "property")
        self.links = [_link(link) for link in entry.get("links", [])]
        self.implied_by = _implication(entry["implied_by"]) if "implied_by" in entry else None
        dialect = entry.get("dialect", {})
        self.marks = [_mark(mark) for mark in _typed(dialect.get("marks", []), list, "marks")]
        self.marks_descendants = bool(dialect.get("descendants"))
        self._members_of, self._members = _text(dialect, "members_of"), _texts(dialect, "members")
        self.presumed_by = _presumption(entry["presumed_by"]) if "presumed_by" in entry else None
        signs = _typed(entry.get("undeclared_signs", []), list, "undeclared_signs")
        self.undeclared_signs = [_mark(sign) for sign in signs]
        self.keys_of = _text(entry, "keys_of")  # the label of the convention that it restates
        self.values: Mapping[str, str | None] = {
            key: _choice(kind, "standard-name") for key, kind in entry.get("values", {}).items()
        }

    def compile_patterns(self) -> None:
        """Raises re.error for a faulty pattern. They are otherwise compiled on first use."""
        signs = self.presumed_by.signs.values() if self.presumed_by else ()
        for mark in chain(self.marks, self.undeclared_signs, *signs):
            re.compile(mark.pattern or "")

    @cached_property
    def terms(self) -> Terms | None:
        """Its context, if it has one."""
        file = self.folder / "context.jsonld"
        return terms_of_file(file, self._loader) if file.exists() else None

    @cached_property
    def keys_by_iri(self) -> Mapping[str, str]:
        return {term.iri: key for key, term in self.owned.items() if term.iri}

    @cached_property
    def owned(self) -> Mapping[str, Term]:
        """The keys that it owns, and its prefixes, each with its colon."""
        if self.terms is None:
            return owned_by_name(self.label, self.namespace)
        defined = self.terms.defined
        return {
            f"{name}:" if term.prefix else name: term
            for name, term in defined.items()
            if term.iri and not _repeats_prefix(name, term, defined)
        }

    @cached_property
    def owned_by_mark(self) -> Mapping[str, Term]:
        """The keys that it owns where a mark brings it into force."""
        if self._members_of is None:
            return self.owned
        nested = self.owned.get(self._members_of)
        scope = nested.scope if nested else None
        return {key: Term(self.namespace + encode_name(key), scope=scope) for key in self._members}

    @property
    def release(self) -> Revision | None:
        """The newest release."""
        return next((each for each in reversed(self.revisions) if each.released), None)

    @property
    def current(self) -> Revision | None:
        """The revision in force where no URL names one."""
        return self.release or (self.revisions[-1] if self.revisions else None)


def _repeats_prefix(name: str, term: Term, defined: Mapping[str, Term]) -> bool:
    """Whether a term such as `a:b` says nothing to us beyond its prefix: it only marks a list."""
    prefix, colon, _ = name.partition(":")
    is_prefixed = bool(colon) and prefix in defined and defined[prefix].prefix
    return is_prefixed and term.coercion is None and term.scope is None


def namespace_of(uri: str) -> str:
    return encode_iri(uri + "#")


def owned_by_name(name: str, namespace: str) -> Mapping[str, Term]:
    """The terms of a convention with no context: `foo:` is a prefix, `foo` a key too."""
    word = name.removesuffix(":")
    if name != word:
        return {name: Term(namespace, prefix=True)}
    key = Term(namespace + encode_name(word), scope=lambda: Terms(vocab=namespace))
    return {word: key, word + ":": Term(namespace, prefix=True)}


def read_convention(file: Path, entry: Json, loader: DocumentLoader) -> Convention:
    try:
        convention = Convention(file.parent, _typed(entry, dict, "the file"), loader)
        if not str(file).startswith(str(BUNDLE)):  # tests hold the bundled ones
            convention.compile_patterns()
        return convention
    except KeyError as error:
        raise CanonymError(f"the field {error} is missing", place=str(file)) from None
    except (ValueError, OverflowError, re.error) as error:
        raise CanonymError(str(error), place=str(file)) from None
    except (TypeError, AttributeError) as error:
        raise CanonymError(f"a field has the wrong type ({error})", place=str(file)) from None


def _identity(entry: JsonObject) -> str:
    if "uuid" not in entry and "uri" in entry:
        if not is_iri(entry["uri"]):
            raise ValueError(f"{entry['uri']!r} is not a URI")
        return str(entry["uri"])
    if not UUID.fullmatch(entry["uuid"]):
        raise ValueError(f"{entry['uuid']!r} is not a uuid")
    return f"urn:uuid:{entry['uuid'].lower()}"


def _revision(folder: Path, order: int, entry: JsonObject) -> Revision:
    texts = {key: _text(entry, key) for key in ("version", "schema_url", "spec_url", "schema")}
    if not (texts["schema"] or "").isprintable():
        raise ValueError(f"schema must be the name of a file, not {texts['schema']!r}")
    return Revision(
        id=_typed(entry["id"], str, "id"),
        order=order,
        version=texts["version"],
        released=_choice(entry.get("status", "release"), "release", "draft") == "release",
        unpublished=bool(entry.get("unpublished")),
        refs=tuple(_texts(entry, "refs")),
        schema_url=texts["schema_url"],
        spec_url=texts["spec_url"],
        schema=folder / texts["schema"] if texts["schema"] else None,
        properties=frozenset(_texts(entry, "properties")) if "properties" in entry else None,
        partly_checked=tuple(_texts(entry, "partly_checked")),
    )


def _link(entry: JsonObject) -> LinkTerm:
    return LinkTerm(
        tuple(step.rpartition(":")[2] for step in entry["path"].split("/")),
        _choice(entry.get("base", "node"), "node", "group", "root", "cf-search"),
        _choice(entry.get("target", "node"), "node", "array", "group", "file", "dimension"),
        _text(entry, "from"),
        bool(entry.get("acyclic")),
        _text(entry, "unless"),
        _choice(entry.get("syntax"), None, "cf-names", "cf-pairs", "cf-grid-mapping"),
        bool(entry.get("lateral")),
        _text(entry, "external"),
        _choice(entry.get("on"), None, "array", "group"),
        _text(entry, "since"),
        _text(entry, "below") or "",
        bool(entry.get("optional")),
    )


def _mark(entry: Json) -> Mark:
    if isinstance(entry, str):
        entry = {"path": entry}
    pattern = _text(entry, "pattern")
    version = _text(entry, "version")
    steps = tuple(_typed(entry["path"], str, "path").split("/"))
    return Mark(steps, pattern, tuple(version.split("/")) if version else ())


def _presumption(entry: JsonObject) -> Presumption:
    signs = {
        _choice(place, "group", "array", "array-with-dimensions"): [
            _mark(mark) for mark in _typed(marks, list, place)
        ]
        for place, marks in entry.items()
        if place not in ("unless", "graph_only")
    }
    return Presumption(signs, frozenset(_texts(entry, "unless")), bool(entry.get("graph_only")))


def _implication(entry: JsonObject) -> Implication:
    pattern = re.compile(entry["pattern"]) if "pattern" in entry else None
    attribute = _typed(entry["attribute"], str, "attribute")
    version_key = _text(entry, "version_key")
    return Implication(attribute, pattern, version_key, bool(entry.get("descendants")))


def _typed(value: Json, kind: type, field: str) -> Json:
    if not isinstance(value, kind):
        raise ValueError(f"{field} must be {json_type(kind())}, not {value!r}")
    return value


def _text(entry: JsonObject, field: str) -> str | None:
    return _typed(entry.get(field) or "", str, field) or None


def _texts(entry: JsonObject, field: str) -> list[str]:
    items = _typed(entry.get(field, []), list, field)
    return [_typed(item, str, f"each of {field}") for item in items]


def _choice(value: Json, *choices: str | None) -> Json:
    if value not in choices:
        raise ValueError(f"{value!r} is not one of {', '.join(filter(None, choices))}")
    return value
