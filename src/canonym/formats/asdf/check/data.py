"""Checks an ASDF file: each tagged object against the schema of its own tag."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.findings import Problem
from canonym.base.iri import is_absolute
from canonym.base.json_values import pointer
from canonym.dataset.model import Dataset
from canonym.formats.asdf.check.array_data import ArrayData
from canonym.formats.asdf.check.arrays import is_array
from canonym.formats.asdf.check.defaults import filled_copies, takes_defaults
from canonym.formats.asdf.check.validator import Validator
from canonym.formats.asdf.check.violations import NO_SCHEMA, NO_VALUE, TreeViolation
from canonym.formats.asdf.check.well_formed import WellFormedSchemas
from canonym.formats.asdf.names.expanders import FileTags
from canonym.formats.asdf.names.library import BY_MANIFEST, BY_RULE, Pairing, UnknownSchemaError
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import id_by_common_practice, standard
from canonym.formats.asdf.read.tree import AsdfTree, Located, Value, asdf_node, reference_of, tag_of
from canonym.formats.checker import Checker, Coverage
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.wording import listed

_UNLISTED = "no installed manifest lists it, and no schema was given for it"
_SUPPLY = "install the package that defines it, or give its schema with --catalog DIR"
_FIX = "run `canonym check` on the schema, or give what it needs with --catalog DIR"


class AsdfChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._schemas = resolver.shared(WellFormedSchemas)
        self._library = self._schemas.library
        self._tree: AsdfTree | None = None
        self._reported: set[tuple[str, str]] = set()  # (place in the tree, fault's identity)
        # Faults that lie inside another object: a key that starts with the place, node, problem.
        self._in_others: list[tuple[tuple[str, ...], str, Problem]] = []

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = asdf_node(canonical.node)
        tree, value = node.tree, node.value
        if self._tree is not tree:
            self._begin(tree)
        problems = list(self._check_root(tree)) if value is tree.root else []
        is_misshapen = value is tree.root and not isinstance(value, dict)  # the reader reports it
        if (tag := tag_of(value)) is not None and not is_misshapen:
            problems += self._check_object(tree, canonical.node.path, tag)
        if is_array(value):
            faulty = {problem.pointer for problem in problems if problem.code == "schema-violation"}
            problems += [one for one in self._arrays.check(value) if one.pointer not in faulty]
        return problems

    def finish(self) -> Iterable[tuple[str, Problem]]:
        """Faults inside other objects that their own schemas did not find, and those of blocks."""
        places = {place for place, _ in self._reported}
        late = {key: (path, problem) for key, path, problem in self._in_others[::-1]}
        faults = [found for key, found in reversed(late.items()) if key[0] not in places]
        if self._tree is not None:
            faults += [("/", problem) for problem in self._arrays.finish()]
        return faults

    def _begin(self, tree: AsdfTree) -> None:
        self._tree, self._tags = tree, FileTags(self._library, tree)
        self._arrays = ArrayData(tree.container, self.coverage)
        filled = None
        if takes_defaults(tree.standard):
            objects = (
                (value, schema)
                for value in tree.objects.values()
                for schema in self._available(tag_of(value))
            )
            filled = filled_copies(objects, self._schemas)
        self._validator = Validator(self._schemas, tree, self._schemas_of_tag, filled)

    def _available(self, tag: str | None) -> Iterator[Schema]:
        if not tag:
            return
        for schema_id in self._tags.pair(tag).schema_ids:
            with suppress(UnavailableError):
                yield self._schemas.find(schema_id)

    @cached()
    def _schemas_of_tag(self, tag: str) -> dict[str, bool]:
        own = list(self._available(tag))
        every = (schema for first in own for schema in self._schemas.lineage(first))
        return {schema.id: schema in own for schema in every}

    def _check_root(self, tree: AsdfTree) -> Iterator[Problem]:
        if self.source.is_canonical:
            self.coverage.unchecked["the ASDF header and YAML, which `expand` leaves out"] += 1
        else:
            self.coverage.checked["ASDF header and YAML tree"] += 1
        known_format = standard()["file_format"]
        if tree.file_format and tree.file_format != known_format:
            yield Problem(
                "asdf-header-version",
                "",
                f"the header names file format {tree.file_format}; it was read as {known_format}",
                f"write `#ASDF {known_format}`; the standard's version goes after #ASDF_STANDARD",
            )
        if tree.standard and tree.standard not in self._library.standards:
            yield Problem(
                "asdf-header-version",
                "",
                f"the header names ASDF Standard {tree.standard}, which no installed manifest has",
                f"upgrade asdf-standard, or name {listed(self._library.standards)}",
            )
        if tree.has_content and isinstance(tree.root, dict) and tag_of(tree.root) is None:
            self.coverage.unchecked["ASDF objects with no schema"] += 1
            message = "the root has no tag, so it was not validated"
            hint = "start the tree with `--- !core/asdf-1.1.0`"
            yield Problem("asdf-root-untagged", "", message, hint)

    def _check_object(self, tree: AsdfTree, path: str, tag: str) -> Iterator[Problem]:
        pairing = self._tags.pair(tag)
        yield from self._check_pairing(tree, tag, pairing)
        gaps: dict[str, str] = {}  # message: hint
        if not pairing.schema_ids:
            gaps[f"{tag} was not validated: {_why_no_id(tag, pairing)}"] = self._hint(tag, pairing)
        validated = False
        self._validator.unknown_keywords.clear()
        for schema_id in pairing.schema_ids:
            try:
                schema = self._schemas.find(schema_id)
            except UnavailableError as error:
                if isinstance(error, UnknownSchemaError) and pairing.found_by == BY_RULE:
                    gaps[f"{tag} was not validated: {_UNLISTED}"] = self._hint(tag, pairing)
                else:
                    hint = f"run `canonym check` on the schema file, or {_SUPPLY}"
                    gaps[f"{tag} was not validated: {error}"] = hint
                continue
            validated = True
            for fault in self._validator.validate(tree.objects[path], schema):
                if fault.keyword == NO_SCHEMA:
                    message = f"{tag} was validated only in part: {fault.text}"
                    gaps[message] = fault.hint or _FIX
                elif fault.keyword == NO_VALUE:
                    self.coverage.unchecked["ASDF values behind a $ref that was not followed"] += 1
                else:
                    yield from self._report(tree, path, fault)
        if validated:
            self.coverage.checked["ASDF objects against their tag's schema"] += 1
        if gaps:
            self.coverage.unchecked["ASDF objects whose schema is wholly or partly missing"] += 1
        for keyword in sorted(self._validator.unknown_keywords):
            what = f"the ASDF schema keyword {keyword!r}, which canonym does not know"
            self.coverage.unchecked[what] += 1
        yield from (Problem("schema-not-at-hand", "", *gap) for gap in gaps.items())

    def _check_pairing(self, tree: AsdfTree, tag: str, pairing: Pairing) -> Iterator[Problem]:
        if pairing.entry is None:
            return
        if pairing.rivals:
            others = listed([uri for rival in pairing.rivals for uri in rival.schema_ids], "and")
            yield Problem(
                "asdf-tag-ambiguous",
                "",
                f"manifests pair {tag} with several schemas, and the file's history does not "
                f"choose; the newest, {pairing.entry.manifest}, was used",
                f"record the extension in history.extensions; the other schemas are {others}",
            )
        version = tree.standard or ""
        entries = self._library.entries(tag)
        if version in self._library.standards and not any(e.allows(version) for e in entries):
            fitting = [v for v in self._library.standards if any(e.allows(v) for e in entries)]
            yield Problem(
                "asdf-tag-version",
                "",
                f"{tag} is not part of ASDF Standard {version}, which the header names, so "
                "the asdf library will not recognise it",
                f"use that standard's version of the tag, or name {listed(fitting or ['another'])} "
                "in the header",
            )

    def _hint(self, tag: str, pairing: Pairing) -> str:
        if not is_absolute(tag):
            prefix = standard()["default_tag_prefix"]
            return f"add `%TAG ! {prefix}` before `---`, or write it in full"
        if pairing.found_by == BY_MANIFEST and not pairing.schema_ids:
            return f"give it one with --map {tag}=FILE"
        if unreadable := self._library.local.unreadable:
            return f"{_SUPPLY}; this file there could not be read: {unreadable[0]}"
        schema_id = next(iter(pairing.schema_ids), id_by_common_practice(tag) or tag)
        if versions := self._library.other_versions(tag):
            return f"each version needs its own schema: use {listed(versions)}, or {_SUPPLY}"
        return f"{_SUPPLY} or --map {schema_id}=FILE"

    def _report(self, tree: AsdfTree, path: str, fault: TreeViolation) -> Iterator[Problem]:
        """One fault gives one finding, however many aliases and schemas lead to it."""
        place = _place_of(tree, tree.objects[path], fault)
        message = fault.message() + (", in a default value" if place is None else "")
        problem = Problem(
            "asdf-schema-violation",
            pointer(*fault.steps),
            f"{message} (schema {fault.schema_id})",
            fault.hint if place is not None else "write the key out, or fix the schema's default",
        )
        place = path + problem.pointer if place is None else place
        if tree.holder(place)[0] != path and fault.keyword not in ("tag", "additionalProperties"):
            self._in_others.append(((place, fault.identity, fault.schema_id), path, problem))
        elif (place, fault.identity) not in self._reported:
            self._reported.add((place, fault.identity))
            yield problem


def _why_no_id(tag: str, pairing: Pairing) -> str:
    if pairing.found_by == BY_MANIFEST:
        return "its manifest gives it no schema"
    return _UNLISTED if is_absolute(tag) else "it is a local tag"


def _place_of(tree: AsdfTree, value: Value, fault: TreeViolation) -> str | None:
    """Where the faulty value is written; None if it is a default."""
    here = Located(value, tree.homes.get(id(value), ""))
    # These are faults of the mapping that holds the value, wherever an alias has it from.
    held = fault.steps and fault.keyword in ("tag", "additionalProperties")
    for number, step in enumerate(fault.steps, 1):
        if (written := reference_of(here.value)) is not None:
            here = tree.locate(written[1:], through_last=True)
        try:
            inner = tree.step(here, step)
        except LookupError:
            return None
        if held and number == len(fault.steps):
            return here.path + pointer(step)
        here = inner
    return here.path
