"""One spelling for each name and value, written back."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from canonym.api.inputs import Inputs
from canonym.api.options import Options, Pathish, resolver_for
from canonym.api.repairs import Repairs
from canonym.base.errors import CanonymError
from canonym.base.json_values import JsonObject
from canonym.base.words import counted
from canonym.editing.plans import Change, SourceRepairs
from canonym.model import Source, unreadable
from canonym.repair import copies
from canonym.repair.normalising import Normaliser, is_writable

if TYPE_CHECKING:
    from canonym.show.views.markup import Markup

__all__ = ["Change", "Normalised", "normalise"]


def normalise(
    *sources: Any, write: bool = False, into: Pathish | None = None, **options: Unpack[Options]
) -> "Normalised":
    """The safe repairs and respellings of Zarr, netCDF and CF-JSON. By default, nothing is written.

    `write=True` changes attributes in place. `into` names a folder for a whole copy of each source,
    in which variables and dimensions are renamed too.

    The options are profile, context, catalog, map, online, allow_private and the rest of `open`'s.
    """
    if not sources:
        raise TypeError("normalise needs at least one source")
    if write and into is not None:
        raise TypeError("give write=True or into=, not both")
    options["coordinates"] = False  # no change rests on their values
    result = Normalised(Inputs(sources, resolver_for(options), keep_going=True), sources, into)
    if write or into is not None:
        result.write()
    return result


class Normalised(Repairs):
    """The `changes`, their `diff`, and what is `left_alone` with the reason for each."""

    _NOUN, _VERB, _WHAT = "change", "change", "Zarr, netCDF or CF-JSON"
    _OTHER_FORMAT = "normalise writes only Zarr, netCDF and CF-JSON"

    def __init__(
        self,
        inputs: Inputs,
        named: Sequence[object] = (),
        into: Pathish | None = None,
        show: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.into = None if into is None else Path(os.path.expanduser(into))
        if self.into:
            copies.require_apart(self.into, named)
        self.changes: list[Change] = []
        self.there_already: list[str] = []  # the copies that an earlier run made
        self.unread: list[str] = []  # why some sources could not be planned at all
        self._originals = {os.path.realpath(source.name) for source in inputs.sources}
        super().__init__(inputs, show)

    def _plan(self, inputs: Inputs, source: Source) -> SourceRepairs | None:
        try:
            if source.place is None and (root := next(source.nodes(), None)) and root.error:
                raise root.error  # it stands for a target that could not be read
            if not is_writable(source):
                return None
            planner = Normaliser(inputs.resolver, source, self.into is not None)
            if result := planner.planned():
                self.changes += planner.changes(result)
            return result
        except CanonymError as error:  # one bad source does not stop the others
            self.unread.append(f"{source.name}: {error.within(source.name)}")
            result = SourceRepairs(source)
            problem = unreadable("/", source.format, error.within(source.name)).problems[0]
            result.leave_alone("/", [problem._replace(hint="nothing in it is changed")])
            return result

    def _write(self, repairs: SourceRepairs) -> None:
        if self.into is None:
            super()._write(repairs)
        elif repairs.make_copy:
            target = copies.place_of(repairs.source, self.into)
            is_new = copies.put_copy(repairs, target, self._originals)
            (self.written if is_new else self.there_already).append(str(target))

    def _begin_writing(self) -> list[str]:
        self.there_already = []
        return list(self.unread)

    def to_json(self) -> JsonObject:
        """What `canonym normalise --to json` prints."""
        return {
            "changes": list(map(asdict, self.changes)),
            "left_alone": [asdict(each) | {"reason": each.message} for each in self.left_alone],
            "passed_over": self.passed_over,
        }

    def _made(self) -> str:
        return (
            "no source could be normalised" if self.unread and not self.nodes else super()._made()
        )

    def _count(self) -> int:
        return len(self.changes)

    def _state(self) -> str:
        if self.into is None:
            return super()._state()
        before = f", {len(self.there_already):,} there already" if self.there_already else ""
        return f"{counted(len(self.written), 'source')} copied into {self.into}{before}"

    def _table(self) -> "Markup":
        from canonym.show.views.repairs import changes_table

        return changes_table(self.changes)
