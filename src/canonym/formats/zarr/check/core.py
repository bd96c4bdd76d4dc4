"""Validates a Zarr document's core structure with zarr-metadata, after resolving its names."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, copied, pointer, pointer_steps
from canonym.formats.zarr.check.parts import dtype_faults, extension_faults
from canonym.formats.zarr.names.members import key_meaning
from canonym.formats.zarr.names.v2 import CODEC_KEYS, codecs_in
from canonym.names.attributes.scope import CONTEXT
from canonym.names.contexts.terms import remainders
from canonym.names.model import CanonicalNode, NameOccurrence
from canonym.names.registry import NEVER_OPTIONAL
from canonym.names.resolver import Resolver

_UNREGISTERED = "unregistered"  # a name that zarr-metadata has no definition of and takes on trust
_MAX_MESSAGE_LENGTH = 300
# NumPy's long doubles, which Zarr v2 allows and zarr-metadata does not, are judged as doubles.
_LONG_DOUBLES = {"f12": "f8", "f16": "f8", "c24": "c16", "c32": "c16"}


class CoreVerdict(NamedTuple):
    problems: Sequence[Problem]
    unchecked: Sequence[str] = ()


def _exact_key(canonical: CanonicalNode, core: JsonObject) -> Hashable:
    return canonical.node.format, canonical.node.kind, freeze(core)


def _similar_key(canonical: CanonicalNode, core: JsonObject) -> Hashable:
    return _exact_key(canonical, _without_lengths(core, canonical.extensions))


class CoreStructure:
    """Validates each distinct structure once, since zarr-metadata is the slowest step."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._registry = resolver.registry
        self._key_names = {uri: key for key, uri in self._registry.keys.items()}

    def check(self, canonical: CanonicalNode) -> CoreVerdict:
        core = canonical.node.document.copy()
        if type(core.get("attributes")) is dict:
            del core["attributes"]
        core.pop("consolidated_metadata", None)  # the reader judges it, and yields its nodes
        verdict = self._judge_similar(canonical, core)
        # Problems quote values, so only a clean verdict is shared between similar nodes.
        return self._judge(canonical, core) if verdict.problems else verdict

    @cached(key=_similar_key)
    def _judge_similar(self, canonical: CanonicalNode, core: JsonObject) -> CoreVerdict:
        return self._judge(canonical, core)

    @cached(key=_exact_key)
    def _judge(self, canonical: CanonicalNode, core: JsonObject) -> CoreVerdict:
        core = core.copy()
        if "fill_value" in core:
            core["fill_value"] = _named_floats(core["fill_value"])
        try:
            if canonical.node.format == "zarr2":
                return self._v2(core, canonical.node.kind == "array")
            return self._v3(core, canonical.extensions)
        except (RecursionError, ValueError, OverflowError) as error:
            message = f"the structure cannot be validated: {str(error)[:_MAX_MESSAGE_LENGTH]}"
            return CoreVerdict([Problem("metadata-invalid", "", message, "write ordinary values")])

    def _v2(self, core: JsonObject, is_array: bool) -> CoreVerdict:
        from zarr_metadata.model import read_repaired_node_metadata_v2
        from zarr_metadata.v2.definition import CORE_V2

        dtype = core.get("dtype")
        if isinstance(dtype, str) and dtype[1:] in _LONG_DOUBLES:
            core["dtype"] = dtype[0] + _LONG_DOUBLES[dtype[1:]]
        files = {".zattrs": core.pop("attributes")} if "attributes" in core else {}
        files[".zarray" if is_array else ".zgroup"] = core
        found = read_repaired_node_metadata_v2(files).reading.problems
        # The names stage judges keys at the top, by the contexts in force.
        kept = [each for each in found if each.kind != "unknown_key" or len(each.loc) > 1]
        ids = [codec["id"] for key in CODEC_KEYS for codec, _ in codecs_in(core, key)]
        unknown_codecs = [name[:80] for name in dict.fromkeys(ids) if name not in CORE_V2.codecs]
        unchecked = [f"the settings of the codec {name}" for name in unknown_codecs]
        problems = list(_problems(kept, {}, 2))
        if all(each.pointer != "/dtype" for each in problems):
            problems += dtype_faults(dtype)
        return CoreVerdict(problems, unchecked)

    def _v3(self, core: JsonObject, uses: list[NameOccurrence]) -> CoreVerdict:
        from zarr_metadata.model import read_node_metadata_v3, read_repaired_node_metadata_v3

        unchecked: dict[str, None] = {}
        excused = set()
        core = copied(core)  # names are replaced in it, and the node's own document is not ours
        for meaning, at, needed in uses:
            if (point := self._registry.points.get(meaning.kind)) is None:
                continue
            name = (*remainders(meaning.uri, point.namespace), _UNREGISTERED)[0]
            if not _is_defined(point.kind, name):
                name = _UNREGISTERED
                unchecked[f"the settings of the {point.noun} {meaning.name[:80]}"] = None
            if name != meaning.name:
                _put(core, pointer_steps(at), name)
            if not needed and meaning.kind not in NEVER_OPTIONAL:
                excused.add(at.removesuffix("/name") + "/must_understand")
        written = self._core_keys(core)
        document = {key: core[spelling] for key, spelling in written.items()}
        found = read_node_metadata_v3(document).problems
        if found:  # what released writers got wrong, and every reader takes, is let pass
            found = read_repaired_node_metadata_v3(document).reading.problems
        problems = [each for each in _problems(found, written, 3) if each.pointer not in excused]
        if "extensions" in written:
            problems += extension_faults(written["extensions"], document["extensions"])
        if document.get("node_type") == "group":
            problems += self._array_keys(written)
        return CoreVerdict(problems, list(unchecked))

    def _array_keys(self, written: dict[str, str]) -> Iterator[Problem]:
        """Reports array keys on a group, which zarr-metadata takes for extension keys."""
        if keys := [written[key] for key in written if "/array/" in self._registry.keys[key]]:
            message = f"a group may not have {', '.join(keys)}, which only an array has"
            hint = 'remove what is not meant, or write "node_type": "array"'
            yield Problem("metadata-invalid", pointer(keys[0]), message, hint)

    def _core_keys(self, core: JsonObject) -> dict[str, str]:
        """The core keys that a document has, each with its spelling there."""
        keys = self._registry.keys
        if CONTEXT not in core and not self._resolver.contexts and core.keys() <= keys.keys():
            return {key: key for key in core}
        overlay = self._resolver.overlay(*([core[CONTEXT]] if CONTEXT in core else []))
        found = {key: key for key in core if key in keys}
        for key in core:
            if name := self._key_names.get(key_meaning(keys, overlay, key).uri):
                found.setdefault(name, key)
        return found


