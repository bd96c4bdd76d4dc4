"""Rewrites the draft forms of `zarr_conventions` as the current list of objects."""

from collections.abc import Iterator
from functools import partial

from canonym.base.iri import ATTR
from canonym.base.json_values import JsonObject, Steps
from canonym.editing.edits import Edit, steps_in, value_at
from canonym.formats.zarr.write.documents import (
    ExpandedDocument,
    Outcome,
    Proposal,
    UnsafeError,
    attempt,
    require_same,
)
from canonym.formats.zarr.write.releases import schema_problems
from canonym.names.contexts.terms import NO_TERMS
from canonym.names.conventions.declarations import (
    DECLARATIONS,
    DRAFT_DECLARATIONS,
    DRAFT_FIELDS,
    Declaration,
    version_text,
)
from canonym.names.scope import NodeScope

DRAFT_VERSION = "zarr_conventions_version"  # which draft form is used, so it goes with the form
_VERSION, _CONFIGURATION = "version", "configuration"
_HINT = "write zarr_conventions as a list of objects, with the properties among the attributes"


def modernise_declarations(expanded: ExpandedDocument) -> Iterator[Outcome]:
    first = []
    entries = expanded.attributes.get(DECLARATIONS)
    if isinstance(entries, dict) and isinstance(entries.get(_VERSION), str):
        # One draft kept the form's own version here, beside the uuids.
        first = [Edit("remove", (*expanded.attributes_at, DECLARATIONS, _VERSION))]
        expanded = expanded.after(first)
    for problem in expanded.canonical.problems:
        if problem.code == "declaration-legacy":
            modernise = partial(_plan_modern_form, expanded, problem.pointer, first)
            yield attempt(problem.rule, problem.pointer, "the draft form", modernise)
            return


def _plan_modern_form(expanded: ExpandedDocument, at: str, first: list[Edit]) -> Proposal:
    steps, attributes = steps_in(expanded.document, at), expanded.attributes
    entries = value_at(expanded.document, steps)
    if isinstance(entries, list):
        reason = "it lists names, and a name does not identify a convention"
        raise UnsafeError(reason, "declare each convention by its uuid or schema_url")
    if DECLARATIONS in attributes and DRAFT_DECLARATIONS in attributes:
        reason = f"the node has both {DECLARATIONS} and {DRAFT_DECLARATIONS}"
        raise UnsafeError(reason, f"declare each convention once, in {DECLARATIONS}")
    for problem in expanded.canonical.problems:
        if problem.code == "declaration-malformed":
            raise UnsafeError(problem.message, problem.hint)
    edits: list[Edit] = []
    mover = _ConfigurationMover(expanded, list(attributes).index(str(steps[-1])) + 1)
    for declaration in expanded.declarations:
        place = steps_in(expanded.document, declaration.pointer)
        entry = value_at(expanded.document, place)
        edits += _field_edits(declaration, entry, place)
        if _CONFIGURATION in entry:
            edits += mover.edits(declaration, (*place, _CONFIGURATION))
    edits.append(Edit("unkey", steps))
    if steps[-1] != DECLARATIONS:
        edits.append(Edit("rename", steps, DECLARATIONS))
    removed = [ATTR + DRAFT_DECLARATIONS, expanded.resolver.implicit_keys[DECLARATIONS]]
    if isinstance(attributes.get(DRAFT_VERSION), str):
        edits.append(Edit("remove", (*expanded.attributes_at, DRAFT_VERSION)))
        removed.append(ATTR + DRAFT_VERSION)
    _require_same_meaning(expanded, expanded.after(edits), removed, mover.iris)
    message = f"{steps[-1]}, keyed by uuid, becomes a list"
    if mover.iris:
        message += ", and its properties become attributes"
    return message, first + edits


