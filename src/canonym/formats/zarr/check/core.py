"""Validates a Zarr document's core structure with zarr-metadata, after resolving its names."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, copied, pointer, pointer_steps
from canonym.formats.zarr.check import parts, portable
from canonym.formats.zarr.check.wording import MAX_MESSAGE_LENGTH, problems_of
from canonym.formats.zarr.names.members import key_meaning
from canonym.formats.zarr.names.registry import NEVER_OPTIONAL, Registry
from canonym.formats.zarr.names.v2 import CODEC_KEYS, codecs_in
from canonym.names.contexts.terms import remainders
from canonym.names.model import NameOccurrence
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

_UNREGISTERED = "unregistered"  # a name that zarr-metadata has no definition of and takes on trust
# NumPy's long doubles, which Zarr v2 allows and zarr-metadata does not, are judged as doubles.
_LONG_DOUBLES = {"f12": "f8", "f16": "f8", "c24": "c16", "c32": "c16"}


class CoreVerdict(NamedTuple):
    problems: Sequence[Problem]
    unchecked: Sequence[str] = ()
    data_type: Any = None  # as zarr-metadata resolved it, to judge other fill values by
    structure: Hashable = None  # stands for the similar nodes that share this verdict
    has_constant: bool = False  # there is a bare NaN or infinity outside the attributes


def _exact_key(canonical: CanonicalNode, core: JsonObject) -> Hashable:
    return canonical.node.format, canonical.node.kind, freeze(core)


def _similar_key(canonical: CanonicalNode, core: JsonObject) -> Hashable:
    if "fill_value" in core:
        core = core | {"fill_value": None}
    return _exact_key(canonical, _without_lengths(core, canonical.extensions))


class CoreStructure:
    """Validates each distinct structure once, since zarr-metadata is the slowest step."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._registry = resolver.shared(Registry)
        self._key_names = {uri: key for key, uri in self._registry.keys.items()}

    def check(self, canonical: CanonicalNode) -> CoreVerdict:
        node, document = canonical.node, canonical.node.document
        has_attributes = type(document.get("attributes")) is dict
        if has_attributes and CONTEXT not in document:  # its shared facts stand for all the rest
            alike = (node.format, node.kind, *document, *canonical.shared_facts)
            verdict = self._judge_alike(alike, canonical)
        else:
            verdict = self._judge_structure(canonical)
        has_constant = verdict.has_constant or portable.has_constant(document.get("attributes"))
        more = list(portable.bare_constants(document)) if has_constant else []
        if node.format == "zarr2":
            more += portable.object_fill_value(document)
        elif has_attributes and "_FillValue" in document["attributes"] and verdict.data_type:
            more += portable.xarray_fill_value(document, verdict.data_type.name)
        if not more:
            return verdict
        taken = {each.pointer for each in verdict.problems}
        more = list({each.pointer: each for each in more if each.pointer not in taken}.values())
        return verdict._replace(problems=[*verdict.problems, *more])

    @cached(key=1)
    def _judge_alike(self, alike: Hashable, canonical: CanonicalNode) -> CoreVerdict:
        return self._judge_structure(canonical)

    def _judge_structure(self, canonical: CanonicalNode) -> CoreVerdict:
        core = canonical.node.document.copy()
        if type(core.get("attributes")) is dict:
            del core["attributes"]
        core.pop("consolidated_metadata", None)  # the reader judges it, and yields its nodes
        verdict, fill_value = self._judge_similar(canonical, core), core.get("fill_value")
        has_constant = verdict.has_constant or portable.has_constant(fill_value)
        # Problems quote values, so only a clean verdict is shared between similar nodes.
        if verdict.problems or not self._fits(verdict, fill_value):
            verdict = self._judge(canonical, core)
        return verdict._replace(has_constant=True) if has_constant else verdict

    @cached(key=lambda verdict, fill_value: (verdict.structure, freeze(fill_value)))
    def _fits(self, verdict: CoreVerdict, fill_value: Json) -> bool:
        """Whether a fill value suits the data type, which is all that it depends on."""
        from zarr_metadata.definition import fill_value_problems

        if verdict.data_type is None:
            return True
        try:
            return not fill_value_problems(verdict.data_type, _named_floats(fill_value))
        except (RecursionError, ValueError, OverflowError):
            return False

    @cached(key=_similar_key)
    def _judge_similar(self, canonical: CanonicalNode, core: JsonObject) -> CoreVerdict:
        has_constant = portable.has_constant(core | {"fill_value": None})
        return self._judge(canonical, core)._replace(structure=object(), has_constant=has_constant)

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
            message = f"the structure cannot be validated: {str(error)[:MAX_MESSAGE_LENGTH]}"
            return CoreVerdict([Problem("zarr-structure", "", message, "write ordinary values")])

    def _v2(self, core: JsonObject, is_array: bool) -> CoreVerdict:
        from zarr_metadata.model import read_repaired_node_metadata_v2

        from canonym.formats.zarr.check import definitions

        dtype = core.get("dtype")
        if isinstance(dtype, str) and dtype[1:] in _LONG_DOUBLES:
            core["dtype"] = dtype[0] + _LONG_DOUBLES[dtype[1:]]
        files = {".zattrs": core.pop("attributes")} if "attributes" in core else {}
        files[".zarray" if is_array else ".zgroup"] = core
        context = definitions.v2_context()
        reading = read_repaired_node_metadata_v2(files, context=context).reading
        found, data_type = reading.problems, _accepted(reading, "dtype")
        # The names stage judges keys at the top, by the contexts in force.
        kept = [each for each in found if each.kind != "unknown_key" or len(each.loc) > 1]
        ids = [codec["id"] for key in CODEC_KEYS for codec, _ in codecs_in(core, key)]
        unknown = [name for name in dict.fromkeys(ids) if name not in context.codecs]
        unchecked = [f"the settings of the codec {name[:80]}" for name in unknown]
        unchecked += [_some_settings(n) for n in ids if definitions.is_open(f"numcodecs.{n}")]
        problems = list(problems_of(kept, {}, 2, data_type))
        if not any(each.pointer.startswith("/dtype") for each in problems):
            problems += parts.dtype_faults(dtype)
            problems += portable.v2_types(dtype)
            if not any(each.pointer.startswith(("/filters", "/compressor")) for each in problems):
                object_codecs = definitions.table("codecs")["object_codecs"]
                problems += parts.object_codec_faults(dtype, ids, unknown, object_codecs)
        if not problems:
            problems += _codec_types(core)
            problems += portable.unsized_shuffles(core)
        if is_array:
            problems += portable.long_axes(core.get("shape"), "/shape")
            problems += parts.zero_chunks(
                core.get("shape"), core.get("chunks"), "/chunks", problems
            )
        return CoreVerdict(problems, unchecked, data_type)

    def _v3(self, core: JsonObject, uses: list[NameOccurrence]) -> CoreVerdict:
        from zarr_metadata.model import read_node_metadata_v3, read_repaired_node_metadata_v3

        from canonym.formats.zarr.check import definitions

        unchecked: dict[str, None] = {}
        ours: dict[str, set[str]] = {"codec": set(), "data-type": set()}
        excused = set()
        defined = []
        core = copied(core)  # names are replaced in it, and the node's own document is not ours
        for meaning, at, needed in uses:
            if (point := self._registry.points.get(meaning.kind)) is None:
                continue
            name = (*remainders(meaning.uri, point.namespace), _UNREGISTERED)[0]
            if definitions.is_ours(point.kind, name):
                ours[point.kind].add(name)
                if definitions.is_open(name):
                    unchecked[_some_settings(name)] = None
            elif not _is_defined(point.kind, name):
                name = _UNREGISTERED
                unchecked[f"the settings of the {point.noun} {meaning.name[:80]}"] = None
            if name != _UNREGISTERED:
                defined.append((point.kind, at))
            if name != meaning.name:
                _put(core, pointer_steps(at), name)
            if not needed and meaning.kind not in NEVER_OPTIONAL:
                excused.add(at.removesuffix("/name") + "/must_understand")
        written = self._core_keys(core)
        document = {key: core[spelling] for key, spelling in written.items()}
        context = definitions.v3_context(frozenset(ours["codec"]), frozenset(ours["data-type"]))
        reading = read_node_metadata_v3(document, context=context)
        if reading.problems:  # zarr-metadata undoes what released writers got wrong
            reading = read_repaired_node_metadata_v3(document, context=context).reading
        data_type = _accepted(reading, "data_type")
        found = problems_of(reading.problems, written, 3, data_type)
        problems = [each for each in found if each.pointer not in excused]
        if chunks := parts.regular_chunks(document.get("chunk_grid")):
            at = pointer(written["chunk_grid"], "configuration", "chunk_shape")
            problems += parts.zero_chunks(document.get("shape"), chunks, at, problems)
        if not problems and document.get("node_type") == "array":
            problems += portable.long_axes(document["shape"], pointer(written["shape"]))
            problems += portable.v3_spellings(core, defined)
        if "extensions" in written:
            problems += parts.extension_faults(written["extensions"], document["extensions"])
        if document.get("node_type") == "group":
            problems += self._array_keys(written)
        return CoreVerdict(problems, list(unchecked), data_type)

    def _array_keys(self, written: dict[str, str]) -> Iterator[Problem]:
        """Reports array keys on a group, which zarr-metadata takes for extension keys."""
        if keys := [written[key] for key in written if "/array/" in self._registry.keys[key]]:
            message = f"a group may not have {', '.join(keys)}, which only an array has"
            hint = 'remove what is not meant, or write "node_type": "array"'
            yield Problem("zarr-structure", pointer(keys[0]), message, hint)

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


def _codec_types(core: JsonObject) -> Iterator[Problem]:
    """NumPy types among a v2 filter's settings, which zarr-metadata takes with any letter."""
    for key in CODEC_KEYS:
        for codec, at in codecs_in(core, key):
            if codec["id"] in ("astype", "delta", "fixedscaleoffset", "quantize"):
                for setting in codec:
                    place = f"/{key}{at.removesuffix('id')}{setting}"
                    yield from parts.dtype_faults(codec[setting], place)


def _accepted(reading: object, key: str) -> Any:
    """The data type that zarr-metadata resolved, if it knows it and finds no fault in it."""
    from zarr_metadata.definition import AcceptedField

    field = getattr(reading, key, None)
    return field if isinstance(field, AcceptedField) else None


def _some_settings(codec: str) -> str:
    return f"some settings of the codec {codec}"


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
