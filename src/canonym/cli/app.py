"""The `canonym` command group."""

import click

from canonym.base.version import VERSION
from canonym.cli.check import check
from canonym.cli.fix import fix
from canonym.cli.graph import graph, query
from canonym.cli.index import index
from canonym.cli.names import compact, expand, resolve


@click.group(
    commands=[resolve, expand, compact, graph, query, check, fix, index],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 fine, 1 an error was found, 2 could not run.",
)
@click.version_option(VERSION, message="canonym %(version)s")
def app() -> None:
    """One canonical URI for every name in Zarr, ASDF, CF and ArtifactDB metadata.

    Expand metadata, query it with SPARQL, and check its identities, links and schemas.
    """
