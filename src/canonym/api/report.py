"""The Report that `Archive.check` returns."""

from dataclasses import astuple, fields
from typing import Any

from canonym.base.findings import Finding
from canonym.base.json_values import JsonObject
from canonym.check.results import CombinedResults
from canonym.show.report_json import report_json
from canonym.show.report_text import report_lines
from canonym.show.summary import headline


class Report(CombinedResults):
    """A sequence of findings in a stable order. `print` it for the text that the command gives.

    `ok` says that no error was found; `checked` and `unchecked` say how far that goes.
    """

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
        return "\n".join(report_lines(self))

    def __repr__(self) -> str:
        return f"<canonym.Report: {headline(self)}>"
