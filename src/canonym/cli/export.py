"""The `export` command."""

import sys

import click

from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.base.words import counted
from canonym.cli import options
from canonym.cli.output import results_to, tell, tell_each


@click.command(
    epilog=options.ABOUT_SOURCES_AND_INDEXES,
    short_help="Write STAC, schema.org or DCAT records to publish.",
)
@options.many_sources
@options.output_formats(
    "stac", "schema-org", "dcat", text="STAC 1.1 Items, one JSON-LD document, or Turtle."
)
@options.valued("--base-url", "URL", "The public address of the folder. It is needed.")
@options.valued("--into", "DIR", "Write a static STAC catalogue here. It overwrites nothing.")
@options.jobs
@options.output_file
@options.with_settings
def export(
    settings: Settings,
    sources: tuple[str, ...],
    to: str,
    base_url: str,
    into: str | None,
    output: str | None,
) -> None:
    """Print a catalogue's record for each dataset.

    Nothing is invented: a dataset that lacks what a record requires is named on standard error.

    \b
    Example: canonym export archive/ --to stac --base-url https://data.example/archive/
    """
    from canonym.api.exporting import Exported, require_sound

    require_sound(to, base_url, into)
    if into is not None and output:
        raise CanonymError("give --into or -o, not both")
    with options.reading(sources, settings) as inputs:
        done = Exported(inputs, to, base_url, into)
    if into is None:
        with results_to(output) as out:
            out.write(done.text.encode())
    tell_each("warning", done.notes, see_check=False)
    for each in done.lacking:
        tell(f"{'incomplete' if each.is_exported else 'not exported'}: {each.message}")
    if any({"title", "description"} & {*each.lacks} for each in done.lacking):
        tell("a profile's default can supply a title or a summary")
    if done.catalog:
        tell(f"wrote {counted(done.count, 'Item')} under {done.catalog}")
    elif not done.count:
        tell("no dataset was exported")
    options.finish(inputs)
    if not done.count or not all(each.is_exported for each in done.lacking):
        sys.exit(1)
