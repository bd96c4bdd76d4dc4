"""Safe repairs of Zarr metadata."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from canonym.api.inputs import Inputs
from canonym.api.options import Options, resolver_for
from canonym.base.errors import CanonymError
from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.editing.plans import Repair, SourceRepairs
from canonym.model import Source
from canonym.repair.planning import repair_source
from canonym.repair.writing import write_changes

if TYPE_CHECKING:
    from canonym.show.views.markup import Markup

__all__ = ["NotWrittenError", "Repair", "Repairs", "fix"]


def fix(source: Any, write: bool = False, **options: Unpack[Options]) -> "Repairs":
    """The safe repairs of a store, a file or a folder of either. `write=True` applies them.

    The options are context, catalog, map, online, allow_private, format, anonymous, endpoint and
    limits: the command's flags. `map` and `limits` are dicts, and `context` may be one.
    """
    repairs = Repairs(Inputs([source], resolver_for(options)))
    if write:
        repairs.write()
    return repairs


class NotWrittenError(CanonymError):
    """Some repairs were not written. `result.written` names the files that were."""

    def __init__(self, causes: Iterable[str], result: "Repairs") -> None:
        self.causes, self.result = list(causes), result
        more = f" (and {len(self.causes) - 1:,} more)" if len(self.causes) > 1 else ""
        super().__init__(self.causes[0] + more)


class Repairs:
    """The repairs found, their diff, and the faults left alone with the reason for each."""

    _NOUN, _VERB, _WHAT = "repair", "repair", "Zarr"
    _OTHER_FORMAT = "fix repairs only Zarr metadata"

    def __init__(self, inputs: Inputs, show: Callable[[str], None] = lambda text: None) -> None:
        """`show` is told how far the work has come."""
        self._show = show
        planned = [(each, self._plan(inputs, each)) for each in self._in_turn(inputs.sources)]
        self._sources = [repairs for _, repairs in planned if repairs]
        self.nodes = sum(each.nodes for each in self._sources)  # how many were looked at
        self.repairs: list[Repair] = [r for each in self._sources for r in each.repairs]
        self.left_alone: list[Finding] = [f for each in self._sources for f in each.left_alone]
        self.files: list[str] = [c.name for each in self._sources for c in each.changes]
        self.written: list[str] = []
        # What was not looked at: other formats, other files, and nodes that cannot be reached.
        self.passed_over: list[str] = [
            f"{source.name}: it is {source.format}, and {self._OTHER_FORMAT}"
            for source, repairs in planned
            if repairs is None
        ]
        for each in self._sources:
            self.passed_over += (f"{each.source.name}: {gap}" for gap in each.source.gaps)
        self.passed_over += inputs.skipped
        if inputs.resolver.settings.contexts and type(self) is Repairs:
            self.passed_over.append("--context: a repaired file must mean the same without it")

    def _in_turn(self, sources: Sequence[Source], doing: str = "reading") -> Iterator[Source]:
        for number, source in enumerate(sources, 1):
            self._show(f"{doing} {number:,} of {len(sources):,} sources")
            yield source

    def _plan(self, inputs: Inputs, source: Source) -> SourceRepairs | None:
        return repair_source(inputs.resolver, source)

    @cached_property
    def diff(self) -> str:
        """A unified diff of every file that changes; empty if none does."""
        return "".join(c.diff for each in self._sources for c in reversed(each.changes))

    def write(self) -> None:
        """Apply the repairs. One source that is refused does not stop the others.

        Raises NotWrittenError for a file that changed since it was read, or cannot be written.
        """
        self.written, causes = [], self._begin_writing()
        turns = self._in_turn([each.source for each in self._sources], "writing")
        for each, _ in zip(self._sources, turns, strict=True):
            try:
                self._write(each)
            except CanonymError as error:
                causes.append(str(error))
        if causes:
            raise NotWrittenError(causes, self)

    def _begin_writing(self) -> list[str]:
        """Gives the reasons, known already, why some source will not be written."""
        return []

    def _write(self, repairs: SourceRepairs) -> None:
        for change in write_changes(repairs.changes):
            self.written.append(change.name)

    def _made(self) -> str:
        """What was found, in a few words."""
        if not self.nodes:
            return f"no {self._WHAT} metadata found"
        if not (self.files or self._count()):
            safely = " safely" if self.left_alone else ""
            return f"nothing to {self._VERB}{safely} in {counted(self.nodes, 'node')}"
        return f"{counted(self._count(), self._NOUN)} in {counted(len(self.files), 'file')}"

    def _count(self) -> int:
        return len(self.repairs)

    def _state(self) -> str:
        if self.written:
            return f"{counted(len(self.written), 'file')} written"
        return "nothing is written until .write()" if self.files else ""

    def _table(self) -> "Markup":
        from canonym.show.views.repairs import repairs_table

        return repairs_table(self.repairs)

    def _repr_html_(self) -> str:
        from canonym.show.views import repairs as view
        from canonym.show.views.markup import joined, muted, standalone, tag

        heading = joined(" · ", [tag("b", self._made()), muted(self._state())])
        changes = [change for each in self._sources for change in reversed(each.changes)]
        return standalone(
            tag("p", heading, class_="cn-head"),
            self._table(),
            view.left_alone_table(self.left_alone),
            view.diff_view(changes),
            view.passed_over(self.passed_over),
        )

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {counted(self._count(), self._NOUN)} in "
            f"{counted(len(self.files), 'file')}, {len(self.written):,} written, "
            f"{len(self.left_alone):,} left alone>"
        )
