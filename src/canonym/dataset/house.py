"""What a node's attributes mean under a profile. Their keys have their URIs already."""

from collections.abc import Callable, Hashable

from canonym.base.caching import cached
from canonym.base.iri import ATTR, CN, RDFS, Iri, encode_name
from canonym.base.json_values import Json
from canonym.dataset.common_facts import CommonFacts
from canonym.dataset.facts import ValueFacts, add_facts
from canonym.dataset.properties import section, uris
from canonym.dataset.units import unit_facts
from canonym.model import ArrayLayout
from canonym.names.attribute import Attribute
from canonym.names.cf.standard_names import StandardNames
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode
from canonym.names.profiles.model import HouseAttribute, HouseName, HouseValue
from canonym.names.resolver import Resolver
from canonym.values.crs import read_crs
from canonym.values.identifiers import read_identifier
from canonym.values.licences import licence_uri
from canonym.values.units.spelling import unit_meaning

UNITS = uris("unit", "udunits")
LICENCES = tuple(
    path[0] for name in ("root", "node") for path in section(name)["license"] if not path[1:]
)
STANDARD_NAMES = uris("node", "standard_name")
_STANDARD_NAME, _UNIT_TEXT = CN + "standardName", CN + "unitText"
SYSTEMS = frozenset(path[0] for paths in section("crs").values() for path in paths)


