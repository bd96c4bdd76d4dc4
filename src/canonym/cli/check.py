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
@options.repeatable("--select", "NAME", "Keep only the findings of this code, rule or impact.")
@options.repeatable("--ignore", "NAME", "Leave out the findings of this code, rule or impact.")
@options.valued("--baseline", "FILE", "Hide the findings in this earlier --to json report.")
@options.flag("--all", "List every finding, not a few examples of each rule.", "everything")
@options.repeatable("--rules", "DIR", "Run your own SPARQL rules (.rq) too.")
@options.repeatable(
    "--reader",
    "NAME",
    "Report what this reader cannot read: zarr-python, tensorstore, zarrs, zarrita, gdal, "
    "zarr-java or neuroglancer.",
)
@options.valued("--supports", "FILE", "Like --reader, from a file of the names that it knows.")
@options.flag("--tracked", "In a folder, check only the metadata that git tracks.")
@options.jobs
@options.output_file
@options.with_settings
def check(
    settings: Settings,
    sources: tuple[str, ...],
    to: str,
    strict: bool,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    baseline: str | None,
    everything: bool,
    rules: tuple[str, ...],
    reader: tuple[str, ...],
    supports: str | None,
    tracked: bool,
    output: str | None,
) -> None:
    """Check structure, names, identities, links, versions and schemas, in every node.

    \b
    Example: canonym check store.zarr --strict --ignore form

    An impact is breaks (a reader refuses it), misleads (a meaning is wrong or lost) or form.
    """
    from canonym.api.options import check_options
    from canonym.api.report import report_of

    if options.came_from_file("ignore") and not options.came_from_file("select") and select:
        ignore = ()  # a flag wins
    with options.reading(sources, settings) as inputs:
        if tracked:
            from canonym.cli.repository import keep_tracked

            keep_tracked(inputs, sources)
        report = report_of(inputs, check_options(rules, supports, reader), select, ignore, baseline)
    colour = to == "text" and to_terminal(output) and _wants_colour()
    with results_to(output, colour) as out:
        _write(report, inputs, to, out, colour, everything)
    inputs.require_all_read()
    if report.nothing_checked:
        reasons = "; ".join(report.unchecked) or "there are no nodes"
        raise CanonymError(f"no metadata found that could be checked: {reasons}")
    if report.errors or (strict and report.warnings):
        sys.exit(1)


@click.command(short_help="Say what a finding's code or rule means.")
@click.argument("code", metavar="[NAME]", required=False)
def explain(code: str | None) -> None:
    """Say what a code, a rule or an impact means, with examples. With no NAME, list the codes.

    \b
    Example: canonym explain link-to-nothing
    """
    from canonym.show.explanations import explain as explanation

    with results_to(None) as out:
        out.write(f"{explanation(code)}\n".encode())


def _write(
    report: "Report", inputs: "Inputs", to: str, out: BinaryIO, colour: bool, everything: bool
) -> None:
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

        lines = report_lines(report, colour, report.repairable, everything, report.respellable)
        out.writelines(f"{line}\n".encode() for line in lines)


def _wants_colour() -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
