"""The Report that `Archive.check` returns."""

from collections.abc import Iterable
from dataclasses import astuple, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from canonym.base.findings import Finding
from canonym.base.json_values import JsonObject
from canonym.check.baseline import read_baseline
from canonym.check.engine import CheckOptions
from canonym.check.results import CombinedResults
from canonym.show.report_json import report_json
from canonym.show.report_text import report_lines
from canonym.show.summary import headline

if TYPE_CHECKING:
    from canonym.api.inputs import Inputs
    from canonym.api.options import Pathish


class Report(CombinedResults):
    """A sequence of findings in a stable order. `print` it for the text that the command gives.

    `ok` says that no error was found; `checked` and `unchecked` say how far that goes.
    """

    _inputs: "Inputs | None" = None

    @cached_property
    def repairable(self) -> list[Finding]:
        """The findings that `fix` can repair, in sources on this machine."""
        from canonym.repair.planning import repairable

        if self._inputs is None:
            return []
        return repairable(self._inputs.resolver, self._inputs.unindexed, self.findings)

    @cached_property
    def respellable(self) -> list[Finding]:
        """The other findings that `normalise` can mend, in sources on this machine."""
        from canonym.repair.planning import mendable

        if self._inputs is None:
            return []
        return mendable(self._inputs.resolver, self._inputs.unindexed, self.findings)

    def __getstate__(self) -> dict[str, Any]:
        planned = {"repairable": self.repairable, "respellable": self.respellable}
        return {**vars(self), **planned, "_inputs": None}

    def to_json(self) -> JsonObject:
        """What `canonym check --to json` prints."""
        return report_json(self)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each finding."""
        from canonym.show.views.frames import data_frame

        return data_frame([field.name for field in fields(Finding)], map(astuple, self))

    def _repr_html_(self) -> str:
        from canonym.show.views.findings import report_view
        from canonym.show.views.markup import standalone

        return standalone(report_view(self))

    def __str__(self) -> str:
        return "\n".join(
            report_lines(self, repairable=self.repairable, respellable=self.respellable)
        )

    def __repr__(self) -> str:
        return f"<canonym.Report: {headline(self)}>"


def report_of(
    inputs: "Inputs",
    options: CheckOptions,
    select: Iterable[str],
    ignore: Iterable[str],
    baseline: "Pathish | None" = None,
) -> Report:
    earlier = None if baseline is None else read_baseline(baseline, inputs.resolver.settings)
    report = Report.of(inputs.results(options), inputs.skipped, ignore, select, earlier)
    report._inputs = inputs
    return report
