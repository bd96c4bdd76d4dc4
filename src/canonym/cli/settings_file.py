"""Options from canonym.toml, or from [tool.canonym] in pyproject.toml."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from canonym.base.errors import CanonymError
from canonym.base.words import nearest
from canonym.cli.options import SETTINGS_FILE, split_pair

Table = dict[str, Any]

# A file may come with someone else's repository, so it cannot reach a server or change any data.
_FLAGS_ONLY = {"online", "allow-private", "write", "endpoint", "scheduler"}
_FLAGS_ONLY |= {"output", "out", "into", "drop", "prune"}
_PATHS = {"rules", "supports", "baseline", "catalog", "from"}
_PAIRS = {"map", "limit"}  # NAME=VALUE, which a file may write as a table
_NAMED_AS_TOOL = re.compile(rb"tool\W+canonym")  # asked only of a file that cannot be parsed


def defaults_from_file(commands: Mapping[str, click.Command]) -> dict[str, Table]:
    """The value of each parameter that the nearest settings file sets, by command."""
    found = next(_settings_files(), None)
    if found is None:
        return {}
    file, table = found
    click.get_current_context().meta[SETTINGS_FILE] = file
    defaults: dict[str, Table] = {name: {} for name in commands}
    # `context` names an option and a command. The command's settings are a table.
    sections = {k: v for k, v in table.items() if k in commands and isinstance(v, dict)}
    shared = {key: value for key, value in table.items() if key not in sections}
    try:
        _apply(shared, commands, file.parent, defaults)
        defaults["diff"].pop("ignore", None)  # at the top it lists codes, and diff's are properties
        for name, section in sections.items():
            _apply(section, {name: commands[name]}, file.parent, defaults)
    except CanonymError as error:
        raise error.replace(place=str(file)) from None
    either = {**sections.get("normalize", {}), **sections.get("normalise", {})}
    for name in ("normalise", "normalize"):  # they are one command
        _apply(either, {name: commands[name]}, file.parent, defaults)
    return defaults


def _settings_files() -> Iterator[tuple[Path, Table]]:
    try:
        here = Path.cwd()
    except OSError:  # the working folder is gone
        return
    for folder in (here, *here.parents):
        if os.path.isfile(file := folder / "canonym.toml"):
            yield file, _parse(file)
        if os.path.isfile(file := folder / "pyproject.toml"):
            try:
                tools = _parse(file).get("tool")
            except OSError:
                continue
            except CanonymError:  # a fault in another project's file must not stop us
                if _NAMED_AS_TOOL.search(file.read_bytes().replace(b"\0", b"")):
                    raise
                continue
            if isinstance(tools, dict) and isinstance(table := tools.get("canonym"), dict):
                yield file, table


def _parse(file: Path) -> Table:
    import tomllib

    from canonym.base.text import decode

    try:
        return tomllib.loads(decode(file.read_bytes(), str(file)))
    except tomllib.TOMLDecodeError as error:
        raise CanonymError(f"not valid TOML: {error}", place=str(file)) from None


def _apply(
    table: Table, commands: Mapping[str, click.Command], folder: Path, defaults: dict[str, Table]
) -> None:
    options: dict[str, dict[str, click.Option]] = {}  # by flag, then by command
    for name, command in commands.items():
        for option in command.params:
            if isinstance(option, click.Option):
                options.setdefault(max(option.opts, key=len).lstrip("-"), {})[name] = option
    for written, value in table.items():
        key = written.replace("_", "-")
        if key not in options:
            near = nearest(key, {*options, *commands} - {key})
            hint = f"did you mean {near}?" if near else "a setting has the name of its flag"
            if key == "tool":
                hint = "[tool.canonym] is for pyproject.toml; leave that heading out"
            of_command = f" of {next(iter(commands))}" if len(commands) == 1 else ""
            raise CanonymError(f"{written!r} is not a setting{of_command}", hint)
        if key in _FLAGS_ONLY and value is not False:
            raise CanonymError(f"a file cannot set {key}", f"give --{key} on the command line")
        for name, (option, fitted) in _fitting(key, value, options[key], folder).items():
            defaults[name][option.name or key] = fitted


def _fitting(
    key: str, value: Any, options: dict[str, click.Option], folder: Path
) -> dict[str, tuple[click.Option, Any]]:
    """The commands that can take a value. `to = "sarif"` is for those that have that form."""
    fitting, errors = {}, []
    for name, option in options.items():
        try:
            fitting[name] = option, _value(key, value, option, folder)
        except CanonymError as error:
            errors.append(error)
    if not fitting:
        raise errors[-1]
    return fitting


def _value(key: str, value: Any, option: click.Option, folder: Path) -> Any:
    if option.is_flag or isinstance(option.type, click.types.IntParamType):
        kind, noun = (bool, "true or false") if option.is_flag else (int, "a whole number")
        if type(value) is not kind:
            raise CanonymError(f"{key} must be {noun}, not {value!r}")
        return value
    if key in _PAIRS and isinstance(value, dict):
        value = [f"{left}={right}" for left, right in value.items()]
    texts = value if option.multiple and isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        noun = "text, or a list of texts" if option.multiple else "text"
        raise CanonymError(f"{key} must be {noun}, not {value!r}")
    for text in texts:
        if isinstance(option.type, click.Choice) and text not in option.type.choices:
            raise CanonymError(f"{key} cannot be {text!r}", "see the command's --help")
    texts = [_from_folder(key, text, folder) for text in texts]
    return texts if option.multiple else texts[0]


def _from_folder(key: str, text: str, folder: Path) -> str:
    """Makes a path in a value relative to the settings file."""
    if key == "map" and "=" in text:
        url, path = split_pair("map URL=PATH", text)
        return text if "://" in path else f"{url}={folder / os.path.expanduser(path)}"
    path = os.path.join(folder, os.path.expanduser(text))
    is_path = key in _PATHS or (key in ("context", "profile") and os.path.isfile(path))
    return path if is_path and text != "-" else text
