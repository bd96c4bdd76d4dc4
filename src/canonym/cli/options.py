"""The options that every command shares."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from canonym.base.errors import CanonymError
from canonym.base.settings import Limits, Settings
from canonym.cli.output import tell, tell_each
from canonym.cli.overwriting import protect_arguments, protect_sources, watch_output

if TYPE_CHECKING:
    from canonym.api.inputs import Inputs

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

ABOUT_SOURCES = (
    "A SOURCE is a store, a file, a folder of either, a zip, a URL, or - for standard input."
)
ABOUT_SOURCES_AND_INDEXES = f"{ABOUT_SOURCES} An index is also a SOURCE."
SETTINGS_FILE = "canonym.settings_file"  # its key in click's `meta`
_JUDGED_ON_USE = ("select", "ignore", "reader", "format", "limit", "context", "profile")
_FORM_OF_SUFFIX = {"htm": "html", "nq": "nquads", "ttl": "turtle", "ndjson": "jsonl"}


class _Flag(click.Option):
    """Its --no- form undoes a settings file, and is left out of the help to keep that short."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        return self.opts[0], self.help or ""


def flag(name: str, text: str, *parameter: str) -> Decorator:
    return click.option(f"{name}/--no-{name[2:]}", *parameter, cls=_Flag, help=text)


def valued(name: str, metavar: str, text: str) -> Decorator:
    return click.option(*name.split(), metavar=metavar, help=text)


def repeatable(name: str, metavar: str, text: str) -> Decorator:
    return click.option(*name.split(), metavar=metavar, multiple=True, help=f"{text} Repeatable.")


def output_formats(*names: str, text: str) -> Decorator:
    """The --to option. The first name is the default."""
    return click.option(
        "--to", type=click.Choice(names), default=names[0], show_default=True, help=text
    )


many_sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
output_file = valued("-o --output", "FILE", "Write the result here, atomically.")
jobs = click.option(
    "-j",
    "--jobs",
    type=int,
    metavar="N",
    help="Processes to use; by default one per core, up to 8.",
)

_SHARED = (
    repeatable("--context", "NAME|FILE|URL", "Apply a context, such as cf."),
    repeatable("--profile", "FILE|NAME", "Apply an archive's own names and demands."),
    repeatable("--catalog", "DIR", "Add your own conventions and schemas."),
    repeatable("--map", "URL=PATH", "Read a URL, or URLs with this prefix, from a path."),
    flag("--online", "Fetch contexts and schemas that are not bundled or cached."),
    flag("--allow-private", "Let documents name private and loopback addresses."),
    valued("--format", "NAME", "Read the source as this format; by default it is detected."),
    repeatable("--exclude", "GLOB", "Pass over this name, or this path below a folder."),
    click.option(
        "--coordinates/--no-coordinates",
        default=True,
        help="Read the values of coordinates, as by default, or only metadata.",
    ),
    flag("--anonymous", "Read a bucket with no credentials."),
    valued("--endpoint", "URL", "The server behind s3://, gs:// or az://."),
    repeatable("--limit", "NAME=N", "Change a limit on input, such as nesting=400."),
)


def with_settings(command: Command) -> Command:
    """Give a command the shared options, which it receives as its parameter `settings`."""

    @wraps(command)
    @_naming_the_settings_file()
    def run(**given: Any) -> None:
        limits = dict(split_pair("--limit NAME=N", text) for text in given.pop("limit"))
        settings = Settings(
            contexts=given.pop("context"),
            profiles=given.pop("profile"),
            catalogs=given.pop("catalog"),
            maps=tuple(split_pair("--map URL=PATH", text) for text in given.pop("map")),
            online=given.pop("online"),
            allow_private=given.pop("allow_private"),
            format=given.pop("format"),
            exclude=given.pop("exclude"),
            coordinates=given.pop("coordinates"),
            anonymous=given.pop("anonymous"),
            endpoint=given.pop("endpoint"),
            limits=Limits.from_mapping(limits),
            jobs=given.pop("jobs", None),
        )
        if given.get("output"):
            protect_arguments(given, settings)
            _warn_of_other_form(given)
        try:
            command(settings, **given)
        finally:
            watch_output(None)

    for option in reversed(_SHARED):
        option(run)
    return run


@contextmanager
def _naming_the_settings_file() -> Iterator[None]:
    """An error with no place of its own may be about a value that the user did not type."""
    try:
        yield
    except CanonymError as error:
        names = [name for name in _JUDGED_ON_USE if came_from_file(name)]
        if type(error) is CanonymError and names and not error.place:
            file = click.get_current_context().meta[SETTINGS_FILE]
            tell(f"{file} sets {' and '.join(names)}")
        raise


def came_from_file(parameter: str) -> bool:
    """Whether an option's value is from the settings file."""
    source = click.get_current_context().get_parameter_source(parameter)
    return source is ParameterSource.DEFAULT_MAP


def _warn_of_other_form(given: dict[str, Any]) -> None:
    """Says so where --to is absent, and the output's name suggests another of its forms."""
    context = click.get_current_context()
    suffix = os.path.splitext(given["output"])[1].lower().removeprefix(".")
    suggested = _FORM_OF_SUFFIX.get(suffix, suffix)
    for option in context.command.params:
        if option.name != "to" or suggested not in getattr(option.type, "choices", ()):
            continue
        written = given["to"] or "a table, or Turtle for a graph,"
        is_absent = context.get_parameter_source("to") is not ParameterSource.COMMANDLINE
        if is_absent and suggested != written and (given["to"] or suggested != "turtle"):
            tell(f"writing {written} to {given['output']}; for {suggested}, add --to {suggested}")


def split_pair(usage: str, text: str) -> tuple[str, str]:
    # A URL's query may hold an equals sign; a path after a plain URL may too.
    left, _, right = text.rpartition("=") if "?" in text.partition("=")[0] else text.partition("=")
    if not left or not right:
        raise CanonymError(f"write {usage}, not {text!r}")
    return left, right


@contextmanager
def reading(
    sources: Sequence[str], settings: Settings, progress: bool = True
) -> Iterator["Inputs"]:
    """Opens the sources, and shows progress on a terminal while they are read.

    A source that cannot be read does not stop the others. After writing its result, the command
    calls `finish`, or `inputs.require_all_read`, so that it then exits with 2.
    """
    from canonym.api.inputs import Inputs
    from canonym.names.resolver import Resolver
    from canonym.show.progress import Progress

    with Progress(wanted=progress) as shown:
        inputs = Inputs(sources, Resolver(settings), shown.watch, keep_going=True)
        output = click.get_current_context().params.get("output")
        protect_sources(output, inputs.unindexed)
        watch_output(output)  # only now: the search of a folder may open an earlier report
        yield inputs


def finish(inputs: "Inputs") -> None:
    """Tells what is missing from the result, and exits with 1 if a node is, 2 if a source."""
    missing = inputs.omissions.missing
    tell_each("passed over", inputs.skipped)
    tell_each("warning", inputs.omissions.faults)
    tell_each("not read", (gap for gap in inputs.gaps() if gap not in missing))
    tell_each("error", missing)
    if missing:
        sys.exit(2 if inputs.unread else 1)
    inputs.require_all_read()
