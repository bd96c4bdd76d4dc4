"""Detects the format of a JSON document."""

from collections.abc import Callable, Iterator

from canonym.base.json_text import Parsed
from canonym.formats.table import PLAIN_JSON, formats_to_ask
from canonym.model import Candidate, RawNode, Source
from canonym.schemas.parts import is_json_schema
from canonym.storage.interface import changed


def source_of_json(
    candidate: Candidate, parsed: Parsed, parse_again: Callable[[], Parsed] | None = None
) -> Source | None:
    """The source in a document; None if it is not metadata, or not of the format asked for.

    With `parse_again`, the document is kept only for the first pass over its nodes.
    """
    source = _recognised(candidate, parsed)
    if source is None or parse_again is None:
        return source
    unused = [source.nodes]

    def nodes() -> Iterator[RawNode]:
        if unused:
            return unused.pop()()
        again = _recognised(candidate, parse_again())
        if again is None or again.format != source.format:
            raise changed(candidate.name)
        return again.nodes()

    source.nodes = nodes
    return source


def _recognised(candidate: Candidate, parsed: Parsed) -> Source | None:
    for each, asked in formats_to_ask(candidate):
        if source := each.from_json(asked, parsed):
            return source
    # A folder's package.json is not metadata, and must not make a check pass.
    is_wanted = not candidate.walking or candidate.settings.contexts
    if is_wanted and candidate.settings.format is None and not is_json_schema(parsed.value):
        return PLAIN_JSON.from_json(candidate._replace(forced=True), parsed)
    return None
