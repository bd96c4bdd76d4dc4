"""Loads ArtifactDB schemas from --map, --catalog, the bundle, dolomite-schemas or the web.

Schemas are known by their folder and file. One published schema carries another's `$id`.
"""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import (
    MissingExtraError,
    MissingFileError,
    SourceError,
    UnavailableError,
    import_extra,
)
from canonym.base.files import BUNDLE
from canonym.base.iri import is_absolute, without_secrets
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json, JsonObject
from canonym.formats.artifactdb.names.merge import BrokenSchemaError, Merged, merged
from canonym.formats.artifactdb.names.uris import (
    FILE_NAME,
    facts,
    is_fragment,
    referred,
    schema_uri,
    type_of,
)
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.schemas.parts import is_parent, properties_of, references

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

# The layout of contexts/, then those that schema repositories and packages have.
_CATALOG_LAYOUTS = ("artifactdb/schemas", "artifactdb", "schemas", "raw", "")
_DERIVED = re.compile(r"Derived from `([^`]+)`")  # what ArtifactDB's build leaves of a parent


class RawSchema(NamedTuple):
    schema: JsonObject
    origin: str


class MissingSchemaError(UnavailableError):
    """No schema has this name."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.remedy = remedy  # the hint of a finding, which is not part of the message


class ArtifactSchemaLibrary:
    """Loads and merges each schema once. `own` schemas, those being checked, come first."""

    def __init__(self, resolver: "Resolver", own: Mapping[str, Json] | None = None) -> None:
        self._resolver = resolver
        self._own = own or {}
        self._parents: dict[str, list[str]] = {}  # not @cached: it also ends cycles

    @cached(1, key=id)  # the result holds `own`, so its id cannot be reused
    def with_own(self, own: Mapping[str, Json]) -> "ArtifactSchemaLibrary":
        return ArtifactSchemaLibrary(self._resolver, own)

    @cached(failures=UnavailableError)
    def raw(self, name: str) -> RawSchema:
        """A schema as it was written. Raises UnavailableError."""
        schema, origin = self._load(name)
        if not isinstance(schema, dict):
            raise BrokenSchemaError(f"{name} ({origin}) is not a JSON object")
        return RawSchema(schema, origin)

    @cached(failures=UnavailableError)
    def merged(self, name: str) -> Merged:
        """A schema with its parents and references merged in. Raises UnavailableError."""
        return merged(name, lambda other: self.raw(other).schema)

    @cached()
    def versions(self, type_name: str) -> list[str]:
        """The names of a type's known schemas."""
        names = {name for name in self._names if type_of(name) == type_name}
        first = f"{type_name}/v1.json"
        if SCHEMA_NAME.match(first) and self._map_key(first) and self._has(first):
            names.add(first)
        return sorted(name for name in names if not is_fragment(name))

    def knows(self, name: str) -> bool:
        """Whether there is such a schema, even if it is not installed."""
        return name in self._names

    def nearest(self, name: str) -> str | None:
        known = sorted(other for other in self._names if not is_fragment(other))
        matches = self.versions(type_of(name)) or get_close_matches(name, known, 1, 0.85)
        return matches[0] if matches else None

    def ancestors(self, name: str) -> list[str]:
        """The types that a schema extends, nearest first."""
        found = [name]
        for below in found:  # grows as it goes
            found += [parent for parent in self.parents(below) if parent not in found]
        return found[1:]

    def parents(self, name: str) -> list[str]:
        if name not in self._parents:
            self._parents[name] = []  # ends a cycle
            try:
                self._parents[name] = self._parents_in(name, self.raw(name).schema)
            except UnavailableError:
                self._parents[name] = facts().parents.get(name, [])
        return self._parents[name]

    def _parents_in(self, name: str, schema: JsonObject) -> list[str]:
        targets = (referred(name, ref) for part, ref in references(schema) if is_parent(part))
        included = [to for to, fragment in targets if not fragment and not is_fragment(to)]
        # A schema that is merged already shows its ancestors by their scoped properties.
        derived = {type_of(to): to for to in _DERIVED.findall(str(schema.get("description")))}
        scoped: list[str] = []
        for key, scope in properties_of(schema).items():
            if key != type_of(name) and isinstance(scope, dict) and scope.get("type") == "object":
                versions = [derived[key]] if key in derived else self.versions(key)
                scoped += versions if len(versions) == 1 else []
        implied = {above for to in included + scoped for above in self.ancestors(to)}
        implied_types = set(map(type_of, [*implied, *included]))
        direct = included + [to for to in scoped if type_of(to) not in implied_types]
        return [to for to in dict.fromkeys(direct) if to != name]

    def _has(self, name: str) -> bool:
        try:
            self.raw(name)
        except UnavailableError:
            return False
        return True

    def _map_key(self, name: str) -> str | None:
        return next(filter(self._resolver.loader.mapped, (name, schema_uri(name))), None)

    def _load(self, name: str) -> tuple[Json, str]:
        loader, settings = self._resolver.loader, self._resolver.settings
        if name in self._own:
            return self._own[name], "the source"
        if not is_absolute(name) and not FILE_NAME.match(name):
            raise BrokenSchemaError(f'"{name}" is not of the form TYPE/vN.json')
        if key := self._map_key(name):
            try:
                return loader.fetch_json(key)[1], "--map"
            except UnavailableError as error:
                # A folder mapped to the common prefix need hold only the user's own types.
                exact = any(known == key for known, _ in settings.maps)
                if exact or name not in self._names or not isinstance(error, MissingFileError):
                    raise
        if name in self._files:
            file = self._files[name]
            return self._read(file), "the bundle" if file.is_relative_to(BUNDLE) else str(file)
        if name in facts().parents:
            try:
                package = import_extra("dolomite_schemas", "artifactdb", "checking it")
                return self._read(Path(package.get_schema_directory(), name)), "dolomite-schemas"
            except MissingExtraError as error:
                missing = f"the schema {name} is not installed", str(error)
                if not settings.online:
                    raise MissingSchemaError(*missing) from None
        if is_absolute(name) or settings.online:
            url = schema_uri(name)
            return loader.fetch_json(url)[1], without_secrets(url)
        nearest = self.nearest(name)
        hint = f"give --catalog DIR, where DIR holds {name}"
        raise MissingSchemaError(
            f"no schema named {name} is known",
            f"did you mean {nearest}? If not, {hint}" if nearest else hint,
        )

    def _read(self, file: Path) -> Json:
        try:
            return parse_json(file.read_bytes(), str(file), self._resolver.settings.limits).value
        except OSError as error:
            raise UnavailableError(f"cannot read {file}: {error.strerror}") from None
        except SourceError as error:
            raise UnavailableError(str(error)) from None

    @cached_property
    def _files(self) -> dict[str, Path]:
        folders = [BUNDLE / _CATALOG_LAYOUTS[0]] + [
            Path(catalog, layout)
            for catalog in self._resolver.settings.catalogs
            for layout in reversed(_CATALOG_LAYOUTS)
        ]
        return {  # the last one wins
            f"{file.parent.name}/{file.name}": file
            for folder in folders
            for file in sorted(folder.glob("*/*.json"))
            if file.is_file()
        }

    @cached_property
    def _names(self) -> set[str]:
        return set(filter(SCHEMA_NAME.match, [*facts().parents, *self._files, *self._own]))
