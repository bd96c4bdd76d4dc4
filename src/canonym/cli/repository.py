"""Narrows a check of a git repository to the metadata that is committed with it."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from canonym.api.inputs import Inputs
from canonym.base.errors import CanonymError, SourceError
from canonym.base.json_text import parse_json
from canonym.base.settings import Settings
from canonym.model import Candidate, Source
from canonym.sources.documents import source_of_json

_STRING = rb'("(?:[^"\\]|\\.)*")'
_COMMENT = re.compile(_STRING + rb"|//[^\n]*|/\*.*?\*/", re.DOTALL)
_FINAL_COMMA = re.compile(_STRING + rb"|,(?=\s*[}\]])", re.DOTALL)


def keep_tracked(inputs: Inputs, named: Sequence[str]) -> None:
    """Passes over what was found in a folder and is untracked, or is another tool's settings."""
    files = _tracked_files()
    folders = {parent for file in files for parent in file.parents}
    given = {_real(name) for name in named}
    kept = []
    for source in inputs.unindexed:
        path = _real(source.name)
        if path in given or not source.iri.startswith("file:"):
            kept.append(source)
        elif path not in folders and files.isdisjoint((path, *path.parents)):
            inputs.skipped.append(f"{source.name}: git does not track it")
        elif _is_settings_file(source, inputs.resolver.settings):
            inputs.skipped.append(f"{source.name}: it is JSON with comments, and not metadata")
        else:
            kept.append(source)
    inputs.unindexed = kept


def _tracked_files() -> set[Path]:
    try:
        done = subprocess.run(["git", "ls-files", "-z", ":/"], capture_output=True, check=False)
    except OSError as error:
        raise CanonymError(f"--tracked needs git, which cannot be run ({error.strerror})") from None
    if done.returncode:
        raise CanonymError(f"--tracked: {done.stderr.decode(errors='replace').strip()}")
    names = filter(None, done.stdout.split(b"\0"))
    return {Path(os.path.abspath(os.fsdecode(name))) for name in names}


def _real(name: str) -> Path:
    folder, last = os.path.split(os.path.abspath(name))
    return Path(os.path.realpath(folder), last)


def _is_settings_file(source: Source, settings: Settings) -> bool:
    """Whether a file is like a tsconfig.json: it parses without its comments, as no metadata."""
    if source.place is None or not source.place.key.lower().endswith(".json"):
        return False
    try:
        written = source.place.storage.read(source.place.key) or b""
        plain = _FINAL_COMMA.sub(rb"\1", _COMMENT.sub(rb"\1", written))
        if plain == written:
            return False
        candidate = Candidate(source.name, source.iri, source.place, settings, walking=True)
        return source_of_json(candidate, parse_json(plain, source.name, settings.limits)) is None
    except SourceError:
        return False
