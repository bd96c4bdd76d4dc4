"""The `graph` and `query` commands."""

from collections.abc import Iterator

import click

from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.completion import query_names
from canonym.cli.output import results_to, tell_each, to_terminal

_ABOUT_SPARQL = f"SPARQL is text, a .rq file, or one of: {', '.join(query_names())}."


@click.command(epilog=options.ABOUT_SOURCES_AND_INDEXES)
@options.many_sources
@options.output_formats(
    "turtle", "nt", "nquads", "jsonld", text="nquads keeps a graph for each source."
)
@options.valued("--base-url", "URL", "Name sources by their public addresses, with no local path.")
@options.output_file
@options.with_settings
def graph(
    settings: Settings, sources: tuple[str, ...], to: str, base_url: str | None, output: str | None
) -> None:
    """Print the triples.

    \b
    Example: canonym graph store.zarr --to nquads -o store.nq
    """
    from canonym.graph.serialise import write_triples
    from canonym.names.prefixes import prefixes

    with (
        options.reading(sources, settings, progress=not to_terminal(output)) as inputs,
        results_to(output) as out,
    ):
        batches: Iterator[tuple[str, str]]
        batches = ((source, batch.text) for source, batch in inputs.triples())
        if base_url is not None:
            from canonym.api.exporting import addresses_of
            from canonym.publish.public_graph import public_triples

            addresses = addresses_of(inputs, base_url)
            batches = public_triples(batches, addresses)
        write_triples(batches, to, out, inputs.resolver.shared(prefixes))
    if base_url is not None:
        tell_each("warning", addresses.notes, see_check=False)
    options.finish(inputs)


@click.command(epilog=f"{_ABOUT_SPARQL}\n\n{options.ABOUT_SOURCES_AND_INDEXES}")
@click.argument("sparql")
@options.many_sources
@click.option(
    "--to",
    type=click.Choice(["table", "csv", "tsv", "json", "turtle", "nt", "jsonld"]),
    help="By default a table, or Turtle for CONSTRUCT and DESCRIBE.",
)
@options.output_file
@options.with_settings
def query(
    settings: Settings, sparql: str, sources: tuple[str, ...], to: str | None, output: str | None
) -> None:
    """Answer a SPARQL query over all sources and the catalogue.

    Prefixes such as cn:, attr:, codec:, cf: and proj: need no declaration.

    \b
    Example: canonym query 'SELECT ?p { ?n cn:usesExtension codec:zstd; cn:path ?p }' store.zarr
    """
    from pyoxigraph import Store

    from canonym.graph.advice import advice_on
    from canonym.graph.sparql import evaluating, run_query
    from canonym.names.prefixes import prefixes
    from canonym.show.answers import write_answer

    with options.reading(sources, settings) as inputs:
        resolver = inputs.resolver
        text = inputs.query_text(sparql)
        if not settings.online:
            run_query(Store(), resolver, text)  # a mistake shows before the sources are read
        answer = run_query(inputs.store, resolver, text)
    with results_to(output) as out, evaluating():
        write_answer(answer, to, out, resolver.shared(prefixes), inputs.store, to_terminal(output))
    tell_each("warning", advice_on(text, inputs.store, resolver), see_check=False)
    options.finish(inputs)
