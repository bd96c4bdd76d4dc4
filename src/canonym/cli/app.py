"""The commands, put together."""

from typing import Annotated

import typer

from canonym.base.version import VERSION
from canonym.cli.check import check
from canonym.cli.fix import fix
from canonym.cli.graph import graph, query
from canonym.cli.index import index
from canonym.cli.names import compact, expand, resolve

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # plain help, which reads well in any terminal
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 fine, 1 an error was found, 2 could not run.",
)
for command in (resolve, expand, compact, graph, query, check, fix, index):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"canonym {VERSION}")
        raise typer.Exit


@app.callback()
def canonym(
    version: Annotated[
        bool,
        typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """One canonical URI for every name in Zarr, ASDF, CF and ArtifactDB metadata.

    Expand metadata, query it with SPARQL, and check its identities, links and schemas.
    """
