"""Checks that upgrading a convention's URL keeps the node valid."""

from collections.abc import Iterator
from dataclasses import replace

from canonym.base.caching import cached
from canonym.base.errors import CanonymError
from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_values import Json
from canonym.formats.checker import Coverage
from canonym.formats.zarr.check.convention_schemas import ConventionSchemas
from canonym.formats.zarr.write.documents import ExpandedDocument, UnsafeError
from canonym.names.contexts.files import read_json
from canonym.names.conventions.convention import Revision
from canonym.names.conventions.declarations import Declaration
from canonym.names.resolver import Resolver
from canonym.schemas.parts import children, properties_of

PropertyPlace = tuple[str, str]  # the key of the object that a property is in, and its own


def schema_problems(expanded: ExpandedDocument, declaration: Declaration) -> list[Problem]:
    """Validates the node against the schema of this one declaration, as `check` does."""
    alone = replace(expanded.canonical, declarations=[declaration])
    return expanded.resolver.shared(ConventionSchemas).check(alone, Coverage())


def require_safe_upgrade(expanded: ExpandedDocument, old: Declaration, new: Declaration) -> None:
    """Raises UnsafeError unless the upgraded document is valid under the release in `new`."""
    convention, release = new.convention, new.revision
    assert convention is not None and release is not None
    title = f"{convention.label} {release.id}"
    hint = f"rewrite the properties for {title}, then run fix again"
    if new.stated_version not in (None, release.version):
        reason = f"a property states the version {new.stated_version}, which is not {release.id}"
        raise UnsafeError(reason, hint)
    used = set(_own_properties(expanded.meaning()[1], convention.namespace, ""))
    if release.properties is not None:
        drafted = {name for each in convention.revisions for name in each.properties or ()}
        if dropped := {name for _, name in used} & (drafted - release.properties):
            raise UnsafeError(f"{title} dropped {', '.join(sorted(dropped))}", hint)
    for problem in schema_problems(expanded, new):
        if problem.code == "schema-unavailable":
            raise UnsafeError(problem.message, problem.hint)
        raise UnsafeError(f"the node is not valid under {title}: {problem.message}", problem.hint)
    # An open object accepts a property in its old place, and readers would then ignore it.
    places = expanded.resolver.shared(PropertyPlaces)
    now = places.of(release)
    for _, name in sorted((used & places.of(old.revision)) - now):
        if any(name == other for _, other in now):
            raise UnsafeError(f"{title} keeps {name} elsewhere", hint)


def _own_properties(value: Json, namespace: str, holder: str) -> Iterator[PropertyPlace]:
    if isinstance(value, list):
        for item in value:
            yield from _own_properties(item, namespace, holder)
    elif isinstance(value, dict):
        for iri, item in value.items():
            name = local_name(iri) if iri.startswith(namespace) else ""
            if name:
                yield holder, name
            yield from _own_properties(item, namespace, name)


class PropertyPlaces:
    """Finds the object in which each revision's schema defines each property."""

    def __init__(self, resolver: Resolver) -> None:
        self._settings = resolver.settings

    @cached()
    def of(self, revision: Revision | None) -> set[PropertyPlace]:
        if revision is None or revision.schema is None:
            return set()
        try:
            return set(_schema_properties(read_json(revision.schema, self._settings), None))
        except CanonymError as error:
            raise UnsafeError(str(error), "repair the catalogue") from None


def _schema_properties(schema: Json, holder: str | None) -> Iterator[PropertyPlace]:
    if isinstance(schema, dict):
        yield from ((holder, name) for name in properties_of(schema) if holder)
        for steps, inner in children(schema):
            named = steps[0] == "properties"
            yield from _schema_properties(inner, str(steps[1]) if named else holder)
