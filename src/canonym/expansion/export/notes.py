"""Says what a JSON-LD processor will make of a document otherwise than we do."""

import math
from collections.abc import Iterable, Iterator

from canonym.base.iri import without_secrets
from canonym.base.json_text import dump_json
from canonym.base.json_values import Json
from canonym.expansion.export.pairs import Pair, items, members

_LARGEST_EXACT = 2**53


class Notes:
    """Each note once, with the first place where it applies and a count of the others."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def __iter__(self) -> Iterator[str]:
        for text, (first, *others) in self._places.items():
            more = f" and {len(others):,} more" if others else ""
            yield f"{first}{more}: {text}" if first else text

    def add(self, at: str, text: str) -> None:
        self._places.setdefault(text, {})[at] = None

    def other_meaning(self, at: str, name: str, ours: str, theirs: str | None) -> None:
        instead = f"reads it as {theirs}" if theirs and theirs != ours else "drops it"
        self.add(at, f"no context can make {name!r} mean {ours} here; JSON-LD {instead}")

    def dropped_key(self, at: str, key: str) -> None:
        self.add(at, f"JSON-LD drops {key!r}, which has the form of a keyword")

    def keyword(self, at: str, key: str) -> None:
        self.add(
            at, f"JSON-LD reads {key} as a keyword; with no context, canonym reads a plain key"
        )

    def overridden(self, at: str) -> None:
        text = "this key's term cannot be changed here, so its lists and inner names may differ"
        self.add(at, text)

    def inner_context(self, at: str, context: Json) -> None:
        if urls := urls_in(context):
            self.add(f"{at}/@context", f"a processor will fetch {without_secrets(urls[0])}")

    def names_among_text(self, names: Iterable[Pair]) -> None:
        for each in names:
            self.add(each.at, "a name stays text, since its key also holds other text")

    def unordered(self, values: Iterable[Pair]) -> None:
        for at, raw, _ in values:
            if isinstance(raw, list):
                scalars = [dump_json(each) for each in raw if not isinstance(each, dict | list)]
                if len(set(scalars)) < len(scalars):
                    self.add(
                        at, 'RDF drops repeated items, unless the term has "@container": "@list"'
                    )

    def items(self, values: Iterable[Pair]) -> None:
        """Notes the scalars of values that a processor reads item by item."""
        for each in items(values):
            if each.raw is None:
                self.add(
                    each.at, "JSON-LD drops this null, since its key also holds objects or names"
                )
            self._number(each)

    def literals(self, values: Iterable[Pair]) -> None:
        """Notes the scalars of values that a processor keeps whole."""
        for each in items(values):
            self._number(each)
            if isinstance(each.raw, dict):
                self.literals(member.value for member in members(each))

    def _number(self, pair: Pair) -> None:
        if isinstance(pair.raw, float) and not math.isfinite(pair.raw):
            self.add(pair.at, "NaN and Infinity are not JSON, so a processor may refuse them")
        elif isinstance(pair.raw, int) and abs(pair.raw) > _LARGEST_EXACT:
            self.add(pair.at, "a processor may round an integer above 2^53")


def urls_in(context: Json) -> list[str]:
    """The contexts that a context refers to."""
    if isinstance(context, list):
        return [url for each in context for url in urls_in(each)]
    if not isinstance(context, dict):
        return [context] if isinstance(context, str) else []
    scoped = [each.get("@context") for each in context.values() if isinstance(each, dict)]
    return urls_in([context.get("@import"), *scoped])
