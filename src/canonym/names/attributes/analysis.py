"""Analyses attributes for the graph and the checks. Plain expansion skips this."""

from canonym.base.findings import Problem
from canonym.base.iri import ATTR, CN
from canonym.base.json_values import SCALARS, Json, JsonObject, nested_keys, pointer
from canonym.base.words import nearest
from canonym.names.attributes.active_scope import ActiveScope
from canonym.names.attributes.keys import collision, distinct_iris, expand_value
from canonym.names.contexts.terms import NO_TERMS, Term
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import DECLARATIONS, Declaration, version_text
from canonym.names.model import Composition
from canonym.names.node import CanonicalNode, LinkedAttributes
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT, KeyMapping, ObjectScope

VERSION = "version"


class AttributeAnalysis:
    """Records one node's declarations, compositions, names and faults."""

    def __init__(
        self,
        resolver: Resolver,
        canonical: CanonicalNode,
        active: ActiveScope,
    ) -> None:
        self.resolver = resolver
        self.canonical = canonical
        self.active = active
        self.undeclared: set[str] = set()
        self.has_context = self.has_bad_context = False
        self.has_keyword = False  # or a container, or a reverse term: what JSON-LD has rules for
        self.last_unknown = ""  # the members of an unknown property are not reported

    def note(self, attributes: JsonObject, expanded: JsonObject, at: str) -> None:
        canonical, active = self.canonical, self.active
        canonical.declarations = active.declared
        canonical.problems += active.problems
        self._visit_object(attributes, active.scope.top, at)
        if self.has_context:
            written = dict(zip(expanded, attributes, strict=True))
            canonical.linked_attributes = LinkedAttributes(attributes, written, active.scope.top)
        if len(active.declared) > 1 and active.owned_twice:
            keys = nested_keys([{k: item for k, item in attributes.items() if k != DECLARATIONS}])
            used = {"".join(key.partition(":")[:2]) for key in keys}
            canonical.facts += [(CN + "contested", n) for n in active.owned_twice if n in used]
        for declaration in active.declared:
            if isinstance(declaration.configuration, dict) and declaration.uri:
                scope = active.scope.object_scope(NO_TERMS, declaration, NO_TERMS)
                canonical.facts += expand_value(declaration.configuration, scope).items()

    def _visit_object(self, members: JsonObject, scope: ObjectScope, at: str) -> None:
        if not (scope.in_force or CONTEXT in members):
            self._visit_members(members, scope, at)
            return
        is_outermost = scope.is_top or not scope.in_force
        if scope.scope.met_bad_context and scope.fault(members):
            self.has_bad_context = True  # which has a finding of its own
        scope = scope.of(members)
        self.has_context |= scope.in_force
        self._visit_members(members, scope, at)
        if is_outermost and self.has_keyword:
            self.has_keyword = False
            self._note_refusal(members, scope, at)

    def _note_refusal(self, members: JsonObject, scope: ObjectScope, at: str) -> None:
        if scope.overlay.refusal is None or self.has_bad_context:
            return
        cause = scope.overlay.refusal({key: members[key] for key in members if key != CONTEXT})
        if cause:
            message = f"JSON-LD processors refuse this object: {cause}"
            hint = "correct it; until then, what is malformed is in the graph as plain attributes"
            self.canonical.problems.append(Problem("jsonld-object-refused", at, message, hint))

    def _visit_members(self, members: JsonObject, scope: ObjectScope, at: str) -> None:
        names = self.canonical.names
        iris = set()
        for key, value in members.items():
            mapping = scope.mapping(key)
            iris.add(mapping.iri)
            if (term := mapping.term) and (term.keyword or term.container or term.reverse):
                self.has_keyword = True
            if names is not None:
                names.append(mapping.occurrence(key, at + pointer(key)))
            if mapping.owner is not None:
                self._note_property(key, value, mapping, scope, at)
            elif ":" in key and mapping.iri.startswith(ATTR):
                self._note_undeclared_prefix(key, members, at + pointer(key))
            elif type(value) is dict and scope.is_top and mapping.iri.startswith(ATTR):
                self._note_undeclared_key(key, members, at + pointer(key))
            if type(value) not in SCALARS and mapping.inner is not None:
                self._visit_value(value, mapping.inner, at + pointer(key))
        if len(iris) < len(members):
            self._note_collisions(members, scope, at)

    def _visit_value(self, value: Json, scope: ObjectScope, at: str) -> None:
        if type(value) is dict:
            self._visit_object(value, scope, at)
        elif type(value) is list:
            for index, item in enumerate(value):
                if type(item) not in SCALARS:
                    self._visit_value(item, scope.items, f"{at}/{index}")

    def _note_property(
        self, key: str, value: Json, mapping: KeyMapping, scope: ObjectScope, at: str
    ) -> None:
        owner, outer = mapping.owner, scope.owner
        assert owner is not None
        if outer is not None and outer.uri != owner.uri and owner.uri and outer.uri:
            self.canonical.compositions.append(Composition(owner.uri, outer.uri, at + pointer(key)))
        if scope.is_top and not owner.implied:
            if mapping.local == VERSION:
                self._note_version(owner, value, at + pointer(key))
            elif type(value) is dict and VERSION in value and mapping.nested:
                self._note_version(owner, value[VERSION], at + pointer(key, VERSION))
        # The catalogue lists the members of a nested key, but not those of a prefixed property.
        known = owner.revision.properties if owner.revision else None
        if known is not None and mapping.local not in known and key not in known:
            is_member = outer is owner and ":" not in key
            listed = not is_member or any(each in known for each in owner.owned)
            within_unknown = self.last_unknown and (at + "/").startswith(self.last_unknown + "/")
            if listed and not within_unknown and not (scope.is_top and mapping.local == VERSION):
                self.last_unknown = at + pointer(key)
                self.canonical.problems.append(
                    _unknown_property(key, mapping, known, at + pointer(key))
                )

    def _note_version(self, owner: Declaration, value: Json, at: str) -> None:
        if version := version_text(value):
            versioned = self.active.with_version(owner, version, at)
            declared = self.canonical.declarations
            self.canonical.declarations = [
                versioned if each is owner else each for each in declared
            ]

    def _note_undeclared_prefix(self, key: str, members: JsonObject, at: str) -> None:
        prefix = key.partition(":")[0] + ":"
        convention = self.resolver.catalogue.by_prefix.get(prefix)
        if convention and prefix not in self.undeclared:
            caution = _keys_to_restate(convention, prefix, members)
            self._note_undeclared(convention, "prefix", prefix, at, caution)

    def _note_undeclared_key(self, key: str, attributes: JsonObject, at: str) -> None:
        convention = self.resolver.catalogue.by_sign.get(key)
        if convention and any(sign.is_on(attributes) for sign in convention.undeclared_signs):
            self._note_undeclared(convention, f"{convention.label} convention's key", key, at)

    def _note_undeclared(
        self, convention: Convention, noun: str, name: str, at: str, caution: str = ""
    ) -> None:
        if name in self.undeclared or name in self.active.scope.contested:
            return
        self.undeclared.add(name)
        for each in self.active.declared:  # a broken declaration has a finding of its own
            if each.uri is None and (each.name is None or name.rstrip(":") in each.name):
                return
        release = convention.current
        url = f', "schema_url": "{release.schema_url}"' if release and release.schema_url else ""
        field = "uuid" if convention.uri.startswith("urn:uuid:") else "spec_url"
        identity = convention.uri.removeprefix("urn:uuid:")
        message = f"the {noun} {name} is used, but this node declares no convention that owns it"
        hint = f'add {{"{field}": "{identity}"{url}}} to {DECLARATIONS}{caution}'
        self.canonical.problems.append(Problem("prefix-undeclared", at, message, hint))

    def _note_collisions(self, members: JsonObject, scope: ObjectScope, at: str) -> None:
        kept = dict(zip(distinct_iris(members, scope), members, strict=True))
        for iri, key in kept.items():
            wanted = scope.mapping(key).iri
            if scope.house_entry(key):
                continue  # the profile's own checks tell a repeat from a conflict
            if wanted != iri and not _differ(scope.mapping(key), scope.mapping(kept[wanted])):
                self.canonical.problems.append(collision(key, kept[wanted], wanted, iri, at))


