"""graph and query."""

from typing import Annotated, Literal

import typer

from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.cli.options import Output, Sources, finish, reading, with_settings
from canonym.cli.output import results_to, to_terminal

_NAMES = ", ".join(sorted(file.stem for file in BUNDLE.glob("queries/*.rq")))


@with_settings
def graph(
    settings: Settings,
    sources: Sources,
    to: Annotated[
        Literal["turtle", "nt", "nquads", "jsonld"],
        typer.Option(help="The RDF format. nquads keeps one named graph for each source."),
    ] = "turtle",
    output: Output = None,
) -> None:
    """Print the triples.

    Example: canonym graph store.zarr --to nquads -o store.nq
    """
    from canonym.graph.catalogue import prefixes
    from canonym.graph.serialise import write_triples

    with (
        reading(sources, settings, progress=not to_terminal(output)) as inputs,
        results_to(output) as out,
    ):
        batches = ((source, batch.text) for source, batch in inputs.triples())
        write_triples(batches, to, out, prefixes(inputs.resolver))
    finish(inputs)


@with_settings
def query(
    settings: Settings,
    sparql: Annotated[
        str, typer.Argument(metavar="SPARQL", help=f"Text, a .rq file, or one of: {_NAMES}.")
    ],
    sources: Sources,
    to: Annotated[
        Literal["table", "csv", "tsv", "json", "turtle", "nt", "jsonld"] | None,
        typer.Option(help="By default a table, or Turtle for CONSTRUCT and DESCRIBE."),
    ] = None,
    output: Output = None,
) -> None:
    """Answer a SPARQL query over all sources and the catalogue.

    Prefixes such as cn:, attr:, codec:, cf: and proj: need no declaration.

    Example: canonym query 'SELECT ?p { ?n cn:usesExtension codec:zstd; cn:path ?p }' store.zarr
    """
    from pyoxigraph import Store

    from canonym.graph.catalogue import prefixes
    from canonym.graph.sparql import evaluating, query_text, run_query
    from canonym.show.answers import write_answer

    with reading(sources, settings) as inputs:
        resolver = inputs.resolver
        text = query_text(resolver, sparql)
        if not settings.online:
            run_query(Store(), resolver, text)  # a mistake shows before the sources are read
        answer = run_query(inputs.store, resolver, text)
    with results_to(output) as out, evaluating():
        write_answer(answer, to, out, resolver.shared(prefixes))
    finish(inputs)
