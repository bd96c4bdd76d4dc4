"""The `info` and `diff` commands."""

import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to

if TYPE_CHECKING:
    from canonym.api.exploring import Diff, Info

_everything = options.flag("--all", "Fold and shorten nothing.", "everything")


@click.command(
    epilog=options.ABOUT_SOURCES_AND_INDEXES,
    short_help="Say what sources hold, as text or as a page to browse.",
)
@options.many_sources
@options.output_formats("text", "json", "html", text="HTML is a page to explore. JSON is whole.")
@_everything
@options.jobs
@options.output_file
@options.with_settings
def info(
    settings: Settings, sources: tuple[str, ...], to: str, everything: bool, output: str | None
) -> None:
    """Say what the sources hold: totals, conventions, readers, and a tree of their arrays.

    \b
    Example: canonym info store.zarr
    Example: canonym info archive/ --to html -o archive.html
    """
    from canonym.api.exploring import summarise

    with options.reading(sources, settings) as inputs:
        if to == "html":
            from canonym.api.archive_page import page_of

            text = page_of(inputs)
        else:
            text = _text(summarise(inputs), to, everything)
    with results_to(output) as out:
        out.write(text.encode())
    inputs.require_all_read()
    if inputs.omissions.missing:
        sys.exit(1)


@click.command(
    epilog=f"{options.ABOUT_SOURCES_AND_INDEXES}\n\nExit status: 0 the same (with --along: they "
    "join), 1 different or not wholly compared, 2 could not run.",
    short_help="Say what differs in meaning, or whether a series joins.",
)
@options.many_sources
@options.output_formats("text", "json", text="JSON is never folded.")
@options.repeatable(
    "--ignore", "NAME", "Leave out storage, a property such as history, or a node such as /time."
)
@click.option("--along", metavar="DIMENSION", help="Say whether the sources join along it.")
@_everything
@options.jobs
@options.output_file
@options.with_settings
def diff(
    settings: Settings,
    sources: tuple[str, ...],
    to: str,
    ignore: tuple[str, ...],
    along: str | None,
    everything: bool,
    output: str | None,
) -> None:
    """Compare two sources by meaning, in any formats. Given more, name the odd ones out.

    Metadata and the values of coordinates are compared, but not the values of data.

    \b
    Example: canonym diff data.nc data.zarr --ignore storage
    Example: canonym diff archive/ --ignore history
    Example: canonym diff archive/ --along time
    """
    from canonym.api.exploring import compare, split_targets

    with ExitStack() as stack:
        sides = [
            stack.enter_context(options.reading(targets, settings, progress=number == 0))
            for number, targets in enumerate(split_targets(sources))
        ]
        for side in sides:
            side.watch = sides[0].watch  # one count of nodes for all
        result = compare(sides, ignore, along)
    with results_to(output) as out:
        out.write(_text(result, to, everything).encode())
    for side in sides:
        side.require_all_read()
    if not result.same:
        sys.exit(1)


def _text(result: "Info | Diff", to: str, everything: bool) -> str:
    from canonym.base.json_text import dump_json

    text = dump_json(result.to_json(), 2) if to == "json" else result.to_text(not everything)
    return f"{text}\n"
