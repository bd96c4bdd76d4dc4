"""The things that a record describes, and the paths that lead through them."""

import re
from collections.abc import Iterable, Iterator

from canonym.base.iri import RDF
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.properties import section
from canonym.names.attribute import PropertyPath

CRATE_FILES = ("ro-crate-metadata.json", "ro-crate-metadata.jsonld")
SECURE_SCHEMA = re.compile(r"https(?=://schema\.org/\w+\Z)")


def plain_schema(uri: str) -> str:
    """schema.org has each of its terms under two schemes. We go by `http`."""
    return "http" + uri[5:] if SECURE_SCHEMA.match(uri) else uri


def record_paths(name: str) -> dict[str, list[PropertyPath]]:
    return section(name, "records.json")


class Entity(dict[str, list[Json]]):
    """All that a record says of one subject. A value is a value object, or another entity."""

    def __init__(self, id: str) -> None:
        self.id = id
        self.objects: list[JsonObject] = []  # the node objects that describe it

    def is_a(self, kind: str) -> bool:
        types = record_paths("entities")[kind]
        return any((each,) in types for each in self.get("@type", ()))


class Entities:
    """The subjects of an expanded JSON-LD document, each with its descriptions merged."""

    def __init__(self, expanded: list[Json]) -> None:
        self.all: list[Entity] = []
        self.by_id: dict[str, Entity] = {}
        self.top: list[Entity] = []
        self._add_top(expanded)

    def _add_top(self, objects: list[Json]) -> None:
        self.top += [each for each in self._values(objects) if isinstance(each, Entity)]

    def _values(self, objects: list[Json]) -> Iterator[Json]:
        for each in objects:
            if "@list" in each:
                yield from self._values(each["@list"])
            else:
                yield each if "@value" in each else self._entity(each)

    def _entity(self, written: JsonObject) -> Entity:
        name = written.get("@id") or ""
        if (entity := self.by_id.get(name)) is None:
            self.all.append(entity := Entity(name))
            if name:
                entity["@id"] = [name]
                self.by_id[name] = entity
        if written.keys() - {"@id", "@index"}:
            entity.objects.append(written)
        for key, values in written.items():
            if key in ("@graph", "@included"):
                self._add_top(values)
            elif key == "@type":
                entity.setdefault(key, []).extend(map(plain_schema, filter(None, values)))
            elif key == "@reverse":
                for uri, subjects in values.items():
                    for subject in self._values(subjects):
                        subject.setdefault(plain_schema(uri), []).append(entity)
            elif not key.startswith("@"):
                found = list(self._values(values))
                entity.setdefault(plain_schema(key), []).extend(found)
                if key == RDF + "type":  # as some writers of RDF put it
                    types = (plain_schema(each.id) for each in found if isinstance(each, Entity))
                    entity.setdefault("@type", []).extend(types)
        return entity

    @property
    def descriptor(self) -> Entity | None:
        """What an RO-Crate says of its own file. That of a crate inside it has a longer id."""
        found = (each for each in self.top if each.id.endswith(CRATE_FILES) and _about(each))
        return min(found, key=lambda each: len(each.id), default=None)

    def datasets(self) -> list[Entity]:
        """The main ones: a crate's root, and not its folders; a catalogue's, and not the cited."""
        if descriptor := self.descriptor:
            return _about(descriptor)[:1]
        listing = record_paths("entities")["listed"]
        listed = (each for top in self.top for each in (top, *values_along(top, listing)))
        met = {id(each): each for each in listed if isinstance(each, Entity)}.values()
        if found := [each for each in met if each.is_a("dataset_types")]:
            return found
        used = {id(item) for each in self.all for items in each.values() for item in items}
        return [each for each in met if each.is_a("software_types") and id(each) not in used]


def _about(descriptor: Entity) -> list[Entity]:
    found = values_along(descriptor, record_paths("entities")["about"])
    return [each for each in found if isinstance(each, Entity) and each.objects]


def follow(start: Json, path: PropertyPath) -> list[Json]:
    """Where a path of records.json leads. A list at its end is one value."""
    values = [start]
    for step in path:
        if step.isdecimal():
            lists = (each for each in values if isinstance(each, list))
            values = [each[int(step)] for each in lists if len(each) > int(step)]
            continue
        objects = [each for each in flat(values) if isinstance(each, dict)]
        key, is_test, wanted = step.partition("=")
        if is_test:
            values = [each for each in objects if wanted in flat([each.get(key)])]
        elif step == "*":
            values = [item for each in objects for item in each.values()]
        else:
            values = [each[step] for each in objects if step in each]
    return values


def values_along(start: Json, paths: Iterable[PropertyPath]) -> Iterator[Json]:
    for path in paths:
        yield from flat(follow(start, path))


def flat(values: list[Json]) -> Iterator[Json]:
    for each in values:
        if isinstance(each, list):
            yield from flat(each)
        elif each is not None:
            yield each


def part(value: Json, name: str) -> list[str]:
    """The texts of one part of a value, such as a person's name."""
    return texts_of(values_along(value, record_paths("parts")[name]))


def texts_of(values: Iterable[Json]) -> list[str]:
    """The distinct texts and numbers among these. Other languages than English come last."""
    paths, found = record_paths("parts")["text"], list[tuple[bool, str]]()
    for each in values:
        language = each.get("@language", "en") if type(each) is dict else "en"
        text = next(values_along(each, paths), None) if isinstance(each, dict) else each
        if isinstance(text, str | float) or type(text) is int:
            found.append((str(language).lower().partition("-")[0] != "en", str(text).strip()))
    return list({text: None for _, text in sorted(found, key=lambda each: each[0]) if text})
