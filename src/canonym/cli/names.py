"""resolve, expand and compact."""

import sys
from itertools import chain
from typing import Annotated, Literal

import typer

from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.cli.options import OneSource, Output, finish, reading, with_settings
from canonym.cli.output import results_to, to_terminal
from canonym.names.families import KINDS
from canonym.show.terminal import safe_text


@with_settings
def resolve(
    settings: Settings,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name, alias, uuid, URL or tag.")],
    kind: Annotated[
        str | None, typer.Option("--as", metavar="KIND", help=f"One of {', '.join(KINDS)}.")
    ] = None,
    output: Output = None,
) -> None:
    """Print a name's URI, then where it came from.

    With no --as, every meaning is listed.

    Example: canonym resolve endian --as codec
    """
    from canonym.names import lookup
    from canonym.names.resolver import Resolver

    meanings = lookup.resolve(Resolver(settings), name, kind)
    with results_to(output) as out:
        for meaning in meanings:
            lines = [meaning.uri, f"  {meaning.kind}, from {meaning.origin}"]
            lines += [f"  {meaning.note}"] if meaning.note else []
            out.write("".join(safe_text(line) + "\n" for line in lines).encode())


@with_settings
def expand(
    settings: Settings,
    source: OneSource,
    to: Annotated[
        Literal["json", "jsonl"],
        typer.Option(help="One object of node path and document, or a line for each node."),
    ] = "json",
    output: Output = None,
) -> None:
    """Print canonical JSON, in which every name is a URI.

    Example: canonym expand store.zarr --to jsonl
    """
    from canonym.show.documents import document_texts

    with reading([source], settings, progress=not to_terminal(output)) as inputs:
        documents = inputs.documents()
        first = next(documents, None)
        if first is None:
            raise SourceError(next(iter(inputs.gaps()), f"{source}: no metadata found"))
        with results_to(output) as out:
            out.writelines(text.encode() for text in document_texts(chain([first], documents), to))
    finish(inputs)


@with_settings
def compact(
    settings: Settings,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="What expand printed, or - for standard input.")
    ],
    output: Output = None,
) -> None:
    """Turn canonical JSON back into raw names, in the same shape.

    Example: canonym expand store.zarr | canonym compact -
    """
    from canonym.names.nodes import compact_all, compact_document
    from canonym.names.resolver import Resolver
    from canonym.read.canonical import read_canonical
    from canonym.read.json_text import dump_json
    from canonym.show.documents import document_texts

    resolver = Resolver(settings)
    value, lines = read_canonical(sys.stdin.buffer if file == "-" else None, file, settings.limits)
    with results_to(output) as out:
        if lines:
            compacted = ((path, compact_document(resolver, each)) for path, each in lines)
            out.writelines(text.encode() for text in document_texts(compacted, "jsonl"))
        else:
            out.write(f"{dump_json(compact_all(resolver, value), 2)}\n".encode())
