"""What the graph and the checks need to know of attributes, beyond their canonical form."""

from canonym.base.findings import Problem
from canonym.base.iri import ATTR
from canonym.base.json_values import SCALARS, Json, JsonObject, pointer
from canonym.base.nearest import nearest
from canonym.model import Source
from canonym.names.attributes.active_scope import ActiveScope
from canonym.names.attributes.keys import expand_value, places
from canonym.names.attributes.links import find_links
from canonym.names.attributes.scope import KeyMapping, ObjectScope
from canonym.names.contexts.terms import NO_TERMS
from canonym.names.conventions.declarations import DECLARATIONS, Declaration, version_text
from canonym.names.model import CanonicalNode, Composition, Meaning, NameOccurrence
from canonym.names.resolver import Resolver

VERSION = "version"


class AttributeAnalysis:
    """Notes one node's declarations, links, compositions, names and faults."""

    def __init__(
        self,
        resolver: Resolver,
        source: Source | None,
        canonical: CanonicalNode,
        setting: ActiveScope,
    ) -> None:
        self.resolver = resolver
        self.source = source
        self.canonical = canonical
        self.setting = setting
        self.undeclared: set[str] = set()
        self.unknown = ""  # the last unknown property, whose members are no further faults

    def note(self, attributes: JsonObject, at: str) -> None:
        canonical, setting = self.canonical, self.setting
        canonical.declarations = setting.declared
        canonical.problems += setting.problems
        self._object(attributes, setting.scope.top, at)
        if setting.scope.has_links:
            canonical.links += find_links(
                self.source, canonical.node, attributes, setting.scope, at
            )
        for declaration in setting.declared:
            if isinstance(declaration.configuration, dict) and declaration.uri:
                level = setting.scope.level(NO_TERMS, declaration, NO_TERMS)
                canonical.facts += expand_value(declaration.configuration, level).items()

    def _object(self, members: JsonObject, level: ObjectScope, at: str) -> None:
        naming = self.canonical.names is not None
        iris = set()
        for key, value in members.items():
            rule = level.rules.get(key) or level.rule(key)
            iris.add(rule.iri)
            if naming:
                self._name(key, rule, at + pointer(key))
            if rule.owner is not None:
                self._property(key, value, rule, level, at)
            elif ":" in key and rule.iri.startswith(ATTR):
                self._unowned(key, at + pointer(key))
            if type(value) not in SCALARS and rule.inner is not None:
                self._value(value, rule.inner, at + pointer(key))
        if len(iris) < len(members):
            self._collisions(members, level, at)

    def _value(self, value: Json, level: ObjectScope, at: str) -> None:
        if type(value) is dict:
            self._object(value, level, at)
        elif type(value) is list:
            for index, item in enumerate(value):
                if type(item) not in SCALARS:
                    self._value(item, level, f"{at}/{index}")

    def _property(
        self, key: str, value: Json, rule: KeyMapping, level: ObjectScope, at: str
    ) -> None:
        owner, outer = rule.owner, level.owner
        assert owner is not None
        if outer is not None and outer.uri != owner.uri and owner.uri and outer.uri:
            self.canonical.compositions.append(Composition(owner.uri, outer.uri, at + pointer(key)))
        if level.is_top and not owner.implied:
            if rule.local == VERSION:
                self._version(owner, value, at + pointer(key))
            elif type(value) is dict and VERSION in value and rule.nested:
                self._version(owner, value[VERSION], at + pointer(key, VERSION))
        # The catalogue lists the members of a nested key, but not those of a prefixed property.
        known = owner.revision.properties if owner.revision else None
        if known is not None and rule.local not in known and key not in known:
            is_member = outer is owner and ":" not in key
            listed = not is_member or any(each in known for each in owner.owned)
            within_unknown = self.unknown and (at + "/").startswith(self.unknown + "/")
            if listed and not within_unknown and not (level.is_top and rule.local == VERSION):
                self.unknown = at + pointer(key)
                self.canonical.problems.append(_unknown(key, rule, known, at + pointer(key)))

    def _version(self, owner: Declaration, value: Json, at: str) -> None:
        if version := version_text(value):
            stating = self.setting.stating(owner, version, at)
            declared = self.canonical.declarations
            self.canonical.declarations = [stating if each is owner else each for each in declared]

    def _unowned(self, key: str, at: str) -> None:
        prefix = key.partition(":")[0] + ":"
        convention = self.resolver.catalogue.by_prefix.get(prefix)
        if not convention or prefix in self.undeclared or prefix in self.setting.scope.contested:
            return
        self.undeclared.add(prefix)
        for each in self.setting.declared:  # a broken declaration has a finding of its own
            if each.uri is None and (each.name is None or prefix.rstrip(":") in each.name):
                return
        release = convention.current
        url = f', "schema_url": "{release.schema_url}"' if release and release.schema_url else ""
        field = "uuid" if convention.uri.startswith("urn:uuid:") else "spec_url"
        identity = convention.uri.removeprefix("urn:uuid:")
        message = f"the prefix {prefix} is used, but this node declares no convention that owns it"
        hint = f'add {{"{field}": "{identity}"{url}}} to {DECLARATIONS}'
        self.canonical.problems.append(Problem("convention-undeclared", at, message, hint))

    def _collisions(self, members: JsonObject, level: ObjectScope, at: str) -> None:
        kept = dict(zip(places(members, level), members, strict=True))
        for iri, key in kept.items():
            if (wanted := level.rule(key).iri) != iri:
                self.canonical.problems.append(collision(key, kept[wanted], wanted, iri, at))

    def _name(self, key: str, rule: KeyMapping, at: str) -> None:
        assert self.canonical.names is not None
        if rule.owner is not None:
            origin, status = f"the {rule.owner.label} convention", "context"
        elif rule.origin:
            origin, status = rule.origin, "context"
        else:
            origin, status = "no declared convention or context", "unregistered"
        self.canonical.names.append(
            NameOccurrence(Meaning(key, "key", rule.iri, origin, status), at)
        )


def collision(key: str, other: str, iri: str, spare: str, at: str) -> Problem:
    message = f"{key!r} and {other!r} both mean {iri}"
    hint = f"keep one of them; until then, the value of {key!r} is kept under {spare}"
    return Problem("name-collision", at + pointer(key), message, hint)


def _unknown(key: str, rule: KeyMapping, known: frozenset[str], at: str) -> Problem:
    assert rule.owner is not None and rule.owner.revision is not None
    prefix = key.removesuffix(rule.local) if key.endswith(rule.local) else ""
    edition = f"{rule.owner.label} {rule.owner.revision.id}"
    if near := nearest(rule.local, known):
        hint = f"did you mean {prefix}{near}?"
    else:
        hint = f"{edition} has {', '.join(prefix + name for name in sorted(known))}"
    return Problem("property-unknown", at, f"{key!r} is not a property of {edition}", hint)