@lru_cache(1024)
def _is_defined(kind: str, name: str) -> bool:
    """Whether zarr-metadata knows what this extension's configuration must be."""
    from zarr_metadata.v3 import definition

    cls = getattr(definition, f"{kind.title().replace('-', '')}Definition", None)
    return cls is not None and definition.CORE_AND_EXTENSIONS.claimant(cls, name) is not None


def _without_lengths(core: JsonObject, uses: list[NameOccurrence]) -> JsonObject:
    """Masks positive lengths on a regular grid, where only their count affects validity.

    That is not so for a chunk's lengths where a codec holds others, as a shard holds chunks.
    """
    grid = core.get("chunk_grid")
    if grid is None:
        return core | {key: _ones(core[key]) for key in ("shape", "chunks") if key in core}
    if type(grid) is not dict or grid.get("name") != "regular" or "shape" not in core:
        return core
    settings = grid.get("configuration")
    if type(settings) is dict and not any("/configuration/" in use.pointer for use in uses):
        grid = grid | {"configuration": {key: _ones(value) for key, value in settings.items()}}
    return core | {"shape": _ones(core["shape"]), "chunk_grid": grid}


def _ones(lengths: Json) -> Json:
    if type(lengths) is list and all(type(n) is int and 0 < n < 2**53 for n in lengths):
        return [1] * len(lengths)
    return lengths


def _named_floats(value: Json) -> Json:
    """Writes bare NaN and infinities, which zarr-python has written, as the spec's strings."""
    if isinstance(value, list):
        return [_named_floats(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def _put(document: JsonObject, steps: list[str], name: str) -> None:
    holder: Json = document
    for step in steps[:-1]:
        holder = holder[int(step) if isinstance(holder, list) else step]
    holder[int(steps[-1]) if isinstance(holder, list) else steps[-1]] = name


def _problems(found: Sequence[Any], written: dict[str, str], version: int) -> Iterator[Problem]:
    absent = [each for each in found if each.kind == "missing_key" and len(each.loc) == 1]
    if len(absent) > 1:
        keys = ", ".join(str(each.loc[0]) for each in absent)
        hint = f"add them: Zarr v{version} readers cannot open the node without"
        yield Problem("metadata-invalid", "", f"required keys are missing: {keys}", hint)
        found = [each for each in found if each not in absent]
    for fault in found:
        steps = [written.get(step, step) for step in fault.loc[:1]] + list(fault.loc[1:])
        name = "/".join(map(str, steps)) or "the document"
        said = (
            fault.message
            if len(fault.message) < _MAX_MESSAGE_LENGTH
            else fault.message[:_MAX_MESSAGE_LENGTH] + "..."
        )
        expected = said.removeprefix("expected ").partition(", got ")[0]
        if fault.kind == "missing_key":
            reason = "" if said.startswith("missing required key") else f": {said}"
            message, hint = f"{name} is missing{reason}", f'add "{steps[-1]}"'
        elif fault.kind == "unknown_key":
            message, hint = f"{name} is not a key that Zarr v{version} has here", "remove it"
        elif fault.input is None and fault.kind == "invalid_type" and len(steps) == 1:
            message = f"{name} may not be null"
            hint = f"write {expected}, or leave it out if optional"
        elif said.startswith("expected "):
            message, hint = f"{name}: {said}", f"write {expected}"
        else:
            message, hint = f"{name}: {said}", f"correct it by the Zarr v{version} specification"
        yield Problem("metadata-invalid", pointer(*steps), message, hint)
