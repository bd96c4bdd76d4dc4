"""Finds the schema ids of a tag, and loads schemas by id."""

import os
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import SourceError, UnavailableError
from canonym.base.iri import without_secrets
from canonym.formats.asdf.names.local_schemas import (
    InstalledSchemas,
    LocalSchemas,
    installed,
    load_schema,
)
from canonym.formats.asdf.names.manifests import ManifestEntry
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import (
    id_by_common_practice,
    id_by_prefix_rule,
    split_version,
    version_key,
)
from canonym.formats.asdf.read.detect import YAML_SUFFIXES

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

BY_MANIFEST, BY_MAP, BY_CLAIM = "manifest", "map", "schema-tag"
BY_RULE, BY_HABIT = "prefix-rule", "naming-habit"


class UnknownSchemaError(UnavailableError):
    """No schema has this id. One that exists but cannot be read raises UnavailableError."""


class Pairing(NamedTuple):
    """The schema ids of one tag, and how they were found."""

    schema_ids: tuple[str, ...]
    found_by: str | None  # None: nothing pairs this tag with a schema
    entry: ManifestEntry | None = None
    rivals: tuple[ManifestEntry, ...] = ()  # manifests that disagree, if the file does not choose


class AsdfSchemaLibrary:
    """Look-ups for one run. A user's own files come before installed packages."""

    def __init__(self, resolver: "Resolver") -> None:
        self._settings = resolver.settings
        self._loader = resolver.loader
        self._mapped_by_tag: dict[str, Schema] = {}  # by id

    @cached_property
    def _installed(self) -> InstalledSchemas:
        return installed()

    @cached_property
    def local(self) -> LocalSchemas:
        local = LocalSchemas(self._settings.limits)
        for path in (*self._settings.catalogs, *(target for _, target in self._settings.maps)):
            local.add_path(Path(os.path.expanduser(path)))
        return local

    def entries(self, tag: str) -> list[ManifestEntry]:
        """The manifests that list a tag, newest first."""
        found = self.local.entries.get(tag) or self._installed.entries.get(tag, [])
        return sorted(found, key=lambda entry: entry.extension_version, reverse=True)

    @cached_property
    def tags(self) -> list[str]:
        return sorted({*self._installed.entries, *self.local.entries, *self.local.claims})

    @cached_property
    def standards(self) -> list[str]:
        """The versions of the ASDF Standard that have a manifest of their own."""
        every = (entry for entries in self._installed.entries.values() for entry in entries)
        exact = {entry.requirement for entry in every if isinstance(entry.requirement, str)}
        return sorted(exact, key=version_key)

    def other_versions(self, tag: str) -> list[str]:
        name = split_version(tag)[0]
        alike = (split_version(known) for known in self.tags if known.startswith(name))
        versions = [version for stem, version in alike if stem == name and version]
        return sorted(versions, key=version_key)

    def pair(
        self, tag: str, standard: str | None = None, recorded: Collection[str] = ()
    ) -> Pairing:
        """The schemas of a tag in a file of this standard, which records these extensions."""
        if self._loader.mapped(tag) and isinstance(mapped := self._lookup(tag), Schema):
            self._mapped_by_tag[mapped.id] = mapped
            return Pairing((mapped.id,), BY_MAP)
        if entries := self.entries(tag):
            entries = (
                [entry for entry in entries if entry.extension in recorded]
                or [entry for entry in entries if standard and entry.allows(standard)]
                or entries
            )
            rivals = {other.schema_ids: other for other in reversed(entries)}
            del rivals[entries[0].schema_ids]
            return Pairing(entries[0].schema_ids, BY_MANIFEST, entries[0], tuple(rivals.values()))
        if tag in self.local.claims:
            return Pairing((self.local.claims[tag],), BY_CLAIM)
        if schema_id := id_by_prefix_rule(tag):
            return Pairing((schema_id,), BY_RULE)
        if (schema_id := id_by_common_practice(tag)) and isinstance(
            self._lookup(schema_id), Schema
        ):
            return Pairing((schema_id,), BY_HABIT)
        return Pairing((), None)

    def schema(self, name: str) -> Schema:
        """The schema with this id, or of this tag; else UnavailableError."""
        found = self._lookup(self.schema_id(name))
        if isinstance(found, UnavailableError):
            raise found.with_traceback(None)
        return found

    def schema_id(self, name: str) -> str:
        """The schema id for a `$ref` target, which may be an id or a tag."""
        is_tag = name.startswith("tag:") or id_by_common_practice(name) or name in self.local.claims
        if not is_tag or name in self.local.schemas:
            return name
        return next(iter(self.pair(name).schema_ids), name)

    def _lookup(self, name: str) -> Schema | UnavailableError:
        return self._mapped_by_tag.get(name) or self._load(name)

    @cached(2**16)
    def _load(self, name: str) -> Schema | UnavailableError:
        try:
            return self._find(name)
        except UnavailableError as error:
            return error
        except SourceError as error:
            return UnavailableError(str(error))

    def _find(self, name: str) -> Schema:
        failure = None
        if self._loader.mapped(name):
            for url in (name, *(name + suffix for suffix in YAML_SUFFIXES)):
                try:
                    if self._loader.mapped(url):
                        return self._fetch(url, name)
                except UnavailableError as error:
                    failure = failure or error
        if failure and any(known == name for known, _ in self._settings.maps):
            raise failure  # the user asked for that very file
        if found := self.local.schemas.get(name) or self._installed.schema(name):
            return found
        if failure:
            raise failure
        missing = f"no installed package or --catalog folder has {without_secrets(name)}"
        if not name.startswith(("http://", "https://")):
            raise UnknownSchemaError(missing)
        try:
            return self._fetch(name, name)
        except UnavailableError:
            if self._settings.online:
                raise
            raise UnknownSchemaError(missing) from None  # an id is seldom a place on the web

    def _fetch(self, url: str, name: str) -> Schema:
        data = self._loader.fetch(url).content
        content = load_schema(data, without_secrets(url), self._settings.limits)
        declared = content.get("id")
        return Schema(declared.partition("#")[0] if isinstance(declared, str) else name, content)
