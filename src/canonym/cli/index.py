"""The `index` command."""

import re
import sys
from pathlib import Path

import click

from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to, tell_each
from canonym.show.terminal import safe_text


@click.command(
    epilog="A SOURCE is a store, a file, a folder of either, a zip, a URL, or another index.",
    short_help="Save the graph and findings of a whole archive.",
)
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option(
    "-o", "--out", metavar="DIR", required=True, help="A new folder, or an index to update."
)
@options.repeatable("--from lists", "LIST", "A file with one source per line; - is standard input.")
@options.repeatable("--drop", "SOURCE", "Remove a source, or a folder of them.")
@options.flag("--prune", "Remove the sources that are proven gone.")
@options.flag("--force", "Redo the sources even if they have not changed.")
@options.repeatable("--rules", "DIR", "Save the findings of your own rules too.")
@options.valued("--supports", "FILE", "Save what a reader with this list cannot read.")
@options.repeatable("--reader", "NAME", "Save what this reader cannot read.")
@options.jobs
@options.valued("--scheduler", "ADDRESS", "Read the sources on this Dask cluster.")
@options.with_settings
def index(
    settings: Settings,
    out: str,
    sources: tuple[str, ...],
    lists: tuple[str, ...],
    drop: tuple[str, ...],
    prune: bool,
    force: bool,
    rules: tuple[str, ...],
    supports: str | None,
    reader: tuple[str, ...],
    scheduler: str | None,
) -> None:
    """Save the graph and findings, for query, check and graph to use as a SOURCE.

    A later run redoes only the sources that have changed, and keeps those that it does not name.

    \b
    Example: canonym index archive/ --out archive.index
    """
    from canonym.check.engine import CheckOptions
    from canonym.index.update.build import Request, build_index
    from canonym.names.resolver import Resolver
    from canonym.show.progress import Progress

    targets = [*sources, *(line for file in lists for line in _listed(file))]
    checks = CheckOptions(rules, supports, reader)
    request = Request(out, targets, drop, prune, force, scheduler, checks)
    with Progress() as progress:
        summary = build_index(request, Resolver(settings), progress.set)
    tell_each("passed over", summary.skipped)
    tell_each("warning", summary.notes)
    tell_each("error", dict.fromkeys(summary.failed.values()))
    with results_to(None) as stream:
        stream.write(f"{safe_text(str(summary))}\n".encode())
    if summary.failed.keys() - summary.dropped:
        sys.exit(1)


def _listed(file: str) -> list[str]:
    """Reads one source from each line, skipping blanks and comments and removing quotes."""
    from canonym.base.text import decode

    content = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    lines = (line.strip() for line in re.split("[\r\n]", decode(content, file)))
    found = [re.sub(r'^"(.+)"$', r"\1", line) for line in lines if line and line[0] != "#"]
    if not found:
        raise CanonymError(f"--from {file}: it lists no source")
    return found
