"""The known conventions: the bundled ones and a user's, found by identity, URL or label."""

import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from canonym.base.errors import CanonymError
from canonym.base.files import BUNDLE
from canonym.fetch.loader import DocumentLoader
from canonym.names.contexts.files import read_json
from canonym.names.conventions.convention import Convention, Revision, read_convention

# These patterns are compiled on first use, which keeps start-up quick.
_GITHUB = (
    r"(?i)https?://(?:raw\.githubusercontent\.com/(?P<raw>[^/]+/[^/]+)"
    r"|(?:www\.)?github\.com/(?P<page>[^/]+/[^/#?]+?)(?:\.git)?(?:/(?:blob|tree|raw|releases/tag))?)"
    r"(?:/(?P<kind>refs/tags/|refs/heads/|tags/)?(?P<ref>[^/#?]+)(?:/(?P<file>[^#?]*))?)?/?(?:[#?].*)?"
)
_NUMBER = r"([0-9]+(?:\.[0-9]+)*(?:-?(?:alpha|beta|rc|dev|proposed|draft)\.?[0-9]*)?)"
_TAG = rf"(?i)v?{_NUMBER}"
_IN_PATH = rf"(?i)[/_@-](?:v|(?=[0-9]+\.[0-9])){_NUMBER}(?=/|\.[a-z]+$|$)"
_COMMIT = r"[0-9a-f]{7,40}"
PREFIX = re.compile(r"[A-Za-z](?:[\w.\-]*[\w\-])?", re.ASCII)  # as SPARQL has it
_BRANCHES = ("main", "master", "head", "develop", "dev", "latest", "trunk")
_OWN_FILES = (None, "", "schema.json", "README.md")


class KnownUrl(NamedTuple):
    """A URL with the convention, revision and version that it names."""

    url: str
    convention: Convention | None = None
    revision: Revision | None = None
    version: str | None = None
    commit: str | None = None
    branch: str | None = None  # a name whose content can change
    moved: bool = False


class Catalogue:
    def __init__(self, loader: DocumentLoader) -> None:
        self.folders = [BUNDLE, *map(Path, loader.settings.catalogs)]
        self.by_uri: dict[str, Convention] = {}
        for folder in self.folders:
            if not folder.is_dir():
                raise CanonymError("there is no such catalogue folder", place=str(folder))
            found = [
                read_convention(file, read_json(file, loader.settings), loader)
                for file in _convention_files(folder)
            ]
            # A later folder may replace a convention, but one folder cannot hold it twice.
            self.by_uri |= _unique_index("identity", [(each.uri, each) for each in found])
        conventions = self.conventions = list(self.by_uri.values())
        self.by_label = _unique_index("label", [(each.label.lower(), each) for each in conventions])
        self._by_url = _unique_index(
            "URL", [(url, each) for each in conventions for url in each.urls]
        )
        self._by_repository = _unique_index(
            "repository", [(name, each) for each in conventions for name in each.repositories]
        )
        self.implied = {each.implied_by.attribute: each for each in conventions if each.implied_by}

    @cached_property
    def by_prefix(self) -> dict[str, Convention]:
        """Conventions by their prefix, with its colon. Of two, the one so labelled has it."""
        found: dict[str, Convention] = {}
        for each in self.conventions:
            if each.keys_of:  # a prefix such as cf: is in use with no convention in mind
                continue
            for name in each.owned:
                if name.endswith(":") and (name not in found or name == f"{each.label}:"):
                    found[name] = each
        return found

    @cached_property
    def prefixes(self) -> dict[str, str]:
        """Ours, and one for each convention."""
        fixed: dict[str, str] = json.loads((BUNDLE / "prefixes.json").read_bytes())
        # A convention's own prefix wins over these.
        found: dict[str, str] = json.loads((BUNDLE / "facts" / "prefixes.json").read_bytes())
        for convention in self.conventions:
            for name in (convention.label, convention.folder.name):
                if PREFIX.fullmatch(name):
                    found |= {name: convention.namespace, name.lower(): convention.namespace}
        return found | fixed

    @cached_property
    def by_sign(self) -> dict[str, Convention]:
        """Conventions by the nested key whose content gives them away where undeclared."""
        return {sign.steps[0]: each for each in self.conventions for sign in each.undeclared_signs}

    def read_url(self, url: str) -> KnownUrl:
        github = re.fullmatch(_GITHUB, url)
        known = self._read_github(url, github) if github else _read_path(url)
        for spelling in (url, url.partition("#")[0]):
            if convention := self._by_url.get(spelling):
                revision = convention.urls[spelling]
                known = known._replace(convention=convention, revision=revision)
                break
        if known.revision and known.revision.version:
            return known._replace(version=known.revision.version)
        return known

    def _read_github(self, url: str, parts: re.Match[str]) -> KnownUrl:
        repository = (parts["raw"] or parts["page"]).lower()
        convention, ref = self._by_repository.get(repository), parts["ref"] or ""
        moving = parts["kind"] == "refs/heads/" or ref.lower() in _BRANCHES
        commit = ref.lower() if not moving and re.fullmatch(_COMMIT, ref.lower()) else None
        tag = (
            None if moving or commit else re.fullmatch(_TAG, ref) or re.search(_IN_PATH, "/" + ref)
        )
        version = tag[1] if tag else _read_path("//github/" + (parts["file"] or "")).version
        revision = None
        if convention and parts["file"] in _OWN_FILES:
            for each in convention.revisions:
                if ref in each.refs or (commit and any(r.startswith(commit) for r in each.refs)):
                    revision = each
        moved = convention is not None and repository in convention.moved
        return KnownUrl(url, convention, revision, version, commit, ref if moving else None, moved)


def _read_path(url: str) -> KnownUrl:
    path = "/" + re.split("[?#]", url)[0].partition("//")[2].partition("/")[2]
    versions = re.findall(_IN_PATH, path)
    folders = re.split("[/@]", path.rpartition("/")[0])  # a CDN writes repository@branch
    branch = next((step for step in folders if step.lower() in _BRANCHES), None)
    if versions:
        return KnownUrl(url, version=versions[-1])
    return KnownUrl(url, branch=branch)


def _convention_files(folder: Path) -> Iterator[Path]:
    for pattern in ("conventions/*/", "*/", ""):
        yield from sorted(folder.glob(pattern + "convention.json"))


def _unique_index(what: str, claims: list[tuple[str, Convention]]) -> dict[str, Convention]:
    owners: dict[str, Convention] = {}
    for key, convention in claims:
        if (first := owners.setdefault(key, convention)) is not convention:
            raise CanonymError(
                f"the {what} {key} already belongs to the convention in {first.folder}",
                place=str(convention.folder / "convention.json"),
            )
    return owners
