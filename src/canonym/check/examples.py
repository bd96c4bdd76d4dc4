"""A rule's example as files, which `explain` and the tests check."""

import json
import re
import shlex
from pathlib import Path

from canonym.base.json_values import Json
from canonym.base.rules import Example, Rule, bases

_MARK = "<example>"


def write_example(rule: Rule, example: Example, folder: Path) -> list[str]:
    """Returns the arguments of the command that checks it, from that folder."""
    base = bases()[rule.on]
    files = dict(base["files"])
    for place, text in ({base["into"]: example} if isinstance(example, str) else example).items():
        name, _, pointer = place.partition("#")
        files[name] = _changed(files.get(name, _MARK), pointer, text)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace(_MARK, ""), "utf-8")
    source = re.split("[/#]", base["into"])[0]
    return ["--isolated", "check", source, "--to=json", *shlex.split(rule.flags)]


def _changed(text: str, pointer: str, example: str) -> str:
    if _MARK in text:
        return text.replace(_MARK, example)
    patch = json.loads(example)
    for key in reversed(pointer.split("/")[1:]):
        patch = {key: patch}
    return json.dumps(_merged(json.loads(text), patch))


def _merged(old: Json, patch: Json) -> Json:
    if not (isinstance(old, dict) and isinstance(patch, dict)):
        return patch
    kept = {key: value for key, value in old.items() if patch.get(key, ...) is not None}
    return kept | {k: _merged(old.get(k), value) for k, value in patch.items() if value is not None}
