"""Shell completion of the values that click does not know: paths, query names, codes, readers."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_PATH_WORDS = {"SOURCE", "FILE", "DIR", "LIST", "SPARQL"}


def add_completion(group: click.Group) -> None:
    """Gives each parameter that takes text the completion that its name or metavar calls for."""
    for command in group.commands.values():
        for parameter in command.params:
            if parameter.type is click.STRING:
                name = parameter.name or ""
                shown = (parameter.metavar or name).upper()
                is_path = any(word in shown for word in _PATH_WORDS)
                names = _NAMES.get(f"{command.name} {name}") or _NAMES.get(name, tuple)
                parameter.type = _CompletedText(names, is_path)


class _CompletedText(click.types.StringParamType):
    def __init__(self, names: Callable[[], Iterable[str]], is_path: bool) -> None:
        self._names, self._is_path = names, is_path

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        names = sorted(name for name in self._names() if name.startswith(incomplete))
        if not self._is_path:
            return list(map(CompletionItem, names))
        if not names:
            return [CompletionItem(incomplete, type="file")]
        # A shell cannot offer its own files beside our names, so those here are listed with them.
        files = sorted(name for name in os.listdir() if incomplete and name.startswith(incomplete))
        return list(map(CompletionItem, dict.fromkeys([*names, *files])))


def query_names() -> list[str]:
    from canonym.base.files import BUNDLE

    return sorted(file.stem for file in BUNDLE.glob("queries/*.rq"))


def _codes() -> Iterable[str]:
    from canonym.base.codes import MEANINGS
    from canonym.base.rules import IMPACTS, rules

    return {*MEANINGS, *rules(), *IMPACTS}


def _readers() -> Iterable[str]:
    from canonym.formats.table import FORMATS

    return (name for each in FORMATS for name in each.readers().names)


def _formats() -> Iterable[str]:
    from canonym.formats.table import FORMATS

    return (name for each in FORMATS for name in each.names)


_NAMES: dict[str, Callable[[], Iterable[str]]] = {
    "sparql": query_names,
    "code": _codes,
    "select": _codes,
    "ignore": _codes,
    "diff ignore": lambda: ["storage"],
    "reader": _readers,
    "format": _formats,
}
