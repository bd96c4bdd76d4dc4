"""The `canonym` command group."""

import click

from canonym.base.version import VERSION
from canonym.cli.check import check, explain
from canonym.cli.completion import add_completion
from canonym.cli.context import context
from canonym.cli.explore import diff, info
from canonym.cli.export import export
from canonym.cli.find import find
from canonym.cli.fix import fix, normalise, normalize
from canonym.cli.graph import graph, query
from canonym.cli.index import index
from canonym.cli.names import compact, expand, resolve
from canonym.cli.settings_file import defaults_from_file
from canonym.cli.terms import terms

TASKS = {
    "Take stock and find data": [info, find, query, index],
    "Harmonise and join": [terms, normalise, diff],
    "Check and repair": [check, explain, fix],
    "Publish": [export, graph],
    "Names and their URIs": [resolve, expand, compact, context],
}


class _ByTask(click.Group):
    """A group whose help lists its commands under the tasks that they serve."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        with formatter.section("Commands"):  # programs that list commands look for this heading
            for task, commands in TASKS.items():
                formatter.write(f"\n {task}\n")
                formatter.write_dl(
                    [(f"{each.name:{width}}", each.get_short_help_str(80)) for each in commands]
                )


@click.group(
    cls=_ByTask,
    commands=[*(each for commands in TASKS.values() for each in commands), normalize],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 fine, 1 a fault or a difference was found, 2 could not run.",
)
@click.version_option(VERSION, message="canonym %(version)s")
@click.option("--isolated", is_flag=True, help="Read no canonym.toml or pyproject.toml.")
@click.pass_context
def app(context: click.Context, isolated: bool) -> None:
    """Search, check, harmonise and publish the metadata of Zarr, netCDF, ASDF and ArtifactDB.

    Every name gets one canonical URI, so answers do not depend on spelling.
    Start with: canonym info SOURCE
    """
    if not isolated:
        context.default_map = defaults_from_file(app.commands)


add_completion(app)
