"""Reads profiles' TOML files, holds each to the schema, and merges them. Later entries win."""

import json
import os
import tomllib
from collections.abc import Iterable, Iterator
from datetime import date, time
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from canonym.base.errors import CanonymError
from canonym.base.files import BUNDLE
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json, JsonObject, pointer_steps
from canonym.base.settings import Limits
from canonym.base.text import decode
from canonym.base.words import nearest

if TYPE_CHECKING:
    from jsonschema import ValidationError

FOLDER = BUNDLE / "profiles"
NAMED = ("attributes", "variables", "dimensions")  # the tables whose entries have other spellings
_TYPES = {"string": "text", "object": "a table", "array": "a list", "boolean": "true or false"}


class ProfileFiles:
    def __init__(self, given: Iterable[str], limits: Limits) -> None:
        self._limits = limits
        self.files: list[str] = []
        self.tables: dict[str, JsonObject] = {name: {} for name in (*NAMED, "prefixes", "units")}
        self._origins: dict[tuple[str, ...], str] = {}  # the file that last set each entry or field
        for each in given:
            self._add(_find(each, "", "--profile"), ())

    def fault(self, steps: tuple[str, ...], cause: str, hint: str = "") -> CanonymError:
        file = self._origins.get(steps[:3]) or self._origins[steps[:2]]
        return CanonymError(f"{key_text(steps)}: {cause}", hint, place=file)

    def _add(self, file: str, extending: tuple[str, ...]) -> None:
        if os.path.realpath(file) in extending:
            raise CanonymError("extends: it extends itself", "break the circle", place=file)
        table = _parse(file, self._bytes(file))
        for name in _listed(table.pop("extends", [])):
            parent = _find(name, os.path.dirname(file), f"{file}: extends")
            self._add(parent, (*extending, os.path.realpath(file)))
        for section, entries in table.items():
            if section in NAMED:
                self._give_up_spellings(section, entries)
            for name, entry in entries.items():
                self._origins[section, name] = file
                if section in NAMED:
                    self._origins |= {(section, name, key): file for key in entry}
                    entry = self.tables[section].get(name, {}) | self._completed(file, name, entry)
                self.tables[section][name] = entry

    def _give_up_spellings(self, section: str, later: JsonObject) -> None:
        taken = {key for name, each in later.items() for key in (name, *_also(each))}
        for entry in self.tables[section].values():
            entry["also"] = [key for key in _also(entry) if key not in taken]

    def _completed(self, file: str, name: str, entry: JsonObject) -> JsonObject:
        """With lists for single texts, and `values` as a table that has those of `values_from`."""
        entry = {**entry, **({"also": _also(entry)} if "also" in entry else {})}
        if "values" in entry or "values_from" in entry:
            values = entry.get("values", [])
            listed = values if isinstance(values, list) else []
            if "values_from" in entry:
                listed = [*self._values_from(file, name, entry.pop("values_from")), *listed]
            described = values if isinstance(values, dict) else {}
            entry["values"] = {value: {} for value in listed} | described
        return entry

    def _values_from(self, file: str, name: str, address: str) -> list[Json]:
        steps = ("attributes", name, "values_from")
        path, _, at = address.partition("#")
        path = os.path.join(os.path.dirname(file), os.path.expanduser(path))
        try:
            value = parse_json(self._bytes(path), path, self._limits).value
        except CanonymError as error:
            raise self.fault(steps, str(error)) from None
        for step in pointer_steps(at if at[:1] in ("", "/") else f"/{at}"):
            members = {str(n): x for n, x in enumerate(value)} if type(value) is list else value
            if not isinstance(members, dict) or step not in members:
                near = nearest(step, members) if isinstance(members, dict) else None
                raise self.fault(steps, f"{path} has no {step!r} there", did_you_mean(near))
            value = members[step]
        if not isinstance(value, dict | list) or any(isinstance(x, dict | list) for x in value):
            cause = f"{address} is neither a list of plain values nor an object"
            raise self.fault(steps, cause, "point at one, as in cv.json#/frequency")
        return list(value)

    def _bytes(self, file: str) -> bytes:
        self.files.append(file)
        try:
            return Path(file).read_bytes()
        except OSError as error:
            raise CanonymError(f"cannot be read ({error.strerror})", place=file) from None


