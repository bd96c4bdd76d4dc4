"""The `fix` command."""

import sys
from typing import TYPE_CHECKING

import click

from canonym.base.settings import Settings
from canonym.base.words import counted
from canonym.cli import options
from canonym.cli.output import results_to, tell, tell_each, to_terminal
from canonym.cli.overwriting import protect_files
from canonym.show.repeats import group_repeats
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
    from canonym.api.repairs import NotWrittenError, Repairs

    with options.reading([source], settings, progress=False) as inputs:
        result = Repairs(inputs)
    protect_files(output, result.files)  # copies in the groups above the source are among them
    with results_to(output) as out:
        diff = _for_terminal(result.diff) if to_terminal(output) else result.diff
        out.write(diff.encode(errors="surrogateescape"))
    _tell_left_alone(result)
    refusals = []
    try:
        if write:
            result.write()
    except NotWrittenError as error:
        refusals = error.causes
    for refusal in refusals:
        tell(f"error: {refusal}")
    tell(_summary(result, write))
    if refusals or not result.nodes:
        sys.exit(2)
    if any(finding.severity == "error" for finding in result.left_alone):
        sys.exit(1)


def _for_terminal(diff: str) -> str:
    lines = (line.removesuffix("\r").expandtabs(4) for line in diff.split("\n"))
    return "\n".join(map(safe_text, lines))


def _tell_left_alone(result: "Repairs") -> None:
    tell_each("passed over", result.passed_over, see_check=False)
    for first, *others in group_repeats(result.left_alone, "source", "severity", "message", "hint"):
        more = f" and {len(others):,} more" if others else ""
        label = "error" if first.severity == "error" else "left alone"
        tell(f"{label}: {first.source}: node {first.path}{more}: {first.message}; {first.hint}")


def _summary(result: "Repairs", write: bool) -> str:
    left = f"; {len(result.left_alone):,} left alone" if result.left_alone else ""
    if not result.nodes:
        return "error: no Zarr metadata found"
    if not result.files:
        safely = " safely" if left else ""
        return f"nothing to repair{safely} in {counted(result.nodes, 'node')}{left}"
    made = f"{counted(len(result.repairs), 'repair')} in {counted(len(result.files), 'file')}"
    if not write:
        return f"{made}{left}; nothing is written without --write"
    if len(result.written) < len(result.files):
        return f"{made}, of which {len(result.written):,} written{left}"
    return f"wrote {made}{left}"
