"""The core structure of a Zarr document, as zarr-metadata judges it once its names are resolved."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from canonym.base.findings import Problem
from canonym.base.memo import Memo, freeze
from canonym.base.values import Json, JsonObject, copied, pointer, pointer_steps
from canonym.check.supports import NEVER_OPTIONAL
from canonym.names.model import CanonicalNode, Use
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT
from canonym.names.structure import key_meaning
from canonym.names.terms import remainders

_STRANGER = "unregistered"  # a name that zarr-metadata has no definition of and takes on trust
_LONGEST = 300


class Verdict(NamedTuple):
    problems: Sequence[Problem]
    unchecked: Sequence[str] = ()


class CoreStructure:
    """Judges each distinct structure once: zarr-metadata takes longer than all else together."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._registry = resolver.registry
        self._key_names = {uri: key for key, uri in self._registry.keys.items()}
        self._verdicts: Memo[tuple[str, str | None, bytes], Verdict] = Memo()

    def check(self, canonical: CanonicalNode) -> Verdict:
        node = canonical.node
        core = node.document.copy()
        if type(core.get("attributes")) is dict:
            del core["attributes"]
        consolidated = core.get("consolidated_metadata")
        if isinstance(consolidated, dict) and isinstance(consolidated.get("metadata"), dict):
            core["consolidated_metadata"] = consolidated | {"metadata": {}}  # they are nodes
        key = (node.format, node.kind, freeze(core))
        return self._verdicts.get(key) or self._verdicts.keep(key, self._judge(canonical, core))

    def _judge(self, canonical: CanonicalNode, core: JsonObject) -> Verdict:
        if "fill_value" in core:
            core["fill_value"] = _named_floats(core["fill_value"])
        try:
            if canonical.node.format == "zarr2":
                return self._v2(core, canonical.node.kind == "array")
            return self._v3(core, canonical.extensions)
        except (RecursionError, ValueError, OverflowError) as error:
            message = f"the structure cannot be validated: {str(error)[:_LONGEST]}"
            return Verdict([Problem("metadata-invalid", "", message, "write ordinary values")])

    def _v2(self, core: JsonObject, is_array: bool) -> Verdict:
        from zarr_metadata.model import read_repaired_node_metadata_v2

        files = {".zattrs": core.pop("attributes")} if "attributes" in core else {}
        files[".zarray" if is_array else ".zgroup"] = core
        found = read_repaired_node_metadata_v2(files).reading.problems
        # The names stage judges keys at the top, by the contexts in force.
        kept = [each for each in found if each.kind != "unknown_key" or len(each.loc) > 1]
        return Verdict(list(_problems(kept, {}, 2)))

    def _v3(self, core: JsonObject, uses: list[Use]) -> Verdict:
        from zarr_metadata.model import read_repaired_node_metadata_v3

        unchecked, excused = {}, set()
        for meaning, at, needed in uses:
            if (point := self._registry.points.get(meaning.kind)) is None:
                continue
            name = (*remainders(meaning.uri, point.namespace), _STRANGER)[0]
            if point.status(name) not in ("core", "registered"):
                name = _STRANGER
            if name == _STRANGER:
                unchecked[f"the configuration of the {point.noun} {meaning.name[:80]}"] = None
            if name != meaning.name:
                _put(core, pointer_steps(at), name)
            if not needed and meaning.kind not in NEVER_OPTIONAL:
                excused.add(at.removesuffix("/name") + "/must_understand")
        written = self._core_keys(core)
        document = {key: core[spelling] for key, spelling in written.items()}
        found = read_repaired_node_metadata_v3(document).reading.problems
        problems = [each for each in _problems(found, written, 3) if each.pointer not in excused]
        return Verdict(problems, list(unchecked))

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


def _named_floats(value: Json) -> Json:
    """zarr-python has written NaN bare, where the specification has it as text."""
    if isinstance(value, list):
        return [_named_floats(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def _put(document: JsonObject, steps: list[str], name: str) -> None:
    """Set a name, in a copy of the member that holds it: the node's own document is not ours."""
    holder: Json = document
    document[steps[0]] = copied(document[steps[0]])
    for step in steps[:-1]:
        holder = holder[int(step) if isinstance(holder, list) else step]
    holder[int(steps[-1]) if isinstance(holder, list) else steps[-1]] = name


def _problems(found: Sequence[Any], written: dict[str, str], version: int) -> Iterator[Problem]:
    for fault in found:
        steps = [written.get(step, step) for step in fault.loc[:1]] + list(fault.loc[1:])
        name = "/".join(map(str, steps)) or "the document"
        said = fault.message if len(fault.message) < _LONGEST else fault.message[:_LONGEST] + "..."
        expected = said.removeprefix("expected ").rpartition(", got ")[0]
        if fault.kind == "missing_key":
            reason = "" if said == "missing required key" else f": {said}"
            message, hint = f"{name} is missing{reason}", f'add "{steps[-1]}"'
        elif fault.kind == "unknown_key":
            message, hint = f"{name} is not a key that Zarr v{version} has here", "remove it"
        elif said.startswith("expected "):
            message, hint = f"{name}: {said}", f"write {expected or said.removeprefix('expected ')}"
        else:
            message, hint = f"{name}: {said}", f"correct it by the Zarr v{version} specification"
        yield Problem("metadata-invalid", pointer(*steps), message, hint)
