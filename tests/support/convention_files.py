"""The catalogue's files, read with none of the product's code."""

import json
import re
from pathlib import Path

from support import ROOT

FOLDER = ROOT / "contexts" / "conventions"
GITHUB = re.compile(
    r"https://(?:raw\.githubusercontent|github)\.com/(?P<repository>[^/]+/[^/]+)/"
    r"(?:blob/)?(?:refs/tags/|refs/heads/|tags/)?(?P<ref>[^/]+)/"
)


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


CONVENTIONS = {path.parent.name: load(path) for path in sorted(FOLDER.glob("*/convention.json"))}
SCHEMAS = sorted(FOLDER.glob("*/schemas/*.json"))
SEEDS = load(Path(__file__).with_name("convention_seeds.json"))


def revisions(name):
    return CONVENTIONS[name].get("revisions", [])


def named_by(url):
    """Every (convention, revision or None) that claims the URL."""
    if exact := [name for name, entry in CONVENTIONS.items() if url in entry.get("urls", {})]:
        return [
            (name, {r["id"]: r for r in revisions(name)}.get(CONVENTIONS[name]["urls"][url]))
            for name in exact
        ]
    found = GITHUB.match(url)
    return [
        (name, next((r for r in revisions(name) if found["ref"] in r.get("refs", [])), None))
        for name, entry in CONVENTIONS.items()
        if found and found["repository"].lower() in map(str.lower, entry.get("repositories", []))
    ]


def objects_in(value):
    """Every JSON object in a value, itself included."""
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for member in list(value.values() if isinstance(value, dict) else value):
            yield from objects_in(member)
