"""The `terms` command."""

import click

from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to


@click.command(
    epilog=options.ABOUT_SOURCES_AND_INDEXES,
    short_help="List the names that have no shared URI, and draft a profile.",
)
@options.many_sources
@options.output_formats("table", "json", "profile", text="A profile is a draft to edit.")
@options.flag("--all", "List every name in the table.", "everything")
@options.output_file
@options.with_settings
def terms(
    settings: Settings, sources: tuple[str, ...], to: str, everything: bool, output: str | None
) -> None:
    """List the keys, units and variables that have no shared URI, with look-alikes together.

    It only suggests. With --profile, it lists what that leaves open.

    \b
    Example: canonym terms deliveries/ --to profile -o house.toml
    """
    from canonym.api.terms import Terms
    from canonym.base.json_text import dump_json

    with options.reading(sources, settings) as inputs:
        found = Terms(inputs)
    if to == "table":
        text = found.to_text(not everything)
    else:
        text = dump_json(found.to_json(), 2) if to == "json" else found.to_profile()
    with results_to(output) as out:
        out.write(f"{text}\n".encode(errors="replace"))
    options.finish(inputs)
