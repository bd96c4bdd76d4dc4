"""What well-known Zarr readers can read, from the bundled table. Names count as they are spelt."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import CanonymError
from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_values import JsonObject
from canonym.base.words import nearest
from canonym.dataset.arrays import RAW_BITS
from canonym.formats.checker import Coverage
from canonym.formats.readers import NodeVerdict, Reader, Readers
from canonym.formats.zarr.check.portable import (
    CONSTANT_HINTS,
    ORDERED_BYTES,
    has_constant,
    unsized_shuffles,
)
from canonym.formats.zarr.check.supports import ZARR_FORMATS, ReaderSupport, needed
from canonym.formats.zarr.read.nodes import HeldNode
from canonym.names.model import NameOccurrence
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_NUMCODECS = "numcodecs."
_BARE_NAN = "bare_nan"  # a kind of feature, named by the key that holds it
# Features that no name stands for, each with its words and a hint.
_QUIRKS = {
    "Icechunk": ("an Icechunk repository", "copy its arrays into a plain Zarr store"),
    "Kerchunk": ("Kerchunk references", "copy its arrays into a plain Zarr store"),
    "unsized_shuffle": ("a shuffle with an elementsize of 0", "write the size of the data type"),
    "ordered_byte": ("a byte order on a number of one byte", "write | for the byte order"),
    "ordered_text": ("a byte order on a string of bytes", "write | for the byte order"),
}


class Feature(NamedTuple):
    """What a node needs its reader to know: a name, or how to parse a bare NaN."""

    zarr_format: str  # 2 or 3
    kind: str  # codec, data_type, chunk_grid, ...
    name: str  # as written; for a Zarr v2 dtype, the name that the type has in v3

    def __str__(self) -> str:
        if self.kind == "quirk":
            return self.short
        if self.kind == _BARE_NAN:
            return f"a bare NaN or infinity in the {self.name} of Zarr v{self.zarr_format}"
        return f"the {self.kind.replace('_', ' ')} {self.name!r} in Zarr v{self.zarr_format}"

    @property
    def short(self) -> str:
        if self.kind == "quirk":
            return _QUIRKS[self.name][0]
        if self.kind == _BARE_NAN:
            return f"bare NaN in {self.name}"
        return f"{self.kind.replace('_', ' ')} {self.name}"


class Evidence(NamedTuple):
    """What the table says of one feature in one version of a reader."""

    reads: str  # yes, no or conditional
    was_run: bool  # otherwise the reader's source code was read
    note: str


class KnownReader:
    """One version of a reader."""

    def __init__(self, title: str, version: str, earlier_versions: Iterable[str]) -> None:
        self.label = f"{title} {version}"
        versions = _table()[title]
        self._evidence = dict(versions[version])
        for earlier in earlier_versions:
            self._evidence = versions[earlier] | self._evidence
        self._others = {other: each for other, each in versions.items() if other != version}

    def verdict(self, name: str, canonical: CanonicalNode) -> NodeVerdict:
        refused = [each.short for each in _required(canonical) if self._reads(each) == "no"]
        problems = list(self.check(canonical, coverage := Coverage()))
        return NodeVerdict(name, self.label, refused, bool(problems or coverage.unchecked))

    def check(self, canonical: CanonicalNode, coverage: Coverage) -> Iterator[Problem]:
        if canonical.node.format not in ZARR_FORMATS:
            coverage.unchecked[f"what {self.label} reads in formats other than Zarr"] += 1
            return
        required = _required(canonical)
        for feature in _features(canonical, canonical.extensions):
            if feature not in required and self._reads(feature) != "yes":
                coverage.unchecked[f"whether {self.label} skips the optional {feature}"] += 1
        checked = set()
        for feature, pointer in required.items():
            if (evidence := self._about(feature)) is None:
                coverage.unchecked[f"whether {self.label} reads {feature}"] += 1
                continue
            checked.add("running it" if evidence.was_run else "reading its source code")
            if evidence.reads != "yes":
                yield self._problem(feature, evidence)._replace(pointer=pointer)
        for how in checked:
            coverage.checked[f"the names that {self.label} reads, as found by {how}"] += 1

    def _about(self, feature: Feature) -> Evidence | None:
        """A filter is read as the codec is, but that a compressor may not serve as one."""
        found = self._evidence.get(feature)
        if found or feature.kind != "filter":
            return found
        codec = self._evidence.get(feature._replace(kind="codec"))
        if codec and codec.reads != "no" and feature.name in _about()["substitutes"][0]:
            codec = None
        return self._evidence.get(feature._replace(name="*"), codec)

    def _reads(self, feature: Feature) -> str | None:
        evidence = self._about(feature)
        return evidence.reads if evidence else None

    @cached()
    def _problem(self, feature: Feature, evidence: Evidence) -> Problem:
        reads, was_run, note = evidence
        if reads == "no":
            message, severity = f"{self.label} cannot read {feature}", "error"
        else:
            message, severity = f"{self.label} does not always read {feature}", "warning"
        notes = [note] if note else []
        if not was_run:
            notes.append("by its source code; it was not run")
        if notes:
            message += f" ({'; '.join(notes)})"
        return Problem("reader-cannot-read", "", message, self._hint(feature), severity=severity)

    def _hint(self, feature: Feature) -> str:
        if feature.kind == _BARE_NAN:
            return CONSTANT_HINTS[feature.name]
        if feature.kind == "quirk":
            return _QUIRKS[feature.name][1]
        plain = feature.name.removeprefix(_NUMCODECS)
        alike = next((each for each in _about()["substitutes"] if plain in each), ())
        if spellings := self._readable(feature, [plain]):
            hint = f"it reads the spelling {spellings[0]}: write the array again with that"
        elif others := self._readable(feature, alike):
            hint = f"write the array again with one that it reads: {', '.join(others)}"
        elif feature.kind in ("codec", "filter"):
            hint = f"write the array again without this {feature.kind}"
        else:
            hint = f"write the array again with another {feature.kind.replace('_', ' ')}"
        for version, evidence in self._others.items():
            if feature in evidence and evidence[feature].reads == "yes":
                return f"{hint}; or use version {version}, which reads it"
        return hint

    def _readable(self, feature: Feature, plain_names: Iterable[str]) -> list[str]:
        """For each name that the reader takes in the place of this feature, one spelling."""
        spellings = (
            [each for each in (name, _NUMCODECS + name) if self._takes(feature, each)]
            for name in plain_names
        )
        return [each[0] for each in spellings if each]

    def _takes(self, feature: Feature, name: str) -> bool:
        return self._reads(feature._replace(name=name)) == "yes"


class ZarrReaders(Readers):
    def __init__(self) -> None:
        self.names = list(_about()["readers"])

    def chosen(
        self, resolver: Resolver, names: Sequence[str], supports: str | None
    ) -> list[Reader]:
        known = dict.fromkeys(map(known_reader, names))
        return [*known, ReaderSupport(resolver, supports)] if supports else [*known]

    def verdicts(self, canonical: CanonicalNode) -> Sequence[NodeVerdict]:
        if canonical.node.format not in ZARR_FORMATS:
            return ()
        needs = (*canonical.extensions, *_unnamed(canonical))
        return self._verdicts(canonical.node.format, needs, canonical) if needs else ()

    @cached(key=2)
    def _verdicts(self, node_format: str, needs: object, node: CanonicalNode) -> list[NodeVerdict]:
        return [known_reader(name).verdict(name, node) for name in self.names]


@cache
def known_reader(given: str) -> KnownReader:
    """The reader that NAME or NAME@VERSION stands for."""
    wanted, _, version = given.lower().partition("@")
    readers = _about()["readers"]
    by_name = {each["title"].lower(): each for each in readers.values()} | readers
    if wanted not in by_name:
        near = nearest(wanted, readers)
        hint = f"did you mean {near}?" if near else f"choose from {', '.join(readers)}"
        raise CanonymError(f"there is no reader named {wanted!r}", hint)
    versions = by_name[wanted]["versions"]
    if version and version not in versions:
        hint = f"it has {' and '.join(versions)}; describe any other with --supports FILE"
        raise CanonymError(f"the table has no version {version} of {wanted}", hint)
    version = version or next(iter(versions))
    return KnownReader(by_name[wanted]["title"], version, versions[version])


def _unnamed(canonical: CanonicalNode) -> dict[Feature, str]:
    """What a node needs of its reader apart from names, each with its pointer."""
    node, document = canonical.node, canonical.node.document
    if not isinstance(document, dict):
        return {}
    found = [
        (_BARE_NAN, key, f"/{key}") for key in CONSTANT_HINTS if has_constant(document.get(key))
    ]
    if isinstance(node, HeldNode) and node.kind == "array":
        found.append(("quirk", node.container, ""))
    if node.format == "zarr2":
        found += (("quirk", "unsized_shuffle", each.pointer) for each in unsized_shuffles(document))
        if order := ORDERED_BYTES.fullmatch(str(document.get("dtype"))):
            found.append(
                ("quirk", "ordered_byte" if order[1].islower() else "ordered_text", "/dtype")
            )
    return {Feature(node.format.removeprefix("zarr"), kind, name): at for kind, name, at in found}


def _required(canonical: CanonicalNode) -> dict[Feature, str]:
    return _features(canonical, needed(canonical.extensions)) | _unnamed(canonical)


def _features(canonical: CanonicalNode, uses: Iterable[NameOccurrence]) -> dict[Feature, str]:
    """The features behind some of a node's names, each with the pointer to its first use."""
    zarr_format = canonical.node.format.removeprefix("zarr")
    features: dict[Feature, str] = {}
    for use in uses:
        kind, name = use.meaning.kind.replace("-", "_"), use.meaning.name
        if (zarr_format, kind) == ("2", "data_type"):
            name = local_name(use.meaning.uri) or name
        if kind == "data_type" and zarr_format == "3" and RAW_BITS.fullmatch(name):
            name = "r*"  # raw bits of any length have one row
        if use.pointer.startswith("/filters/"):
            kind = "filter"
        features.setdefault(Feature(zarr_format, kind, name), use.pointer)
    return features


@cache
def _about() -> JsonObject:
    about: JsonObject = json.loads((BUNDLE / "readers" / "readers.json").read_bytes())
    return about


@cache
def _table() -> dict[str, dict[str, dict[Feature, Evidence]]]:
    """The evidence, by reader and version."""
    table: dict[str, dict[str, dict[Feature, Evidence]]] = {}
    with open(BUNDLE / "readers" / "table.tsv", encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            evidence = Evidence(row["reads"], row["evidence"] == "ran", row["note"])
            known = table.setdefault(row["reader"], {}).setdefault(row["version"], {})
            for name in row["names"].split():
                known[Feature(row["zarr_format"], row["kind"], name)] = evidence
    return table
