"""The names at Zarr's extension points, nested ones too."""

from collections.abc import Iterable

from canonym.base.iri import Iri
from canonym.base.json_values import Json, JsonObject
from canonym.formats.zarr.names.registry import ExtensionPoint, Registry
from canonym.names.contexts.terms import Terms
from canonym.names.model import Meaning, NameOccurrence


class ExtensionWalk:
    """Rewrites the names in extension objects to their URIs, in place.

    Each `at` is a JSON Pointer, or empty if no places are wanted.
    """

    _writes_uris_only = True  # else `_new_name` is called for each name

    def __init__(self, registry: Registry, overlay: Terms) -> None:
        self.registry = registry
        self.overlay = overlay

    def at_point(self, point: ExtensionPoint, value: Json, at: str) -> Json:
        if not point.is_list:
            return self.extension(point, value, at)
        if isinstance(value, list):
            for index, item in enumerate(value):
                value[index] = self.extension(point, item, at and f"{at}/{index}")
        return value

    def extension(
        self, point: ExtensionPoint, value: Json, at: str, as_object: bool = False
    ) -> Json:
        entry = {"name": value} if isinstance(value, str) else value
        if not isinstance(entry, dict) or not isinstance(name := entry.get("name"), str):
            self._meet_nameless(point, at, value)
            return value
        meaning = self.registry.meaning(point, name, self.overlay)
        entry["name"] = uri = meaning.uri
        if not self._writes_uris_only:
            entry["name"] = self._new_name(point, meaning, entry, at, entry is value)
        if uri in point.nested and "configuration" in entry:
            place = at and at + "/configuration"
            for steps, kind in point.nested[uri]:
                inner = self.registry.points[kind]
                if steps:
                    self._nested(inner, entry["configuration"], steps, place)
                else:  # the configuration is itself the extension
                    entry["configuration"] = self.extension(
                        inner, entry["configuration"], place, as_object=True
                    )
        return entry["name"] if point.short_hand and len(entry) == 1 and not as_object else entry

    def _nested(self, point: ExtensionPoint, value: Json, steps: list[str], at: str) -> None:
        step, rest = steps[0], steps[1:]
        keys: Iterable[Json] = ()
        if isinstance(value, dict) and step in value:
            keys = (step,)
        elif isinstance(value, list):
            keys = range(len(value))
            if step != "*":
                keys = [index for index in keys if step == str(index)]
        for key in keys:
            place = at and f"{at}/{key}"  # a step of the registry needs no escaping
            if rest:
                self._nested(point, value[key], rest, place)
            else:
                value[key] = self.extension(point, value[key], place)

    def _new_name(
        self, point: ExtensionPoint, meaning: Meaning, entry: JsonObject, at: str, is_object: bool
    ) -> str:
        return meaning.uri

    def _meet_nameless(self, point: ExtensionPoint, at: str, value: Json) -> None:
        """It stays as written."""


class RecordingWalk(ExtensionWalk):
    """Also marks each URI as an Iri, and records each use."""

    _writes_uris_only = False

    def __init__(self, registry: Registry, overlay: Terms) -> None:
        super().__init__(registry, overlay)
        self.uses: list[NameOccurrence] = []
        self.entries: list[tuple[NameOccurrence, JsonObject]] = []  # each as an object
        self.nameless: list[tuple[ExtensionPoint, str, Json]] = []

    def _new_name(
        self, point: ExtensionPoint, meaning: Meaning, entry: JsonObject, at: str, is_object: bool
    ) -> str:
        must_understand = entry.get("must_understand") is not False
        use = NameOccurrence(meaning, at + "/name" if is_object else at, must_understand)
        self.uses.append(use)
        self.entries.append((use, entry))
        return Iri(meaning.uri)

    def _meet_nameless(self, point: ExtensionPoint, at: str, value: Json) -> None:
        self.nameless.append((point, at, value))


class CompactingWalk(ExtensionWalk):
    """Rewrites URIs to the shortest names that mean them."""

    _writes_uris_only = False

    def _new_name(
        self, point: ExtensionPoint, meaning: Meaning, entry: JsonObject, at: str, is_object: bool
    ) -> str:
        return self.registry.raw_name(point, meaning.name, self.overlay)
