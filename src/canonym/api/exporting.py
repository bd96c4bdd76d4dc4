"""`canonym.export`, and its result."""

import os
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack
from urllib.parse import quote, unquote_to_bytes

from canonym.api.datasets import datasets_of, summarised
from canonym.api.inputs import Inputs
from canonym.api.opening import Opening
from canonym.api.options import Options, Pathish, settings_of
from canonym.base.addresses import is_url, local_path
from canonym.base.errors import CanonymError
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.base.words import counted
from canonym.publish import catalogue, linked_data, stac
from canonym.publish.addresses import Addresses, Origin, read_base
from canonym.publish.entries import entries, lacks, table, why_no_time


class Lacking(NamedTuple):
    source: str
    lacks: list[str]
    is_exported: bool  # STAC has no Item without a time
    message: str


class Exported:
    """Records for a catalogue. `text` is what the command prints, and `count` how many there are.

    `lacking` names each dataset that lacks what its record requires. `notes` says where a local
    path or a secret was taken out, `not_read` what could not be looked at, and `skipped` what
    held no dataset.
    """

    def __init__(self, inputs: Inputs, to: str, base_url: str, into: Pathish | None) -> None:
        addresses, resolver = addresses_of(inputs, base_url), inputs.resolver
        self.lacking: list[Lacking] = []
        kept = []
        datasets = list(datasets_of(inputs, inputs.each(partial(summarised, keep=None))))
        for entry in entries(datasets, addresses, resolver):
            missing = lacks(entry, to)
            if is_exported := "time" not in missing:
                kept.append(entry)
            if missing:
                why = "" if is_exported else why_no_time(entry.dataset)
                message = f"{entry.name}: no {' and no '.join(missing)}{why and f': {why}'}"
                self.lacking.append(Lacking(entry.dataset.source, missing, is_exported, message))
        self.count, self.notes, self.not_read = len(kept), list(addresses.notes), inputs.gaps()
        self.skipped = list(dict.fromkeys(inputs.skipped))
        self.catalog: Path | None = None  # the top file of a static catalogue
        self._document: JsonObject | None = None
        if to == "stac":
            items = list(map(stac.item, kept))
            self._document = {"type": "FeatureCollection", "features": items}
            if into is not None and items:
                self.catalog = catalogue.write_catalogue(_folder(into), items, addresses.base)
        elif to == "schema-org":
            triples = linked_data.constructed(kept, to, resolver)
            self._document = linked_data.json_ld(triples, [each.iri for each in kept])
        else:
            self._turtle = linked_data.turtle(linked_data.constructed(kept, to, resolver), resolver)

    @property
    def text(self) -> str:
        if self._document is None:
            return self._turtle
        # So that it may stand in a page's script element, whatever its texts hold.
        return dump_json(self._document, 2).replace("<", "\\u003c") + "\n"

    def to_json(self) -> JsonObject:
        """The FeatureCollection, or the JSON-LD document."""
        if self._document is None:
            raise CanonymError("DCAT is given as Turtle", "use .text")
        return self._document

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return (
            f"<canonym export of {counted(self.count, 'dataset')}; {len(self.lacking):,} lacking>"
        )


def export(
    *sources: Any,
    to: str,
    base_url: str,
    into: Pathish | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Exported:
    """A record for each dataset, to publish.

    to: "stac", "schema-org" or "dcat".
    base_url: the public address of the folder. A source's own is its path below that.
    into: a folder in which to write a static STAC catalogue. Nothing is overwritten.

    The sources, `jobs` and the options, such as profile, context, catalog, map, online and
    allow_private, are those of `open`.
    """
    if not sources:
        raise CanonymError("export needs at least one source")
    require_sound(to, base_url, into)
    done = Exported(Opening(sources, settings_of(options, jobs)).inputs, to, base_url, into)
    notes = [*(each.message for each in done.lacking if not each.is_exported), *done.not_read]
    if notes := notes or ([] if done.count else ["no dataset was found"]):
        more = f" (and {len(notes) - 1:,} more, in .lacking and .not_read)" if notes[1:] else ""
        warnings.warn(f"the export is incomplete: {notes[0]}{more}", stacklevel=2)
    return done


def require_sound(to: str, base_url: str | None, into: Pathish | None) -> None:
    """So that a mistake shows before the sources are read."""
    if to not in table()["forms"]:
        raise CanonymError(f"cannot export to {to!r}", f"choose from {', '.join(table()['forms'])}")
    read_base(base_url)
    if into is not None:
        if to != "stac":
            raise CanonymError("--into writes a STAC catalogue", f"for {to}, use -o FILE")
        catalogue.require_free(_folder(into))


def _folder(into: Pathish) -> Path:
    if not (name := os.fspath(into)) or is_url(name):
        raise CanonymError("--into needs a local folder")
    return Path(local_path(name))


def addresses_of(inputs: Inputs, base_url: str) -> Addresses:
    def origin(name: str, iri: str, path: bytes) -> Origin:
        if iri.startswith("urn:"):  # standard input, a Python value, or a source that is missing
            return Origin(name, iri, "")
        steps = unquote_to_bytes(iri).split(b"/")
        own = os.fsencode(os.path.basename(name)) if os.path.islink(name) else steps[-1]
        path = path.strip(b"/") or own
        if re.search(rb"(?i)\.zip$", above := steps[-path.count(b"/") - 2 :][0]):
            path = above + b"/" + path  # a zip was named, and it is what is served
        return Origin(name, iri, quote(path))

    found = [
        origin(e.entry.name, e.iri, unquote_to_bytes(e.iri[len(e.entry.target) :]))
        for e in inputs.saved
    ]
    found += [origin(e.name, e.iri, os.fsencode(e.prefix)) for e in inputs.unindexed]
    return Addresses(base_url, found)
