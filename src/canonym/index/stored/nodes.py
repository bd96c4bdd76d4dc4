"""The nodes of a saved source, as far as its triples tell."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyoxigraph import RdfFormat, parse

from canonym.base.iri import CN, decode_name

_TERMS = "path|format|declares|convention|version"
_WANTED = re.compile(
    rf"^<[^>]*> (?:<{CN}(?:{_TERMS})>|<[^>]*> <{CN}(?:Array|Group)>) .*\n".encode(), re.MULTILINE
)


class SavedNode(NamedTuple):
    path: str
    format: str
    kind: str | None
    uses: dict[str, str | None]  # each convention, with its version


def saved_nodes(source_iri: str, blocks: Iterable[bytes]) -> Iterator[SavedNode]:
    lines = b"".join(line for block in blocks for line in _WANTED.findall(block))
    said: dict[str, dict[str, list[str]]] = {}
    quad: Any
    for quad in parse(lines, RdfFormat.N_QUADS, lenient=True):
        term = quad.predicate.value.rpartition("#")[2]
        said.setdefault(quad.subject.value, {}).setdefault(term, []).append(quad.object.value)
    for subject, facts in said.items():
        if "path" in facts and "format" in facts and subject.startswith(f"{source_iri}#/"):
            kinds = [kind for kind in ("Array", "Group") if CN + kind in facts.get("type", ())]
            declarations = [said.get(name, {}) for name in facts.get("declares", ())]
            yield SavedNode(
                decode_name(subject.partition("#")[2]),
                facts["format"][0],
                kinds[0].lower() if kinds else None,
                {
                    each["convention"][0]: each["version"][0] if "version" in each else None
                    for each in declarations
                    if "convention" in each
                },
            )
