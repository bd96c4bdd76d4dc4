"""What the page's script is given. Whatever repeats is written once."""

import gzip
import json
import re
from base64 import b64encode
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from os.path import commonprefix

from canonym.base.json_values import JsonObject
from canonym.check.engine import SourceResult
from canonym.check.results import CombinedResults
from canonym.contents.datasets import DatasetSummary
from canonym.contents.nodes import DescribedSource
from canonym.contents.search.extents import duration_of, moment_of
from canonym.contents.search.tests import searched_texts
from canonym.show.explore.info_html import source_view
from canonym.show.facts import length_text
from canonym.show.found import cells_of
from canonym.show.summary import headline
from canonym.show.views.badges import badge, tally
from canonym.show.views.findings import coverage_view, findings_table
from canonym.show.views.markup import Markup, clipped, joined, markup, muted, tag
from canonym.values.times import reference_time

_DAY = 86_400_000  # the script's times are in milliseconds from 1970
_EPOCH = moment_of("1970") or 0


class Opened:
    """The view to which each source opens. Alike views share their lines."""

    def __init__(self) -> None:
        self._lines: dict[str, int] = defaultdict(count().__next__)
        self._views: list[list[int]] = []
        self.time_bounded: set[str] = set()  # the sources whose time has bounds
        self.by_iri: dict[str, tuple[int, int, int, Markup]] = {}

    def add(self, source: DescribedSource, result: SourceResult) -> None:
        times = (node for node in source.nodes if any(map(reference_time, node.unit_texts)))
        if any(link.term == "bounds" and not link.broken for e in times for link in e.links):
            self.time_bounded.add(source.iri)
        report = CombinedResults.of([result])
        rest = "canonym check lists them all"
        view = [
            source_view(source, report),
            tag("h3", "Findings: ", headline(report)),
            findings_table(report, rows=100, places=400, rest=rest),
            coverage_view(report, only_gaps=True),
        ]
        errors, warnings = len(report.errors), len(report.warnings)
        badges = joined(" ", (badge(*each) for each in tally(errors, warnings)))
        state = "not checked" if report.nothing_checked else "none found"
        self.by_iri[source.iri] = len(self._views), errors, warnings, badges or muted(state)
        self._views.append([self._lines[e] for e in re.split("(?=<li|<tr)", markup(view))])

    def packed(self) -> str:
        """Compressed, and unpacked only when a dataset is first opened."""
        text = json.dumps([list(self._lines), self._views], separators=(",", ":"))
        return b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def rows_of(datasets: Sequence[DatasetSummary], opened: Opened) -> JsonObject:
    """A row's items are places in `shared`. The script's `FIELDS` names them."""
    shared: dict[Hashable, int] = defaultdict(count().__next__)
    # Names are shown without the folder that all share.
    start = commonprefix([e.source for e in datasets]).rfind("/") + 1  # noqa: RUF071 - URLs too
    rows = []
    for each in datasets:
        view, errors, warnings, badges = opened.by_iri[each.source_iri]
        ends = map(moment_of, (each.time_start, each.time_end))
        months, seconds = duration_of(each.step or "") or (0, 0)
        # Whether its end is that of its last step, and not that step's own time.
        is_closed = each.source_iri in opened.time_bounded or "T23:59:59" in (each.time_end or "")
        row = (
            *(clipped(e, 200) for e in (each.source[start:], each.title or "", *cells_of(each))),
            *(None if end is None else (end - _EPOCH) / 1000 for end in ends),
            float(months * 31 * _DAY + seconds * 1000),
            int(is_closed),
            *(length_text(each.resolution), each.resolution),
            *(each.box, int(each.is_whole), view, errors, warnings, badges),
            *searched_texts(each),
        )
        rows.append([shared[item] for item in row])
    return {"rows": rows, "shared": list(shared)}
