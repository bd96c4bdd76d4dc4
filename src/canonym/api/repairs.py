"""Safe repairs of Zarr metadata."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Unpack

from canonym.api.inputs import Inputs
from canonym.api.options import Options, resolver_for
from canonym.base.errors import CanonymError
from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.editing.plans import Repair
from canonym.repair.planning import repair_source
from canonym.repair.writing import write_changes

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

    def __init__(self, inputs: Inputs) -> None:
        planned = [(source, repair_source(inputs.resolver, source)) for source in inputs.sources]
        self._sources = [repairs for _, repairs in planned if repairs]
        self.nodes = sum(each.nodes for each in self._sources)  # how many were looked at
        self.repairs: list[Repair] = [r for each in self._sources for r in each.repairs]
        self.left_alone: list[Finding] = [f for each in self._sources for f in each.left_alone]
        self.files: list[str] = [c.name for each in self._sources for c in each.changes]
        self.written: list[str] = []
        # What was not looked at: other formats, other files, and nodes that cannot be reached.
        self.passed_over: list[str] = [
            f"{source.name}: it is {source.format}, and fix repairs only Zarr metadata"
            for source, repairs in planned
            if repairs is None
        ]
        for each in self._sources:
            self.passed_over += (f"{each.source.name}: {gap}" for gap in each.source.gaps)
        self.passed_over += inputs.skipped
        if inputs.resolver.settings.contexts:
            self.passed_over.append("--context: a repaired file must mean the same without it")

    @cached_property
    def diff(self) -> str:
        """A unified diff of every file that changes; empty if none does."""
        return "".join(c.diff for each in self._sources for c in reversed(each.changes))

    def write(self) -> None:
        """Apply the repairs. One source that is refused does not stop the others.

        Raises NotWrittenError for a file that changed since it was read, or cannot be written.
        """
        self.written, causes = [], []
        for each in self._sources:
            try:
                for change in write_changes(each.changes):
                    self.written.append(change.name)
            except CanonymError as error:
                causes.append(str(error))
        if causes:
            raise NotWrittenError(causes, self)

    def _repr_html_(self) -> str:
        from canonym.show.views import repairs as view
        from canonym.show.views.markup import joined, muted, standalone, tag

        made = f"{counted(len(self.repairs), 'repair')} in {counted(len(self.files), 'file')}"
        state = "nothing is written until .write()"
        if self.written:
            state = f"{counted(len(self.written), 'file')} written"
        elif not self.nodes:
            made, state = "no Zarr metadata found", ""
        elif not self.files:
            safely = " safely" if self.left_alone else ""
            made, state = f"nothing to repair{safely} in {counted(self.nodes, 'node')}", ""
        changes = [change for each in self._sources for change in reversed(each.changes)]
        return standalone(
            tag("p", joined(" · ", [tag("b", made), muted(state)]), class_="cn-head"),
            view.repairs_table(self.repairs),
            view.left_alone_table(self.left_alone),
            view.diff_view(changes),
            view.passed_over(self.passed_over),
        )

    def __repr__(self) -> str:
        return (
            f"<Repairs: {len(self.repairs):,} in {len(self.files):,} files, "
            f"{len(self.written):,} files written, {len(self.left_alone):,} left alone>"
        )
