"""Which of a source's variables and dimensions can be renamed, and the links that must follow."""

import re
from collections.abc import Iterable, Iterator

from canonym.base.findings import Problem
from canonym.base.iri import ATTR
from canonym.base.json_values import Json, nested_keys, pointer, pointer_steps
from canonym.dataset.house import SYSTEMS
from canonym.dataset.model import Dataset
from canonym.editing.edits import same, steps_in, value_at
from canonym.editing.plans import SPELLING
from canonym.model import RawNode, Source
from canonym.names.model import Link
from canonym.names.node import CanonicalNode
from canonym.names.renames import NamingAttributes, house_names
from canonym.names.resolver import Resolver

_PLAIN_NAME = re.compile(r"(?!\.|__|zarr\.json$)[^\s:/\\,()]+")


class Renaming:
    def __init__(self, resolver: Resolver, source: Source, nodes: Iterable[CanonicalNode]) -> None:
        profile = resolver.profile
        self._naming = resolver.shared(NamingAttributes)
        self.decoding_keys = self._naming.decoding_keys
        self._dataset = dataset = Dataset(source)
        self._listed = {*profile.variables, *profile.dimensions}
        self._held: dict[str, str] = {}  # why a name cannot change; under "", why none can
        declared = {}
        for canonical in dataset.adding(nodes):
            if canonical.dimensions and canonical.node.kind == "group":
                declared[canonical.node.path] = canonical.dimensions
            if self._listed:
                self._held = dict(self._holds(canonical)) | self._held
        if source.gaps or dataset.unreadable:
            self._held[""] = "a part of the source, which may link to it, could not be read"
        arrays = {path: layout.dimensions for path, layout in dataset.layouts.items()}
        self.renames = renames = house_names(profile, dataset.kinds, arrays, declared)
        self._places = {  # the node at which each name is reported
            **{name: "/" for names in arrays.values() for name in names},
            **{name: path for path in reversed(declared) for name in declared[path]},
            **{path.rpartition("/")[2]: path for path in reversed(arrays)},
        }
        self._refused = [
            (path, old, new, f"{new} would name two things") for path, old, new in renames.clashes
        ]
        for old, new in (renames.dimensions | renames.arrays).items():
            unfit = not _PLAIN_NAME.fullmatch(new) and "a link could not hold that name"
            if why := unfit or self._held.get("") or self._held.get(old):
                self._refused.append((self._places[old], old, new, why))
                renames.arrays.pop(old, None)
                renames.dimensions.pop(old, None)

    def is_data(self, node: RawNode) -> bool:
        return node.path in self._dataset.layouts and self._dataset.role(node.path) == "data"

    def made(self) -> Iterator[tuple[str, str, str, str, str]]:
        """The path, pointer, old and new name, and reason of each rename."""
        for path in self._dataset.layouts:
            if (new := self.renames.arrays.get(old := path.rpartition("/")[2])) is not None:
                yield path, "", old, new, f"the variable {old} becomes {new}: the profile's name"
        for old, new in self.renames.dimensions.items():
            reason = f"the dimension {old} becomes {new}: the profile's name"
            yield "/", pointer("dimensions", old), old, new, reason

    def left_alone(self, in_a_copy: bool) -> Iterator[tuple[str, Problem]]:
        for path, old, new, why in self._refused:
            message = f"{old} is not renamed to {new}: {why}"
            yield path, Problem(SPELLING, "", message, "settle that, or change the profile")
        for old, new in (
            {} if in_a_copy else self.renames.dimensions | self.renames.arrays
        ).items():
            message = f"{old} is not renamed to {new}: variables and dimensions keep their names"
            yield self._places[old], Problem(SPELLING, "", message, "--into DIR renames a copy")

    def followed(self, canonical: CanonicalNode) -> Iterator[tuple[str, Json]]:
        """The pointer and the new value of each text that names what is renamed."""
        if not self.renames:
            return
        attributes, done = canonical.attributes, set()
        for key, value in attributes.written.items():
            uris = (uri for uri in attributes.uris_of(key) if self._naming.has_names(uri))
            if uri := next(uris, None):
                done.add(at := attributes.at + pointer(key))
                coordinates = attributes.usual.get("coordinates")
                new = self._naming.renamed(uri, value, self.renames, coordinates)
                if not same(new, value):
                    yield at, new
        texts: dict[str, str] = {}
        for link in canonical.links:
            top = attributes.at + pointer(*pointer_steps(link.pointer[len(attributes.at) :])[:1])
            if top not in done and (name := self._new_name(link)):
                text = texts.get(link.pointer) or _text_at(canonical, link.pointer)
                head, _, tail = link.written.rpartition(link.written.rstrip("/").split("/")[-1])
                word = rf"(?<!\S){re.escape(link.written)}(?!\S)"
                texts[link.pointer] = (head + name + tail).join(re.split(word, text))
        yield from texts.items()

    def _new_name(self, link: Link) -> str | None:
        if link.noun.startswith("dimension"):
            return self.renames.dimensions.get(link.written)
        name = link.written.rstrip("/").rpartition("/")[2]
        is_array = self._dataset.target(link) in self._dataset.layouts
        return self.renames.arrays.get(name) if is_array else None

    def _holds(self, canonical: CanonicalNode) -> Iterator[tuple[str, str]]:
        """The names that a convention uses in a way that we cannot follow."""
        for each in canonical.declarations:
            if each.convention and each.convention.label in self._naming.with_fixed_names:
                yield "", f"{each.convention.label} finds its arrays by their names"
        attributes = canonical.attributes
        linked = {link.pointer for link in canonical.links}
        for key, value in attributes.written.items():
            uris = attributes.uris_of(key) if any(nested_keys([value])) else ()
            is_known = any(self._naming.has_names(uri) or uri in SYSTEMS for uri in uris)
            if not is_known and any(not uri.startswith(ATTR) for uri in uris):
                for at, name in _words(value, attributes.at + pointer(key)):
                    if name in self._listed and at not in linked:
                        place = f"{at.rstrip('/')} in {canonical.node.path}"
                        yield name, f"a convention uses that name too, at {place}"


def _words(value: Json, at: str) -> Iterator[tuple[str, str]]:
    """Each key, and each text or the last step of its path, with its pointer."""
    if isinstance(value, str):
        yield at, value.rpartition("/")[2]
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _words(item, f"{at}/{index}")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield at + pointer(key) + "/", key  # a link's pointer is to its value, never its key
            yield from _words(item, at + pointer(key))


def _text_at(canonical: CanonicalNode, at: str) -> str:
    written, inner = canonical.attributes.written, at.removeprefix(canonical.attributes.at)
    return str(value_at(written, steps_in(written, inner)))
