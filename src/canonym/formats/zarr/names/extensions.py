"""The names at Zarr's extension points, nested ones too."""

from collections.abc import Callable

from canonym.base.iri import Iri
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.contexts.terms import Terms
from canonym.names.model import NameOccurrence
from canonym.names.registry import ExtensionPoint, Registry

RewriteItem = Callable[[Json, str], Json]


class ExtensionWalk:
    """Rewrites the names in extension objects, in place, and records each use."""

    def __init__(self, registry: Registry, overlay: Terms, compacting: bool = False) -> None:
        self.registry = registry
        self.overlay = overlay
        self.compacting = compacting
        self.uses: list[NameOccurrence] = []
        self.entries: list[tuple[NameOccurrence, JsonObject]] = []  # those written as objects
        self.nameless: list[tuple[ExtensionPoint, str, Json]] = []

    def at_point(self, point: ExtensionPoint, value: Json, at: str) -> Json:
        if point.is_list and isinstance(value, list):
            return [self._extension(point, item, f"{at}/{i}") for i, item in enumerate(value)]
        return value if point.is_list else self._extension(point, value, at)

    def _extension(
        self, point: ExtensionPoint, value: Json, at: str, as_object: bool = False
    ) -> Json:
        entry = {"name": value} if isinstance(value, str) else value
        if not isinstance(entry, dict) or not isinstance(name := entry.get("name"), str):
            self.nameless.append((point, at, value))
            return value
        meaning = self.registry.meaning(point, name, self.overlay)
        must_understand = entry.get("must_understand") is not False
        use = NameOccurrence(
            meaning, at if isinstance(value, str) else at + "/name", must_understand
        )
        self.uses.append(use)
        self.entries.append((use, entry))
        if point.nested and "configuration" in entry:
            for path, kind in point.nested.get(
                meaning.uri.removeprefix(point.namespace), {}
            ).items():
                entry["configuration"] = self._nested(
                    self.registry.points[kind], entry["configuration"], path, at + "/configuration"
                )
        if self.compacting:
            entry["name"] = self.registry.raw_name(point, name, self.overlay)
        else:
            entry["name"] = Iri(meaning.uri)
        return entry["name"] if point.short_hand and len(entry) == 1 and not as_object else entry

    def _nested(self, point: ExtensionPoint, configuration: Json, path: str, at: str) -> Json:
        if not path:  # the configuration is itself the extension
            return self._extension(point, configuration, at, as_object=True)
        return _rewrite(
            configuration, path.split("/"), at, lambda item, to: self._extension(point, item, to)
        )


def _rewrite(value: Json, steps: list[str], at: str, visit: RewriteItem) -> Json:
    if not steps:
        return visit(value, at)
    if not isinstance(value, dict | list):
        return value
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if steps[0] == str(key) or (steps[0] == "*" and isinstance(key, int)):
            value[key] = _rewrite(item, steps[1:], at + pointer(key), visit)
    return value
