"""index."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.cli.options import with_settings
from canonym.cli.output import results_to, tell_each
from canonym.show.terminal import safe_text

_SOURCES = typer.Argument(
    metavar="[SOURCE]...",
    help="A store, a file, a folder of either, a zip, a URL, or another index.",
    show_default=False,
)
_OUT = typer.Option("--out", "-o", metavar="DIR", help="The index: a new folder, or one to update.")
_FROM = typer.Option(
    "--from", metavar="LIST", help="A file with a source a line, or - for standard input."
)
_DROP = typer.Option(metavar="SOURCE", help="Remove a source, or a folder of them. Repeatable.")
_PRUNE = typer.Option("--prune", help="Remove the sources that are gone or cannot be read.")
_FORCE = typer.Option("--force", help="Redo the sources even if they have not changed.")
_RULES = typer.Option(metavar="DIR", help="Save the findings of your own rules too. Repeatable.")
_SUPPORTS = typer.Option(metavar="FILE", help="Save what a reader with this list cannot read.")
_JOBS = typer.Option(
    "--jobs", "-j", metavar="N", help="Processes to use; by default one for each core, up to 8."
)
_SCHEDULER = typer.Option(metavar="ADDRESS", help="Read the sources on this Dask cluster.")


@with_settings
def index(
    settings: Settings,
    out: Annotated[str, _OUT],
    sources: Annotated[list[str] | None, _SOURCES] = None,
    lists: Annotated[list[str] | None, _FROM] = None,
    drop: Annotated[list[str] | None, _DROP] = None,
    prune: Annotated[bool, _PRUNE] = False,
    force: Annotated[bool, _FORCE] = False,
    rules: Annotated[list[str] | None, _RULES] = None,
    supports: Annotated[str | None, _SUPPORTS] = None,
    jobs: Annotated[int | None, _JOBS] = None,
    scheduler: Annotated[str | None, _SCHEDULER] = None,
) -> None:
    """Save the graph and findings, for query, check and graph to use as a SOURCE.

    A later run redoes only the sources that have changed, and keeps those that it does not name.

    Example: canonym index archive/ --out archive.index
    """
    from canonym.check.engine import CheckOptions
    from canonym.index.build import Request, build_index
    from canonym.names.resolver import Resolver
    from canonym.show.stage import Stage

    targets = [*(sources or ()), *(line for file in lists or () for line in _listed(file))]
    checks = CheckOptions(tuple(rules or ()), supports)
    request = Request(out, targets, drop or (), prune, force, jobs, scheduler, checks)
    with Stage() as stage:
        summary = build_index(request, Resolver(settings), stage.set)
    tell_each("passed over", summary.skipped)
    tell_each("warning", summary.notes)
    tell_each("error", summary.failed.values())
    with results_to(None) as stream:
        stream.write(f"{safe_text(str(summary))}\n".encode())
    if summary.failed.keys() - summary.dropped:
        sys.exit(1)


def _listed(file: str) -> list[str]:
    """A source a line. Blank lines and comments are passed over, and quotes are taken off."""
    from canonym.read.text import decode

    content = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    lines = (line.strip() for line in re.split("[\r\n]", decode(content, file)))
    found = [re.sub(r'^"(.+)"$', r"\1", line) for line in lines if line and line[0] != "#"]
    if not found:
        raise CanonymError(f"--from {file}: it lists no source")
    return found