def bundled_names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.toml"))


def did_you_mean(near: str | None) -> str:
    return f"did you mean {near}?" if near else ""


def key_text(steps: Iterable[str | int]) -> str:
    """A key as TOML writes it."""
    texts = (str(step) for step in steps if not isinstance(step, int))
    return ".".join(
        text if text.isascii() and text.replace("-", "_").isidentifier() else quoted(text)
        for text in texts
    )


def quoted(text: str) -> str:
    """TOML's string is JSON's, but that it has no half characters, and no bare DEL."""
    whole = text.encode(errors="replace").decode()
    return json.dumps(whole, ensure_ascii=False).replace("\x7f", "\\u007f")


def _find(given: str, folder: str, place: str) -> str:
    path = os.path.join(folder, os.path.expanduser(given))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if given.lower() in bundled_names():
        return str(FOLDER / f"{given.lower()}.toml")
    cause = f"there is no file {path}, and no bundled profile of that name"
    raise CanonymError(cause, f"the bundled ones are {', '.join(bundled_names())}", place=place)


def _parse(file: str, data: bytes) -> JsonObject:
    from jsonschema import Draft202012Validator

    if not (text := decode(data, file)).strip():
        raise CanonymError("it is empty", "canonym terms --to profile drafts one", place=file)
    try:
        table: JsonObject = _with_dates_as_text(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        is_typeset = not set(text).isdisjoint("\xa0\u2018\u2019\u201c\u201d")
        hint = "it has curly quotes or no-break spaces; write plain ones" if is_typeset else ""
        raise CanonymError(f"not valid TOML: {error}", hint, place=file) from None
    for fault in Draft202012Validator(_schema()).iter_errors(table):
        raise CanonymError(*next(_worded(fault)), place=file)
    return table


def _with_dates_as_text(value: Json) -> Json:
    """TOML reads an unquoted 2024-01-31 as a date, and an attribute holds it as text."""
    if isinstance(value, dict):
        return {key: _with_dates_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_dates_as_text, value))
    return value.isoformat().replace("+00:00", "Z") if isinstance(value, date | time) else value


@cache
def _schema() -> JsonObject:
    schema: JsonObject = json.loads((FOLDER / "profile.schema.json").read_bytes())
    return schema


def _worded(fault: "ValidationError") -> Iterator[tuple[str, str]]:
    """The cause and the hint."""
    steps, wanted = list(fault.absolute_path), fault.validator_value
    value: Json = fault.instance
    assert isinstance(fault.schema, dict)
    if fault.validator == "additionalProperties":
        known = list(fault.schema["properties"])
        for key in (key for key in value if key not in known):
            hint = did_you_mean(nearest(key, known, 0.6)) or f"the keys are {', '.join(known)}"
            if isinstance(value[key], dict) and len(steps) == 2:
                hint += f' A name with a dot needs quotes: "{steps[1]}.{key}"'
            yield f"{key_text([*steps, key])}: there is no such key", hint
    elif fault.validator == "enum":
        choices = [json.dumps(each) for each in _listed(wanted)]
        hint = did_you_mean(nearest(json.dumps(value).lower(), choices, 0.6))
        yield f"{key_text(steps)} cannot be {value!r}", hint or f"write {', '.join(choices)}"
    elif fault.validator == "type":
        nouns = " or ".join(_TYPES.get(each, f"a {each}") for each in _listed(wanted))
        yield f"{key_text(steps)} must be {nouns}, not {value!r}", ""
    else:
        yield f"{key_text(steps)}: {fault.message}", ""


def _also(entry: JsonObject) -> list[str]:
    return _listed(entry.get("also", []))


def _listed(value: Json) -> list[Json]:
    return value if isinstance(value, list) else [value]
