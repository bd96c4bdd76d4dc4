"""Reading `zarr_conventions`, in today's form and in the draft forms that stores still hold."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from canonym.base.findings import Problem
from canonym.base.iri import encode_iri, is_iri
from canonym.base.json_values import Json, JsonObject, json_type, pointer
from canonym.names.contexts.terms import Term
from canonym.names.conventions.catalogue import Catalogue, KnownUrl
from canonym.names.conventions.convention import (
    UUID,
    Convention,
    Revision,
    namespace_of,
    owned_by_name,
)

DECLARATIONS = "zarr_conventions"
DRAFT_DECLARATIONS = "zarr_conventions_metadata"
FIELDS = ("uuid", "schema_url", "spec_url", "name", "description")
DRAFT_FIELDS = {"schema": "schema_url", "spec": "spec_url"}
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]*://\S+")
_CURRENT_FORM = 'write a list of objects: [{"uuid": ..., "schema_url": ..., "name": ...}]'


@dataclass(frozen=True, eq=False)
class Declaration:
    """One convention in force on a node. Shared by nodes that declare the same."""

    pointer: str  # into the node's document
    uri: str | None  # None: nothing identifies it
    convention: Convention | None = None  # None: not in the catalogue
    uuid: str | None = None
    name: str | None = None
    schema: KnownUrl | None = None
    spec: KnownUrl | None = None
    stated_version: str | None = None  # by a version property, or a draft form's field
    stated_at: str = ""
    configuration: Json = None  # the oldest draft kept the properties here
    legacy: bool = False
    malformed: bool = False
    implied: bool = False  # by an attribute such as CF's Conventions
    marked: bool = False  # implied by a dialect's mark: its keys get their URIs on request alone
    prefix: str = ""  # before each of its keys, where another convention restates them so
    ceded: str = ""  # of `name` and `name:`, the one that it leaves to a namesake

    @property
    def version(self) -> str | None:
        if self.schema and (self.schema.version or self.schema.revision):
            return self.schema.version
        return self.stated_version or (self.spec.version if self.spec else None)

    @cached_property
    def revision(self) -> Revision | None:
        """The revision in force; None if the catalogue lacks the declared version."""
        if self.convention is None or self.implied:
            return None
        if self.schema is not None:
            return self.schema.revision if self.schema.convention is self.convention else None
        if self.spec and self.spec.convention is self.convention and self.spec.revision:
            return self.spec.revision
        if (version := self.version) is None or not self.convention.release:
            return self.convention.current
        revisions = reversed(self.convention.revisions)
        return next((each for each in revisions if each.version == version), None)

    @cached_property
    def namespace(self) -> str:
        return namespace_of(self.uri or "")

    @cached_property
    def owned(self) -> Mapping[str, Term]:
        """The keys that it owns, and its prefixes, each with its colon."""
        if self.convention is not None and self.prefix:
            return {self.prefix + key: term for key, term in self.convention.owned.items()}
        if self.convention is not None:
            return self.convention.owned_by_mark if self.marked else self.convention.owned
        terms = owned_by_name(self.name, self.namespace) if self.uri and self.name else {}
        return {name: term for name, term in terms.items() if name != self.ceded}

    @property
    def label(self) -> str:
        name = self.convention.label if self.convention else self.name
        return (name or "").removesuffix(":") or self.uri or "an unnamed convention"


def read_declarations(
    catalogue: Catalogue, attributes: JsonObject, at: str
) -> tuple[list[Declaration], list[Problem]]:
    """The declarations in the attributes at this pointer, and the faults in their form."""
    problems: list[Problem] = []
    declarations: list[Declaration] = []
    for key in (DECLARATIONS, DRAFT_DECLARATIONS):
        if key in attributes:
            declarations += _read_all(catalogue, key, attributes[key], at + pointer(key), problems)
    return declarations, problems


def _read_all(
    catalogue: Catalogue, key: str, entries: Json, at: str, problems: list[Problem]
) -> Iterator[Declaration]:
    if keyed := _keyed_by_uuid(entries):
        message = f"{key} is keyed by uuid, as in a draft of the conventions specification"
        hint = _CURRENT_FORM
        problems.append(Problem("declaration-keyed-by-uuid", at, message, hint))
        for uuid, entry in keyed.items():
            yield _read_one(catalogue, entry, at + pointer(uuid), problems, uuid)
    elif key != DECLARATIONS:
        return  # an ordinary attribute that happens to have the draft's name
    elif not isinstance(entries, list):
        message = f"{key} must be a list, not {json_type(entries)}"
        problems.append(Problem("declaration-malformed", at, message, _CURRENT_FORM))
        yield Declaration(at, None, malformed=True)
    elif entries and all(isinstance(entry, str) for entry in entries):
        message = f"{key} is a list of names, as in an early proposal; a name identifies nothing"
        problems.append(Problem("declaration-names-only", at, message, _CURRENT_FORM))
        for index, name in enumerate(entries):
            yield Declaration(at + pointer(index), None, name=name, legacy=True)
    else:
        for index, entry in enumerate(entries):
            yield _read_one(catalogue, entry, at + pointer(index), problems)


def _keyed_by_uuid(entries: Json) -> JsonObject:
    """The entries of the draft form keyed by uuid, less the `version` beside them."""
    if not isinstance(entries, dict):
        return {}
    keyed = {k: item for k, item in entries.items() if k != "version" or not isinstance(item, str)}
    return keyed if all(UUID.fullmatch(str(key)) for key in keyed) else {}


def _read_one(
    catalogue: Catalogue, entry: Json, at: str, problems: list[Problem], key: str | None = None
) -> Declaration:
    legacy = key is not None
    if not isinstance(entry, dict):
        message = f"a declaration must be an object, not {json_type(entry)}"
        problems.append(Problem("declaration-malformed", at, message, _CURRENT_FORM))
        return Declaration(at, None, legacy=legacy, malformed=True)
    fields: dict[str, str] = {"uuid": key} if key else {}
    faults = []
    for written, value in entry.items():
        field = DRAFT_FIELDS[written] if legacy and written in DRAFT_FIELDS else written
        if legacy and field in ("version", "configuration"):
            continue
        if fault := _field_fault(field, value):
            faults.append(Problem("declaration-malformed", at + pointer(written), *fault))
        else:
            fields[field] = value
    problems += faults
    uuid = fields["uuid"].lower() if "uuid" in fields else None
    schema, spec = (
        catalogue.read_url(fields[field]) if field in fields else None
        for field in ("schema_url", "spec_url")
    )
    uri = _identity(uuid, schema, spec)
    stated = version_text(entry.get("version")) if legacy else None
    return Declaration(
        at,
        uri,
        catalogue.by_uri.get(uri or ""),
        uuid,
        fields.get("name"),
        schema,
        spec,
        stated,
        at + pointer("version") if stated else "",
        entry.get("configuration") if legacy else None,
        legacy,
        malformed=bool(faults),
    )


def _identity(uuid: str | None, schema: KnownUrl | None, spec: KnownUrl | None) -> str | None:
    if uuid:
        return f"urn:uuid:{uuid}"
    url = schema or spec
    if url is None:
        return None
    return url.convention.uri if url.convention else encode_iri(url.url)


def _field_fault(field: str, value: Json) -> tuple[str, str] | None:
    if field not in FIELDS:
        advice = f"rename it to {DRAFT_FIELDS[field]}" if field in DRAFT_FIELDS else "remove it"
        return f"a declaration may not have the field {field!r}", (
            f"{advice}; the fields are {', '.join(FIELDS)}"
        )
    if not isinstance(value, str):
        return f"{field} must be text, not {json_type(value)}", "write text, or leave it out"
    if field == "uuid" and not UUID.fullmatch(value):
        return f"{value!r} is not a uuid", "write 32 hexadecimal digits in groups of 8-4-4-4-12"
    if field.endswith("_url") and not (_URL.fullmatch(value) and is_iri(encode_iri(value))):
        return f"{field} {value!r} is not a URL", "write the whole URL, from https://"
    return None


def version_text(value: Json) -> str | None:
    """A version as a document states it, without a leading v."""
    if type(value) is float or (type(value) is int and abs(value) < 2**64):
        return str(value)
    return re.sub("^[vV](?=[0-9])", "", value) or None if isinstance(value, str) else None
