"""What canonym adds to IPython: the %%sparql cell magic, and tab completion."""

import sys
import warnings
from collections import deque
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from canonym.api.inputs import Inputs
from canonym.api.rows import Rows
from canonym.base.errors import CanonymError
from canonym.graph.terms import python_value

if TYPE_CHECKING:
    import rdflib


@runtime_checkable
class Queryable(Protocol):
    """What the magic needs of an archive."""

    _inputs: Inputs

    def query(self, sparql: str) -> Any: ...


_latest: deque[Queryable] = deque(maxlen=1)


def register(shell: Any) -> None:
    def sparql(line: str, cell: str) -> Any:
        """Run the cell as a SPARQL query, or as the name of a bundled one, and show the answer.

        %%sparql [ARCHIVE] [--into NAME]

        ARCHIVE is a variable that holds what canonym.open gave; by default, the one opened last.
        --into also keeps the answer in a variable.
        """
        from IPython.core.error import UsageError

        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return _run(line, cell, shell.user_ns)
        except CanonymError as error:
            raise UsageError(str(error)) from None  # shown as one line, with no traceback

    shell.register_magic_function(sparql, "cell")
    _add_completer(shell)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    """One line. Python's own form would name and quote a line of this file."""
    print(f"Warning: {message}", file=sys.stderr)


def _add_completer(shell: Any) -> None:
    from IPython.core.completer import SimpleCompletion, context_matcher

    def complete(context: Any) -> Any:
        from canonym.api.completion import completions

        lines = context.full_text.split("\n")[: context.cursor_line]
        text = "\n".join([*lines, context.text_until_cursor])
        archives = {
            name: value
            for name, value in shell.user_ns.items()
            if type(value) in map(type, _latest) and not name.startswith("_")
        }
        try:
            fragment, found = completions(text, archives, next(iter(_latest), None))
        except CanonymError:
            fragment, found = "", []
        offered = [SimpleCompletion(each, type="canonym") for each in found]
        return {"completions": offered, "matched_fragment": fragment, "suppress": bool(found)}

    matchers = shell.Completer.custom_matchers
    if not any(getattr(each, "matcher_identifier", "") == "canonym" for each in matchers):
        matchers.append(context_matcher(identifier="canonym", priority=100)(complete))


def note_opened(shell: Any, archive: Queryable) -> None:
    """Makes this archive the default for %%sparql, without replacing another extension's magic."""
    _latest.append(archive)
    if shell.find_cell_magic("sparql") is None:
        register(shell)
    _add_completer(shell)


def _run(line: str, cell: str, variables: dict[str, Any]) -> Any:
    match line.split():
        case [*named, "--into", into] | ["--into", into, *named] if into.isidentifier():
            pass
        case named:
            into = ""
    answer = _archive(named, variables).query(cell if cell.split()[1:] else cell.strip())
    if into:
        variables[into] = answer
    return answer if isinstance(answer, Rows | bool) else _as_rows(answer)


def _archive(named: list[str], variables: dict[str, Any]) -> Queryable:
    if not named:
        if not _latest:
            raise CanonymError("no source is open; call canonym.open(...) first")
        return _latest[0]
    if named[1:] or not named[0].isidentifier():
        raise CanonymError("write %%sparql [ARCHIVE] [--into NAME], where both name variables")
    archive = variables.get(named[0])
    if not isinstance(archive, Queryable):
        raise CanonymError(f"{named[0]} is not an archive", f"write {named[0]} = canonym.open(...)")
    return archive


def _as_rows(graph: "rdflib.Graph") -> Rows:
    """Triples as a table, since a graph's own repr shows none of them."""
    from pyoxigraph import RdfFormat, parse

    lines = "\n".join(sorted(graph.serialize(format="nt").split("\n")))
    triples = (map(python_value, quad.triple) for quad in parse(lines, RdfFormat.N_TRIPLES))
    prefixes = {name: str(namespace) for name, namespace in graph.namespaces()}
    return Rows(["subject", "predicate", "object"], triples, prefixes)
