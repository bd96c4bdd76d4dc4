"""The `find` command."""

from typing import Any

import click

from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to, tell


@click.command(
    epilog=options.ABOUT_SOURCES_AND_INDEXES,
    short_help="Find datasets by variable, time, place and more.",
)
@options.many_sources
@options.repeatable("--variable", "NAME", "A data array has this name or standard name.")
@options.valued("--bbox", "W,S,E,N", "Its area overlaps this box, in degrees.")
@options.valued("--time", "PERIOD", "Its time overlaps 2020, 2020-03/2020-06 or 2020/..")
@options.valued("--step", "DURATION", "Its time step is this, such as PT6H, P1D or P1M.")
@options.valued("--resolution", "SIZE", "It is as fine as 0.5deg, 100m or 1um, or finer.")
@options.repeatable("--unit", "UNIT", "A data array has this unit, in any spelling.")
@options.repeatable("--license", "ID", "It has this licence, such as CC-BY-4.0.")
@options.repeatable("--convention", "LABEL", "It has this convention, such as CF or CF-1.8.")
@options.repeatable("--where", "KEY=VALUE", "Its root has this attribute and value.")
@options.repeatable("--text", "WORDS", "Its title, its description or a long name has them all.")
@options.repeatable("--search", "WORDS", "Each is in its path, title, description or array names.")
@options.output_formats("table", "paths", "json", "csv", text="Paths are one source a line.")
@options.jobs
@options.output_file
@options.with_settings
def find(
    settings: Settings, sources: tuple[str, ...], to: str, output: str | None, **given: Any
) -> None:
    """List the datasets that pass every test.

    One that fails no test, but lacks what a test needs, is counted as undecided.

    \b
    Example: canonym find archive/ --variable air_temperature --bbox=-141,42,-52,83 --time 2020
    """
    from canonym.api.finding import search
    from canonym.base.json_text import dump_json
    from canonym.show import found as shown

    tests: Any = given
    with options.reading(sources, settings) as inputs:
        outcome = search(inputs, tests, with_undecided=False)._outcome
    if to == "paths":
        text = "".join({f"{each.source}\n": None for each in outcome.found})
    elif to == "json":
        text = dump_json(shown.found_json(outcome), 2) + "\n"
    else:
        text = shown.found_csv(outcome) if to == "csv" else shown.found_table(outcome) + "\n"
    with results_to(output) as out:
        out.write(text.encode(errors="surrogateescape" if to == "paths" else "backslashreplace"))
    for note in outcome.advice if to == "json" else shown.notes(outcome):
        tell(note)
    options.finish(inputs)
