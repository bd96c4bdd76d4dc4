"""The `resolve`, `expand` and `compact` commands."""

import sys
from dataclasses import replace
from itertools import chain

import click

from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to, tell, to_terminal
from canonym.dataset.lookup import VALUE_KINDS
from canonym.formats.table import FORMAT_OF_KIND
from canonym.show.terminal import safe_text


@click.command()
@click.argument("name")
@options.valued(
    "--as kind", "KIND", f"One of {', '.join([*FORMAT_OF_KIND, *VALUE_KINDS])}, identifier."
)
@options.output_file
@options.with_settings
def resolve(settings: Settings, name: str, kind: str | None, output: str | None) -> None:
    """Print a name's URI, then where it came from.

    NAME is a name, alias, uuid, URL, tag, or a prefixed name such as NCBITaxon:9606. With no --as,
    every meaning is listed. A unit, a CRS, a licence or an identifier's URL needs --as.

    \b
    Example: canonym resolve endian --as codec
    """
    from canonym.expansion import lookup
    from canonym.names.resolver import Resolver

    _warn_of_reading_options(settings, "resolve")
    meanings = lookup.resolve(Resolver(settings), name, kind)
    with results_to(output) as out:
        for meaning in meanings:
            origin = meaning.origin if meaning.origin == "as written" else f"from {meaning.origin}"
            lines = [meaning.uri, f"  {meaning.kind}, {origin}"]
            if meaning.note:
                lines.append(f"  {meaning.note}")
            out.write("".join(safe_text(line) + "\n" for line in lines).encode())


@click.command(epilog=options.ABOUT_SOURCES)
@click.argument("source")
@options.output_formats(
    "json", "jsonl", text="One object of paths and documents, or one line per node."
)
@options.flag("--infer", "Give the keys of dialects and of presumed CF their owners' URIs.")
@options.output_file
@options.with_settings
def expand(settings: Settings, source: str, to: str, infer: bool, output: str | None) -> None:
    """Print canonical JSON, in which every name is a URI.

    \b
    Example: canonym expand store.zarr --to jsonl
    """
    from canonym.show.documents import document_texts

    settings = replace(settings, infer=infer)
    with options.reading([source], settings, progress=not to_terminal(output)) as inputs:
        documents = inputs.documents()
        first = next(documents, None)
        if first is None:
            raise SourceError(next(iter(inputs.gaps()), f"{source}: no metadata found"))
        with results_to(output) as out:
            out.writelines(text.encode() for text in document_texts(chain([first], documents), to))
    options.finish(inputs)


@click.command(epilog="FILE is what expand printed, or - for standard input.")
@click.argument("file")
@options.output_file
@options.with_settings
def compact(settings: Settings, file: str, output: str | None) -> None:
    """Turn canonical JSON back into raw names, in the same shape.

    \b
    Example: canonym expand store.zarr | canonym compact -
    """
    from canonym.base.json_text import dump_json
    from canonym.expansion.nodes import compact_all, compact_document
    from canonym.names.resolver import Resolver
    from canonym.show.documents import document_texts
    from canonym.sources.canonical import read_canonical

    _warn_of_reading_options(settings, "compact")
    resolver = Resolver(settings)
    value, lines = read_canonical(sys.stdin.buffer if file == "-" else None, file, settings.limits)
    with results_to(output) as out:
        if lines:
            compacted = ((path, compact_document(resolver, each)) for path, each in lines)
            out.writelines(text.encode() for text in document_texts(compacted, "jsonl"))
        else:
            out.write(f"{dump_json(compact_all(resolver, value), 2)}\n".encode())


def _warn_of_reading_options(settings: Settings, command: str) -> None:
    for name in ("format", "anonymous", "endpoint"):
        if getattr(settings, name):
            tell(f"warning: --{name} has no effect on {command}, which reads no source")
