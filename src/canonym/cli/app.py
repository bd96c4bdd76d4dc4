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


@click.group(
    commands=[
        info,
        find,
        diff,
        terms,
        resolve,
        expand,
        compact,
        context,
        graph,
        query,
        check,
        explain,
        fix,
        normalise,
        normalize,
        index,
        export,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 fine, 1 an error was found, 2 could not run.",
)
@click.version_option(VERSION, message="canonym %(version)s")
@click.option("--isolated", is_flag=True, help="Read no canonym.toml or pyproject.toml.")
@click.pass_context
def app(context: click.Context, isolated: bool) -> None:
    """Explore, compare, query and check the metadata of Zarr, netCDF, ASDF and ArtifactDB.

    Every name gets one canonical URI, so answers do not depend on spelling.
    Start with: canonym info SOURCE
    """
    if not isolated:
        context.default_map = defaults_from_file(app.commands)


add_completion(app)
