"""The `check` command."""

import os
import sys
from typing import TYPE_CHECKING, BinaryIO

import click

from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to, to_terminal

if TYPE_CHECKING:
    from canonym.api.inputs import Inputs
    from canonym.api.report import Report


@click.command(
    epilog=options.ABOUT_SOURCES_AND_INDEXES,
    short_help="Check every node, and say what was not checked.",
)
@options.many_sources
@options.output_formats("text", "json", "sarif", "html", text="The form of the report.")
@options.flag("--strict", "Exit with status 1 for a warning too.")
@options.repeatable("--ignore", "CODE", "Leave out the findings of this code.")
@options.repeatable("--rules", "DIR", "Run your own SPARQL rules (.rq) too.")
@options.valued(
    "--supports", "FILE", "What a reader knows, a name or URI a line; report what else is needed."
)
@options.flag("--tracked", "In a folder, check only the metadata that git tracks.")
@options.output_file
@options.with_settings
def check(
    settings: Settings,
    sources: tuple[str, ...],
    to: str,
    strict: bool,
    ignore: tuple[str, ...],
    rules: tuple[str, ...],
    supports: str | None,
    tracked: bool,
    output: str | None,
) -> None:
    """Check structure, names, identities, links, versions and schemas, in every node.

    \b
    Example: canonym check store.zarr --strict --ignore url-unversioned
    """
    from canonym.api.archive import Archive

    with options.reading(sources, settings) as inputs:
        if tracked:
            from canonym.cli.repository import keep_tracked

            keep_tracked(inputs, sources)
        report = Archive(inputs).check(rules, supports, ignore)
    colour = to == "text" and to_terminal(output) and _wants_colour()
    with results_to(output, colour) as out:
        _write(report, inputs, to, out, colour)
    inputs.require_all_read()
    if report.nothing_checked:
        reasons = "; ".join(report.unchecked) or "there are no nodes"
        raise CanonymError(f"no metadata found that could be checked: {reasons}")
    if report.errors or (strict and report.warnings):
        sys.exit(1)


def _write(report: "Report", inputs: "Inputs", to: str, out: BinaryIO, colour: bool) -> None:
    if to == "json":
        from canonym.show.report_json import write_json

        write_json(report, out)
    elif to == "sarif":
        from canonym.show.sarif import write_sarif

        write_sarif(report, out)
    elif to == "html":
        from canonym.show.html_report import html_report
        from canonym.show.views.outline import outline_of

        out.write(html_report(report, outline_of(inputs.store, report)).encode())
    else:
        from canonym.show.report_text import report_lines

        out.writelines(f"{line}\n".encode() for line in report_lines(report, colour))


def _wants_colour() -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
