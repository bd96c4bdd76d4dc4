"""Replaces a deprecated extension name with the current one, if zarr-python reads that."""

import json
from collections.abc import Iterator
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.formats.zarr.names.registry import Registry
from canonym.names.model import NameOccurrence
from canonym.repair.edits import Edit, steps_in, value_at
from canonym.repair.model import ExpandedDocument, PlannedRepair, UnsafeError, require_same

CODE = "name-deprecated"


@cache
def readable_aliases() -> JsonObject:
    facts: JsonObject = json.loads((BUNDLE / "zarr" / "readable_aliases.json").read_bytes())
    return facts


def replace_aliases(expanded: ExpandedDocument) -> Iterator[PlannedRepair | Problem]:
    for use in expanded.canonical.extensions:
        if use.meaning.status == "alias":
            try:
                yield _plan_replacement(expanded, use)
            except UnsafeError as error:
                message = f"the alias {use.meaning.name!r} stays: {error.reason}"
                yield Problem(CODE, use.pointer, message, error.hint)


def _plan_replacement(expanded: ExpandedDocument, use: NameOccurrence) -> PlannedRepair:
    name, kind = use.meaning.name, use.meaning.kind
    target = expanded.resolver.shared(Registry).points[kind].aliases[name]
    hint = f"write {target} once your readers know it"
    facts = readable_aliases().get(kind, {}).get(name)
    if facts is None:
        raise UnsafeError(f"zarr-python does not read {target!r}", hint)
    steps = steps_in(expanded.document, use.pointer)
    entry = value_at(expanded.document, steps[:-1]) if steps[-1] == "name" else {}
    settings = entry.get("configuration", None if facts.get("configured") else {})
    if not isinstance(settings, dict) or not settings.keys() <= set(facts["settings"]):
        raise UnsafeError(f"zarr-python does not read {target!r} with this configuration", hint)
    if facts.get("text_fill") and not isinstance(expanded.document.get("fill_value"), str):
        raise UnsafeError(f"zarr-python does not read {target!r} with this fill value", hint)
    edits = [Edit("put", steps, target)]
    require_same(expanded.meaning(), expanded.after(edits).meaning(), hint)
    return PlannedRepair(CODE, use.pointer, f"{name} becomes {target}", edits)
