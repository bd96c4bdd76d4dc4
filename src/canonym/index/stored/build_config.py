"""The build configuration: what results depend on, apart from a source's own content."""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pyoxigraph import CanonicalizationAlgorithm, Dataset, Store

from canonym.base.files import BUNDLE
from canonym.base.iri import without_secrets
from canonym.base.settings import Limits
from canonym.base.version import VERSION
from canonym.graph.sparql import named_queries, query_text
from canonym.graph.store import load_catalogue
from canonym.index.stored.files import Packed, Packer
from canonym.index.stored.manifest import BuildConfig
from canonym.names.prefixes import prefixes
from canonym.names.resolver import Resolver, is_json_text
from canonym.storage.layouts import INDEX_MANIFEST, NODE_FILES, is_housekeeping

if TYPE_CHECKING:
    from canonym.check.engine import CheckOptions


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]


def option_digests(resolver: Resolver, options: "CheckOptions | None" = None) -> dict[str, str]:
    """A digest of each given option that can change a result. Files count by content."""
    settings = resolver.settings
    limits = _limits(settings.limits)
    given: dict[str, object] = {
        "context": [_content(each) for each in settings.contexts],
        "profile": [_file_digest(Path(each)) for each in resolver.profile.files],
        "catalog": [_content(each) for each in settings.catalogs],
        "map": [[without_secrets(url), _content(to)] for url, to in settings.maps],
        "online": settings.online,
        "allow-private": settings.allow_private,
        "format": settings.format,
        "no-coordinates": not settings.coordinates,
        "limit": limits != _limits(Limits()) and limits,
        "rules": options and sorted({each for path in options.rules for each in _rules(path)}),
        "supports": options and options.supports and _content(options.supports),
        "reader": options and sorted({name.lower() for name in options.readers}),
    }
    return {name: digest(value) for name, value in given.items() if value}


def config_key(resolver: Resolver, options: "CheckOptions") -> str:
    """A digest that two machines share exactly when they would give the same results."""
    return digest(VERSION, _content(str(BUNDLE)), option_digests(resolver, options))


def new_build_config(resolver: Resolver, options: "CheckOptions") -> tuple[BuildConfig, Packed]:
    packer = Packer()
    packer.add(catalogue_quads(resolver))
    catalogue = packer.packed("catalogues", "catalogue", ".nq.gz")
    queries = {
        name: query_text(resolver, file)
        for name, file in named_queries(resolver).items()
        if not file.is_relative_to(BUNDLE)
    }
    digests = option_digests(resolver, options)
    return BuildConfig(VERSION, digests, catalogue.file, prefixes(resolver), queries), catalogue


def catalogue_quads(resolver: Resolver) -> str:
    store = Store()
    load_catalogue(store, resolver)
    quads = Dataset(store)
    quads.canonicalize(CanonicalizationAlgorithm.UNSTABLE)  # a user's vocabulary may have blanks
    return "".join(sorted(f"{quad} .\n" for quad in quads))


def _limits(limits: Limits) -> dict[str, int]:
    """The limits that can change a result, in the form that saved digests were made from."""
    values = asdict(limits) | {"timeout": 20}
    del values["requests"]
    if limits.coordinate_values == Limits().coordinate_values:
        del values["coordinate_values"]
    return values


def _rules(path: str) -> list[str]:
    from canonym.check.rules import rule_files

    files = rule_files(Path(path)) if os.path.isdir(path) else [Path(path)]
    return [digest(file.name, _file_digest(file)) for file in files]


def _content(given: str) -> object:
    path = os.path.expanduser(given)
    if os.path.isdir(path):
        return [[file.relative_to(path).as_posix(), _file_digest(file)] for file in _files(path)]
    if os.path.isfile(path):
        return _file_digest(Path(path))
    return given if is_json_text(given) else without_secrets(given)


def _files(top: str) -> Iterator[Path]:
    """The files below a folder, less stores and indexes, which hold no contexts or schemas."""
    seen = set()
    for folder, inner, names in os.walk(top, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (folder != top and {INDEX_MANIFEST, *NODE_FILES} & set(names)):
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not is_housekeeping(name))
        yield from (Path(folder, name) for name in sorted(names) if not is_housekeeping(name))


def _file_digest(file: Path) -> str:
    try:
        if not file.is_file():
            return "not a file"
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"