class House:
    def __init__(self, resolver: Resolver) -> None:
        self.profile = resolver.profile
        self._facts = resolver.shared(CommonFacts)
        self._names = resolver.shared(StandardNames)
        for variable in self.profile.variables.values():
            meaning = self._names.read(variable.standard_name or "time").meaning
            if meaning.status != "registered" and self.profile.fault:
                at = ("variables", variable.name, "standard_name")
                raise self.profile.fault(
                    at, f"{meaning.name!r} is not a current name", meaning.note
                )

    def stated(self, canonical: CanonicalNode, entry: HouseAttribute) -> list[Attribute]:
        """A node's attributes that are this entry's, the one in the house spelling first."""
        attributes = canonical.attributes
        if attributes.scope is None:
            return []
        uri = attributes.scope.mapping(entry.name).iri
        keys = [key for key in entry.spellings if key in attributes.written]
        # A context may have given a spelling to something else, or the URI to another key.
        keys = [key for key in keys if attributes.scope.mapping(key).iri == uri]
        if not keys and (mapped := attributes.get(uri)):
            return [mapped]
        return [each for key in keys if (each := attributes.get(attributes.uris_of(key)[0]))]

    def variable(self, canonical: CanonicalNode) -> HouseName | None:
        is_array = canonical.node.kind == "array" or canonical.layout is not None
        return (
            self.profile.variables.get(canonical.node.path.rpartition("/")[2]) if is_array else None
        )

    def unit(self, text: str) -> str:
        """What the text of a unit stands for."""
        return self.profile.units.get(text.strip("\0 "), text)

    def allowed(self, entry: HouseAttribute, value: Json) -> HouseValue | None:
        """The entry's value that this is a spelling of, or that has the same meaning."""
        if (listed := entry.listed(value)) or not isinstance(value, str):
            return listed
        read = self._reader(entry)
        meaning = read(value.rstrip("\0")) if read else None
        return self._by_meaning(entry).get(meaning) if meaning else None

    @cached()
    def _by_meaning(self, entry: HouseAttribute) -> dict[Hashable, HouseValue]:
        read, values = self._reader(entry), reversed(entry.values or ())
        return {read(str(each.value)): each for each in values} if read else {}

    @cached()
    def _reader(self, entry: HouseAttribute) -> Callable[[str], Hashable] | None:
        names = {entry.uri, ATTR + encode_name(entry.name)}
        if not names.isdisjoint(LICENCES):
            return licence_uri
        if not names.isdisjoint((*UNITS, ATTR + "units")):
            return lambda text: unit_meaning(self.unit(text))
        if not names.isdisjoint(SYSTEMS):
            return lambda text: crs.uri if (crs := read_crs(text)) else None
        return (lambda text: read_identifier(text).uri) if entry.type == "identifier" else None

    def add_facts(self, canonical: CanonicalNode, layout: ArrayLayout | None) -> None:
        """The common facts, with what the profile knows of values, units and variables."""
        self._replace_values(canonical)
        self._facts.add(canonical, layout)
        if self.profile.units:
            units = {
                each: unit for each in canonical.shared_facts if (unit := self._house_unit(each))
            }
            canonical.shared_facts = [each for each in canonical.shared_facts if each not in units]
            add_facts(canonical, list(units.values()))
        variable = self.variable(canonical)
        if variable and variable.standard_name and not self.has_standard_name(canonical):
            others = (x for x in canonical.shared_facts if _STANDARD_NAME not in dict(x.facts))
            canonical.shared_facts = list(others)
            add_facts(canonical, [self._standard_name(variable.standard_name)])

    def has_standard_name(self, canonical: CanonicalNode) -> bool:
        """Whether it states one that is in CF's table."""
        stated = canonical.attributes.get(*STANDARD_NAMES)
        meaning = (
            self._names.read(stated.written).meaning
            if stated and type(stated.written) is str
            else None
        )
        return meaning is not None and meaning.status in ("registered", "alias")

    @cached()
    def _standard_name(self, text: str) -> ValueFacts:
        meaning, about, _ = self._names.read(text)
        return ValueFacts([(_STANDARD_NAME, Iri(meaning.uri))], about)

    @cached()
    def _house_unit(self, shared: SharedFacts) -> ValueFacts | None:
        """In place of the facts of a unit that the profile lists: its text, and what it means."""
        text = dict(shared.facts).get(_UNIT_TEXT)
        if text is None or self.unit(text) == text:
            return None
        meant = unit_facts(self.unit(text), "udunits")
        facts = [(term, text if term == _UNIT_TEXT else value) for term, value in meant.facts]
        return ValueFacts(facts, meant.about)

    def _replace_values(self, canonical: CanonicalNode) -> None:
        """Gives each value the IRI or the house spelling that stands for it in the graph."""
        attributes = canonical.attributes
        for entry in self.profile.keys_on(canonical.node).entries:
            if entry.values or entry.type == "identifier":
                for each in self.stated(canonical, entry):
                    value = self._graph_value(canonical, entry, each.value)
                    _replace(canonical, attributes.uris_of(each.key), each.value, value)
        found = attributes.get(*UNITS) if self.profile.units else None
        if found and isinstance(found.value, str):  # checks read its meaning; the graph, its text
            attributes.values = attributes.values | {found.uri: self.unit(found.value)}

    def _graph_value(self, canonical: CanonicalNode, entry: HouseAttribute, value: Json) -> Json:
        if isinstance(value, list):
            return [self._graph_value(canonical, entry, item) for item in value]
        allowed = self.allowed(entry, value)
        if allowed and allowed.uri:
            canonical.about = [*canonical.about, (allowed.uri, RDFS + "label", allowed.value)]
            return Iri(allowed.uri)
        if (listed := entry.listed(value)) and listed.value != value:
            value = listed.value
        uri = (
            read_identifier(value).uri
            if entry.type == "identifier" and type(value) is str
            else None
        )
        return Iri(uri) if uri else value


def _replace(canonical: CanonicalNode, iris: list[str], old: Json, new: Json) -> None:
    """Under each URI that a key has. Each item of a list that is an IRI gets a triple too."""
    if new is old:
        return
    canonical.attributes.values = canonical.attributes.values | dict.fromkeys(iris, new)
    canonical.properties |= {iri: new for iri in iris if iri in canonical.properties}
    canonical.facts = [(iri, new if iri in iris else value) for iri, value in canonical.facts]
    if isinstance(new, list) and canonical.linked_attributes is None:
        canonical.facts += [(iris[0], item) for item in new if isinstance(item, Iri)]
