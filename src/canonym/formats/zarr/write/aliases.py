"""Replaces a deprecated extension name with the current one, if zarr-python reads that."""

from collections.abc import Iterator
from functools import partial

from canonym.editing.edits import Edit, steps_in, value_at
from canonym.formats.zarr.write.documents import (
    ExpandedDocument,
    Outcome,
    Proposal,
    UnsafeError,
    attempt,
    require_same,
)
from canonym.names.model import NameOccurrence


def replace_aliases(expanded: ExpandedDocument) -> Iterator[Outcome]:
    for use in expanded.canonical.extensions:
        if use.meaning.status == "alias":
            what = f"the alias {use.meaning.name!r}"
            yield attempt(
                "zarr-name-deprecated", use.pointer, what, partial(_replace, expanded, use)
            )


def _replace(expanded: ExpandedDocument, use: NameOccurrence) -> Proposal:
    name, kind = use.meaning.name, use.meaning.kind
    target = expanded.registry.points[kind].aliases[name]
    hint = f"write {target} once your readers know it"
    facts = expanded.registry.readable_aliases.get(kind, {}).get(name)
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
    return f"{name} becomes {target}", edits
