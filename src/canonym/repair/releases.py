"""Whether a node says the same, and validly, under a convention's release."""

from collections.abc import Iterator
from dataclasses import replace

from canonym.base.errors import CanonymError
from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_values import Json
from canonym.formats.checker import Coverage
from canonym.formats.zarr.check.convention_schemas import ConventionSchemas
from canonym.names.contexts.files import read_json
from canonym.names.conventions.convention import Revision
from canonym.names.conventions.declarations import Declaration
from canonym.names.resolver import Resolver
from canonym.repair.model import ExpandedDocument, UnsafeError
from canonym.schemas.parts import children, properties_of

Placed = tuple[str, str]  # the key of the object that a property is in, and the property's key


def schema_problems(reading: ExpandedDocument, declaration: Declaration) -> list[Problem]:
    """What `check` would say of the node's properties by this declaration's schema."""
    alone = replace(reading.canonical, declarations=[declaration])
    return reading.resolver.shared(ConventionSchemas).check(alone, Coverage())


def require_fit(reading: ExpandedDocument, old: Declaration, new: Declaration) -> None:
    """`reading` has the new declaration, which names the release. Raises UnsafeError."""
    convention, release = new.convention, new.revision
    assert convention is not None and release is not None
    title = f"{convention.label} {release.id}"
    hint = f"rewrite the properties for {title}, then run fix again"
    if new.stated_version not in (None, release.version):
        reason = f"a property states the version {new.stated_version}, which is not {release.id}"
        raise UnsafeError(reason, hint)
    used = set(_own_properties(reading.meaning()[1], convention.namespace, ""))
    if release.properties is not None:
        drafted = {name for each in convention.revisions for name in each.properties or ()}
        if dropped := {name for _, name in used} & (drafted - release.properties):
            raise UnsafeError(f"{title} dropped {', '.join(sorted(dropped))}", hint)
    for problem in schema_problems(reading, new):
        if problem.code == "schema-unavailable":
            raise UnsafeError(problem.message, problem.hint)
        raise UnsafeError(f"the node is not valid under {title}: {problem.message}", problem.hint)
    # An open object accepts a property in its old place, and readers would then ignore it.
    places = reading.resolver.shared(Places)
    now = places.of(release)
    for _, name in sorted((used & places.of(old.revision)) - now):
        if any(name == other for _, other in now):
            raise UnsafeError(f"{title} keeps {name} elsewhere", hint)


def _own_properties(value: Json, namespace: str, holder: str) -> Iterator[Placed]:
    if isinstance(value, list):
        for item in value:
            yield from _own_properties(item, namespace, holder)
    elif isinstance(value, dict):
        for iri, item in value.items():
            name = local_name(iri) if iri.startswith(namespace) else ""
            if name:
                yield holder, name
            yield from _own_properties(item, namespace, name)


class Places:
    """Where each revision's catalogued schema puts its properties."""

    def __init__(self, resolver: Resolver) -> None:
        self._settings = resolver.settings
        self._known: dict[Revision, set[Placed]] = {}

    def of(self, revision: Revision | None) -> set[Placed]:
        if revision is None or revision.schema is None:
            return set()
        if revision not in self._known:
            try:
                schema = read_json(revision.schema, self._settings)
            except CanonymError as error:
                raise UnsafeError(str(error), "repair the catalogue") from None
            self._known[revision] = set(_described(schema, None))
        return self._known[revision]


def _described(schema: Json, holder: str | None) -> Iterator[Placed]:
    if isinstance(schema, dict):
        yield from ((holder, name) for name in properties_of(schema) if holder)
        for steps, inner in children(schema):
            named = steps[0] == "properties"
            yield from _described(inner, str(steps[1]) if named else holder)