def _keys_to_restate(convention: Convention, prefix: str, members: JsonObject) -> str:
    """The end of a hint, where declaring the current release would bring new findings."""
    release = convention.current
    if release is None or release.properties is None:
        return ""
    known = sorted(prefix + name for name in release.properties)
    others = [key for key in members if key.startswith(prefix) and key not in known]
    if not others or others == [prefix + VERSION]:
        return ""
    has = f"{convention.label} {release.id} has only {', '.join(known)}"
    return f"; first restate {', '.join(others)}, as {has}"


def _differ(*mappings: KeyMapping) -> bool:
    """Whether terms for one property are for different values of it, such as two languages."""
    terms = [each.term or Term(None) for each in mappings]
    return len({(each.language, each.coercion, each.container) for each in terms}) > 1


def _unknown_property(key: str, mapping: KeyMapping, known: frozenset[str], at: str) -> Problem:
    assert mapping.owner is not None and mapping.owner.revision is not None
    prefix = key.removesuffix(mapping.local) if key.endswith(mapping.local) else ""
    revision_name = f"{mapping.owner.label} {mapping.owner.revision.id}"
    if near := nearest(mapping.local, known):
        hint = f"did you mean {prefix}{near}?"
    else:
        hint = f"{revision_name} has {', '.join(prefix + name for name in sorted(known))}"
    return Problem(
        "convention-property-unknown", at, f"{key!r} is not a property of {revision_name}", hint
    )
