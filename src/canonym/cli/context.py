"""The `context` command."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from canonym.base.errors import CanonymError, SourceError
from canonym.base.json_values import JsonObject
from canonym.base.settings import Settings
from canonym.cli import options
from canonym.cli.output import results_to, tell

if TYPE_CHECKING:
    from canonym.api.inputs import Inputs
    from canonym.names.node import CanonicalNode


@click.command(epilog=options.ABOUT_SOURCES)
@click.argument("source", required=False)
@options.valued("--node", "PATH", "The node's path, as expand prints it. By default, the root.")
@options.flag("--document", "Print the node's document too, with the context in it.")
@options.flag("--infer", "Give the keys of dialects and of presumed CF their owners' URIs.")
@options.output_file
@options.with_settings
def context(
    settings: Settings,
    source: str | None,
    node: str | None,
    document: bool,
    infer: bool,
    output: str | None,
) -> None:
    """Print a node's effective JSON-LD context.

    With it, other JSON-LD tools give the node's document the URIs that expand gives. What they
    will read differently is noted on standard error. With no SOURCE, it prints the names of
    --profile alone.

    \b
    Example: canonym context store.zarr --node /temperature
    """
    from canonym.base.json_text import dump_json
    from canonym.expansion.export.recording import ExportableNode

    if source is None:
        with results_to(output) as out:
            out.write(f"{dump_json(_of_profile(settings), 2)}\n".encode())
        return
    with options.reading([source], replace(settings, infer=infer), progress=False) as inputs:
        found = _find_node(inputs, source, node)
    place = f"{source}: node {found.node.path}"
    if not isinstance(found, ExportableNode) or found.export is None:
        problem = found.blocking_problem()
        cause = (problem.message, problem.hint) if problem else ("it holds no document", "")
        raise SourceError(*cause, place=place)
    exported = found.export.get()
    if exported.context is None:
        raise CanonymError(exported.notes[0], place=place)
    with results_to(output) as out:
        out.write(f"{dump_json(exported.document if document else exported.context, 2)}\n".encode())
    for note in exported.document_notes if document else exported.notes:
        tell(f"note: {note}")


def _of_profile(settings: Settings) -> JsonObject:
    from canonym.names.attributes.active_scope import ScopeFinder
    from canonym.names.resolver import Resolver

    if not settings.profiles:
        raise click.UsageError("Missing argument 'SOURCE', or --profile.")
    resolver = Resolver(settings)
    top = resolver.shared(ScopeFinder).find({}, "").scope.top
    return {"@context": resolver.profile.context(lambda name: top.mapping(name).iri)}


def _find_node(inputs: "Inputs", name: str, path: str | None) -> "CanonicalNode":
    """The node at a path. With no path it is the root, or else the only node."""
    from canonym.base.words import nearest

    wanted = "/" + (path or "").strip("/")
    is_alone = len(inputs.sources) == 1
    paths = []
    for source in inputs.sources:
        if path is not None and not is_alone and not f"{wanted}/".startswith(f"{source.prefix}/"):
            continue
        for canonical in inputs.expanded(source, naming=True):
            paths.append("/" + (source.prefix + canonical.node.path).strip("/"))
            if paths[-1] == wanted or (path is None and is_alone and canonical.node.path == "/"):
                return canonical
            if path is None and len(paths) > 1:
                hint = f"choose one with --node, such as --node {paths[0]}"
                raise CanonymError("it has several nodes and no root", hint, place=name)
    if path is None:
        if not paths:
            raise SourceError(next(iter(inputs.gaps()), f"{name}: no metadata found"))
        return canonical
    near = nearest(wanted, paths or [source.prefix for source in inputs.sources])
    hint = f"did you mean {near}?" if near else "canonym expand prints each node's path"
    if gaps := inputs.gaps():
        hint = f"it may be in what was not read: {gaps[0]}"
    raise CanonymError(f"there is no node {wanted}", hint, place=name)
