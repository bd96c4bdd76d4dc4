"""The options that every command shares."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from canonym.base.errors import CanonymError
from canonym.base.settings import Limits, Settings
from canonym.cli.output import tell_each

if TYPE_CHECKING:
    from canonym.api.inputs import Inputs

_SOURCE = "A store, a file, a folder of either, a zip, a URL, or - for standard input."
OneSource = Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCE, show_default=False)]
Sources = Annotated[
    list[str], typer.Argument(metavar="SOURCE...", help=_SOURCE, show_default=False)
]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the result here, atomically."),
]


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar)


_CONTEXT = _option("--context", "Apply a context, such as cf. Repeatable.", "NAME|FILE|URL")
_CATALOG = _option("--catalog", "Add your own conventions and schemas. Repeatable.", "DIR")
_MAP = _option("--map", "Read a URL, or URLs with this prefix, from a path.", "URL=PATH")
_ONLINE = _option("--online", "Fetch contexts and schemas that are not at hand.")
_PRIVATE = _option("--allow-private", "Let documents name private and loopback addresses.")
_FORMAT = _option("--format", "Read the source as this format; by default it is detected.", "NAME")
_ANONYMOUS = _option("--anonymous", "Read a bucket with no credentials.")
_ENDPOINT = _option("--endpoint", "The server behind s3://, gs:// or az://.", "URL")
_LIMIT = _option("--limit", "Change a limit on input, such as nesting=400.", "NAME=N")


def _settings(
    context: Annotated[list[str] | None, _CONTEXT] = None,
    catalog: Annotated[list[str] | None, _CATALOG] = None,
    maps: Annotated[list[str] | None, _MAP] = None,
    online: Annotated[bool, _ONLINE] = False,
    allow_private: Annotated[bool, _PRIVATE] = False,
    source_format: Annotated[str | None, _FORMAT] = None,
    anonymous: Annotated[bool, _ANONYMOUS] = False,
    endpoint: Annotated[str | None, _ENDPOINT] = None,
    limit: Annotated[list[str] | None, _LIMIT] = None,
) -> Settings:
    return Settings(
        contexts=tuple(context or ()),
        catalogs=tuple(catalog or ()),
        maps=tuple(_pair("--map URL=PATH", text) for text in maps or ()),
        online=online,
        allow_private=allow_private,
        format=source_format,
        anonymous=anonymous,
        endpoint=endpoint,
        limits=Limits.from_mapping(dict(_pair("--limit NAME=N", text) for text in limit or ())),
    )


def _pair(usage: str, text: str) -> tuple[str, str]:
    # A URL's query may hold an equals sign; a path after a plain URL may too.
    left, _, right = text.rpartition("=") if "?" in text.partition("=")[0] else text.partition("=")
    if not left or not right:
        raise CanonymError(f"write {usage}, not {text!r}")
    return left, right


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, which it receives as its parameter `settings`."""
    shared = inspect.signature(_settings).parameters
    own = [p for name, p in inspect.signature(command).parameters.items() if name != "settings"]

    @wraps(command)
    def run(**arguments: Any) -> None:
        settings = _settings(**{name: arguments.pop(name) for name in shared})
        command(settings=settings, **arguments)

    parameters = [*own, *shared.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@contextmanager
def reading(sources: list[str], settings: Settings, progress: bool = True) -> Iterator["Inputs"]:
    """The sources, with progress on a terminal while they are read."""
    from canonym.api.inputs import Inputs
    from canonym.names.resolver import Resolver
    from canonym.show.progress import Progress

    with Progress(wanted=progress) as shown:
        yield Inputs(sources, Resolver(settings), shown.watch)


def finish(inputs: "Inputs") -> None:
    """Say what the result lacks. A node that is missing from it makes the exit status 1."""
    tell_each("passed over", inputs.skipped)
    tell_each("warning", inputs.faults)
    tell_each("not read", (gap for gap in inputs.gaps() if gap not in inputs.missing))
    tell_each("error", inputs.missing)
    if inputs.missing:
        sys.exit(1)
