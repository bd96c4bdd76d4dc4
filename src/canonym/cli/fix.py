"""The commands that write: `fix` and `normalise`."""

import copy
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from canonym.base.findings import Finding
from canonym.base.json_text import dump_json
from canonym.base.settings import Settings
from canonym.base.words import counted
from canonym.cli import options
from canonym.cli.output import results_to, tell, tell_each, to_terminal
from canonym.cli.overwriting import protect_files
from canonym.show.repeats import grouped
from canonym.show.terminal import safe_text

if TYPE_CHECKING:
    from canonym.api.repairs import Repairs


@click.command(
    epilog=options.ABOUT_SOURCES, short_help="Show safe repairs as a diff; --write applies them."
)
@click.argument("source")
@options.flag("--write", "Apply the repairs.")
@options.output_file
@options.with_settings
def fix(settings: Settings, source: str, write: bool, output: str | None) -> None:
    """Show safe repairs of Zarr metadata as a diff; --write applies them.

    Stale convention URLs, draft declaration forms, aliases and a top-level @context are repaired.

    \b
    Example: canonym fix store.zarr --write
    """
    from canonym.api.repairs import Repairs
    from canonym.repair.planning import count_respellings

    with options.reading([source], settings, progress=False) as inputs:
        result = Repairs(inputs)
    protect_files(output, result.files)  # copies in the groups above the source are among them
    _print_diff(result, output)
    _tell_left_alone(result, by_source=True)
    refusals = _write(result) if write else []
    if not result.files and (count := count_respellings(inputs.resolver, inputs.sources)):
        tell(f"canonym normalise would respell {counted(count, 'attribute')}")
    _end(result, _summary(result, write), refusals)


@click.command(
    epilog=options.ABOUT_SOURCES,
    short_help="Give names and values one spelling, in place or in a copy.",
)
@options.many_sources
@options.flag("--write", "Change attributes in place.")
@options.valued("--into", "DIR", "Write a whole copy of each source, with variables renamed too.")
@options.flag("--check", "Write nothing, and exit with 1 if --write would change anything.")
@options.flag("--tracked", "In a folder, take only the metadata that git tracks.")
@options.output_formats("diff", "json", text="The form of the result.")
@options.output_file
@options.with_settings
def normalise(
    settings: Settings,
    sources: tuple[str, ...],
    write: bool,
    into: str | None,
    check: bool,
    tracked: bool,
    to: str,
    output: str | None,
) -> None:
    """Give names and values one spelling, in Zarr, netCDF and CF-JSON. Also spelt normalize.

    It makes fix's repairs, and respells units, standard names, licences and what a profile lists.
    It never changes a meaning or a data value. By default it prints a diff and writes nothing.

    \b
    Example: canonym normalise archive --profile lab.toml --into clean
    """
    from canonym.api.normalising import Normalised
    from canonym.cli.repository import keep_tracked
    from canonym.show.progress import Progress

    writes = write or into is not None
    check = check and not (writes and options.came_from_file("check"))
    if write + (into is not None) + check > 1:
        raise click.UsageError("give only one of --write, --into and --check")
    if into == "":
        raise click.UsageError("--into needs the name of a folder")
    if output and into and Path(os.path.realpath(output)).is_relative_to(os.path.realpath(into)):
        raise click.UsageError("give -o a file outside the folder of --into")
    settings = replace(settings, coordinates=False)  # no change rests on their values
    with options.reading(sources, settings, progress=False) as inputs, Progress() as shown:
        if tracked:
            keep_tracked(inputs, sources)
        result = Normalised(inputs, sources, into, shown.set)
    protect_files(output, result.files)
    if to == "diff":
        _print_diff(result, output)
    else:  # before any write, so that a report which cannot be saved stops the run
        with results_to(output) as out:
            out.write((dump_json(result.to_json(), 2) + "\n").encode(errors="backslashreplace"))
    _tell_left_alone(result, by_source=False)
    refusals = _write(result, result.unread) if writes else result.unread
    _end(result, _summary(result, writes, into is not None), refusals, check and bool(result.files))


normalize = copy.copy(normalise)
normalize.name, normalize.hidden = "normalize", True


def _print_diff(result: "Repairs", output: str | None) -> None:
    with results_to(output) as out:
        diff = _for_terminal(result.diff) if to_terminal(output) else result.diff
        out.write(diff.encode(errors="surrogateescape"))


def _write(result: "Repairs", told: Sequence[str] = ()) -> list[str]:
    """Tells and gives the reasons why any source was not written."""
    from canonym.api.repairs import NotWrittenError
    from canonym.show.progress import Progress

    try:
        with Progress() as shown:
            result._show = shown.set
            result.write()
    except NotWrittenError as error:
        for refusal in (each for each in error.causes if each not in told):
            tell(f"error: {refusal}")
        return error.causes
    return []


def _end(result: "Repairs", summary: str, refusals: list[str], failed: bool = False) -> None:
    tell(summary)
    if refusals or not result.nodes:
        sys.exit(2)
    if failed or any(finding.severity == "error" for finding in result.left_alone):
        sys.exit(1)


def _for_terminal(diff: str) -> str:
    lines = (line.removesuffix("\r").expandtabs(4) for line in diff.split("\n"))
    return "\n".join(map(safe_text, lines))


def _tell_left_alone(result: "Repairs", by_source: bool) -> None:
    def kind(each: Finding) -> tuple[str, ...]:
        source = each.source if by_source or each.severity == "error" else ""
        return source, each.severity, each.message, each.hint

    tell_each("passed over", result.passed_over, see_check=False)
    for first, *others in grouped(result.left_alone, kind).values():
        more = f" and {len(others):,} more" if others else ""
        label = "error" if first.severity == "error" else "left alone"
        tell(f"{label}: {first.source}: node {first.path}{more}: {first.message}; {first.hint}")


def _summary(result: "Repairs", write: bool, copies: bool = False) -> str:
    left = f"; {len(result.left_alone):,} left alone" if result.left_alone else ""
    made = result._made()
    if not result.nodes:
        return f"error: {made}"
    if copies:
        return f"{made}{left}; {result._state()}"
    if not result.files:
        return made + left
    if not write:
        return f"{made}{left}; nothing is written without --write"
    if len(result.written) < len(result.files):
        return f"{made}, of which {len(result.written):,} written{left}"
    return f"wrote {made}{left}"