def _field_edits(declaration: Declaration, entry: JsonObject, at: Steps) -> Iterator[Edit]:
    uuid = str(at[-1])
    if "uuid" not in entry:
        yield Edit("add", (*at, "uuid"), uuid)
    elif declaration.uuid != uuid.lower():
        raise UnsafeError(f"the entry under {uuid} gives another uuid", "keep the right one")
    for draft, field in DRAFT_FIELDS.items():
        if draft in entry and field in entry:
            raise UnsafeError(f"a declaration has both {draft} and {field}", f"keep {field}")
        if draft in entry:
            yield Edit("rename", (*at, draft), field)
    if _VERSION in entry:
        yield from _version_edits(declaration, entry, at)


def _version_edits(declaration: Declaration, entry: JsonObject, at: Steps) -> Iterator[Edit]:
    """Removes the draft's version field, provided that a URL states the same version."""
    stated, url = version_text(entry[_VERSION]), declaration.schema or declaration.spec
    revision = declaration.revision
    if url is None and stated and revision and revision.version == stated and revision.schema_url:
        yield Edit("add", (*at, "schema_url"), revision.schema_url, position=1)
    elif url is None or stated is None or url.version != stated:
        reason = (
            f"today's form has no place for the version {entry[_VERSION]!r} of "
            f"{declaration.label}, and no URL states it"
        )
        raise UnsafeError(reason, "give the schema URL of that version, or remove the version")
    yield Edit("remove", (*at, _VERSION))


class _ConfigurationMover:
    """Moves the properties under each `configuration` to the attributes, under the same URIs."""

    def __init__(self, expanded: ExpandedDocument, position: int) -> None:
        self.expanded = expanded
        self.position = position
        self.keys = set(expanded.attributes)
        self.iris: dict[str, Declaration] = {}

    def edits(self, declaration: Declaration, at: Steps) -> list[Edit]:
        properties = declaration.configuration
        if properties == {}:
            return [Edit("remove", at)]
        if not isinstance(properties, dict):
            raise UnsafeError(f"the configuration of {declaration.label} is not an object", _HINT)
        if declaration.convention is None and not (declaration.name or "").endswith(":"):
            reason = f"nothing says which attribute keys {declaration.label} uses today"
            raise UnsafeError(reason, _HINT)
        scope = NodeScope([declaration], NO_TERMS, "")
        inside = scope.object_scope(NO_TERMS, declaration, NO_TERMS)
        iris = {name: inside.mapping(name).iri for name in properties}
        keys = {name: next(scope.top.spellings(iri), None) for name, iri in iris.items()}
        if all(key and scope.top.mapping(key).owner for key in keys.values()):
            moves = [self._move(declaration, (*at, n), str(keys[n]), iris[n]) for n in properties]
            return [*moves, Edit("remove", at)]
        nests = [(key, term.iri) for key, term in declaration.owned.items() if term.scope]
        if len(nests) != 1 or nests[0][0] in properties:
            reason = f"a property of {declaration.label} has no attribute key with the same URI"
            raise UnsafeError(reason, _HINT)
        return [self._move(declaration, at, nests[0][0], str(nests[0][1]))]

    def _move(self, declaration: Declaration, origin: Steps, key: str, iri: str) -> Edit:
        if key in self.keys:
            reason = f"{key!r} is both an attribute and under {_CONFIGURATION}"
            raise UnsafeError(reason, "keep one of the two values")
        self.keys.add(key)
        self.iris[iri] = declaration
        self.position += 1
        return Edit(
            "move", (*self.expanded.attributes_at, key), position=self.position - 1, origin=origin
        )


def _require_same_meaning(
    before: ExpandedDocument,
    after: ExpandedDocument,
    removed: list[str],
    moved: dict[str, Declaration],
) -> None:
    require_same(before.meaning(*removed), after.meaning(*removed, *moved), _HINT)
    require_same([iri for iri in moved if iri not in after.meaning()[1]], [], _HINT)
    owners = set(moved.values())
    for old, new in zip(before.declarations, after.declarations, strict=True):
        if old.uri != new.uri or (old.version and old.version != new.version):
            raise UnsafeError(f"{old.label} would change its identity or its version", _HINT)
        if old not in owners:
            continue
        for problem in schema_problems(after, new):
            if problem.code != "schema-unavailable":
                reason = f"as attributes, its properties would not be valid: {problem.message}"
                raise UnsafeError(reason, _HINT)
