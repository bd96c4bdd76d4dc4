"""Loads schemas and manifests from installed packages and from a user's folders."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path

from canonym.base.caching import cached
from canonym.base.errors import SourceError, import_extra
from canonym.base.json_values import Json
from canonym.base.settings import Limits
from canonym.formats.asdf.names.manifests import ManifestEntry, entries_of, is_manifest
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.read.detect import YAML_SUFFIXES
from canonym.names.resolver import Resolver
from canonym.storage.interface import Place

_PURPOSE = "looking up ASDF tags"
_MANIFEST = re.compile(rb"""(?:^|[{,]\s*)["']?extension_uri["']?\s*:""", re.M)


def load_schema(data: bytes, name: str, limits: Limits) -> Json:
    import_extra("yaml", "asdf", _PURPOSE)
    from canonym.formats.asdf.read.files import parse_schema

    return parse_schema(data, name, limits).root


def schema_packages(resolver: Resolver) -> list[str]:
    """The installed packages that bring ASDF schemas, with their versions."""
    from importlib import metadata

    points = metadata.entry_points(group="asdf.resource_mappings")
    return sorted({f"{each.dist.name} {each.dist.version}" for each in points if each.dist})


def installed() -> "InstalledSchemas":
    with (
        warnings.catch_warnings()
    ):  # about a package that failed to load, which is not ours to report
        warnings.simplefilter("ignore")
        resources = import_extra("asdf", "asdf", _PURPOSE).get_config().resource_manager
    return _first_seen(InstalledSchemas(resources))


@lru_cache(1)
def _first_seen(schemas: "InstalledSchemas") -> "InstalledSchemas":
    """Runs in one process share what was parsed, until the asdf library's resources change."""
    return schemas


class InstalledSchemas:
    """The resources that packages register with the asdf library.

    Its extensions are left alone: loading them imports astropy and the like, which takes seconds.
    """

    def __init__(self, resources: Mapping[str, bytes]) -> None:
        self._resources = resources

    def __hash__(self) -> int:
        return id(self._resources)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InstalledSchemas) and other._resources is self._resources

    @cached(2**16)
    def schema(self, schema_id: str) -> Schema | None:
        if schema_id not in self._resources:
            return None
        content = load_schema(self._resources[schema_id], schema_id, Limits())
        return Schema(schema_id, content, installed=True)

    @cached_property
    def entries(self) -> dict[str, list[ManifestEntry]]:
        import yaml

        table = defaultdict(list)
        for uri in sorted(self._resources):
            data = self._resources[uri]
            if b"extension_uri" not in data or not _MANIFEST.search(data):
                continue
            try:  # the base loader builds only text, lists and mappings
                content = yaml.load(data, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
            except yaml.YAMLError:
                continue  # its tags are then reported as unknown
            if is_manifest(content):
                for entry in entries_of(content):
                    table[entry.tag].append(entry)
        return dict(table)


class LocalSchemas:
    """A user's YAML files, found by the ids and tags in them, whatever the files are called."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.schemas: dict[str, Schema] = {}
        self.claims: dict[str, str] = {}  # from a schema's own `tag` to its id
        self.entries: dict[str, list[ManifestEntry]] = {}
        self.unreadable: list[str] = []

    def add(self, data: bytes, name: str) -> None:
        if data.startswith(b"#ASDF"):
            return
        try:
            content = load_schema(data, name, self._limits)
        except SourceError as error:
            self.unreadable.append(str(error))
            return
        if is_manifest(content):
            for entry in entries_of(content):
                self.entries.setdefault(entry.tag, []).append(entry)
        elif isinstance(content.get("id"), str):
            schema = Schema(content["id"].partition("#")[0], content)
            self.schemas[schema.id] = schema
            if tag := schema.text("tag"):
                self.claims[tag] = schema.id

    def add_path(self, path: Path) -> None:
        for file in _yaml_files(path):
            try:
                with file.open("rb") as stream:
                    size = os.fstat(stream.fileno()).st_size
                    self.add(stream.read(min(size, self._limits.document_size + 1)), str(file))
            except OSError as error:
                self.unreadable.append(f"{file}: {error.strerror}")

    def add_place(self, folder: Place, levels: int) -> None:
        """Adds the files of a folder in any storage, down to `levels` folders below it."""
        try:
            listing = folder.storage.list(folder.key)
        except SourceError as error:
            self.unreadable.append(str(error))
            return
        if not listing:
            return
        for name in listing.files:
            if name.lower().endswith(YAML_SUFFIXES) and (file := folder.join(name)):
                try:
                    self.add(file.storage.read(file.key) or b"", file.name)
                except SourceError as error:
                    self.unreadable.append(str(error))
        for name in listing.folders:
            if levels and not name.startswith(".") and (inner := folder.join(name)):
                self.add_place(inner, levels - 1)


def _yaml_files(path: Path) -> list[Path]:
    found = [path]
    for folder, inner, names in os.walk(path):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        found += [Path(folder, name) for name in sorted(names)]
    return [f for f in found if f.name.lower().endswith(YAML_SUFFIXES) and os.path.isfile(f)]
