"""Combines the results of several sources into one report."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Self, overload

from canonym.base.codes import no_such_name
from canonym.base.findings import SEVERITY, Finding
from canonym.base.rules import IMPACTS, rules
from canonym.check.baseline import Baseline
from canonym.check.engine import SourceResult
from canonym.check.locations import Location
from canonym.check.order import natural


class CombinedResults(Sequence[Finding]):
    """A sequence of findings, by source, node and place, with what was and was not checked."""

    def __init__(
        self,
        results: Iterable[SourceResult],
        skipped: Iterable[str],
        ignore: set[str],
        select: Collection[str] = (),
        baseline: Baseline | None = None,
    ) -> None:
        results = sorted(results, key=lambda result: natural(result.source))
        found = [finding for result in results for finding in result.findings]
        self.sources = [result.source for result in results]
        # How many of a baseline's findings are "hidden", "mended", or "unchecked" in this run.
        self.baseline: dict[str, int] | None = None
        if baseline:
            found, self.baseline = baseline.new_among(found, self.sources, _codes(results))
        self.findings = [finding for finding in found if _is_kept(finding, select, ignore)]
        self.nodes = sum(result.nodes for result in results)
        # Each of these three maps a phrase or code to its count of nodes or findings.
        self.checked = _total(result.coverage.checked for result in results)
        self.unchecked = _total(result.coverage.unchecked for result in results)
        self.ignored = _total([Counter(f.code for f in found) - Counter(f.code for f in self)])
        # What was passed over in a folder, or could not be looked at.
        self.skipped = list(dict.fromkeys([*skipped, *(g for each in results for g in each.gaps)]))
        self._locations = {result.source: result.locations for result in results}

    @classmethod
    def of(
        cls,
        results: Iterable[SourceResult],
        skipped: Iterable[str] = (),
        ignore: Iterable[str] = (),
        select: Iterable[str] = (),
        baseline: Baseline | None = None,
    ) -> Self:
        results = list(results)
        codes = _codes(results)
        hidden, selected = _names(ignore, codes, "ignore"), _names(select, codes, "select")
        return cls(results, skipped, hidden, selected, baseline)

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    @property
    def summary(self) -> dict[str, int]:
        return {"nodes": self.nodes, "errors": len(self.errors), "warnings": len(self.warnings)}

    @property
    def counts(self) -> dict[str, int]:
        """The number of findings of each code, the commonest first."""
        counts = Counter(finding.code for finding in self.findings)
        return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))

    @property
    def nothing_checked(self) -> bool:
        """Whether no check applied to any node, as with plain JSON that declares nothing."""
        is_hidden = self.ignored or (self.baseline and self.baseline["hidden"])
        return not (self.checked or self.findings or is_hidden)

    @property
    def ok(self) -> bool:
        """Whether something was checked and no error was found."""
        return not self.nothing_checked and not self.errors

    def location(self, finding: Finding) -> tuple[str, str]:
        """The file that a finding is in, and the JSON Pointer into that file."""
        return node_location(self, finding).of(finding.pointer)

    @overload
    def __getitem__(self, index: int) -> Finding: ...
    @overload
    def __getitem__(self, index: slice) -> list[Finding]: ...
    def __getitem__(self, index: int | slice) -> Finding | list[Finding]:
        return self.findings[index]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __len__(self) -> int:
        return len(self.findings)


def node_location(results: CombinedResults, finding: Finding) -> Location:
    """Where a finding's node is stored. Not a method, which would be public on `Report`."""
    known = results._locations.get(finding.source, {}).get(finding.path)
    return known or Location(finding.source, None)


def _codes(results: list[SourceResult]) -> set[str]:
    return {*SEVERITY, *(code for result in results for code in result.codes)}


def _names(given: Iterable[str], codes: set[str], verb: str) -> set[str]:
    """Splits the values of --ignore or --select, and refuses any that is unknown."""
    names = {name for text in given for name in text.replace(",", " ").split()}
    for name in sorted(names - codes - IMPACTS.keys()):
        if name not in rules():
            raise no_such_name(verb, name, {*codes, *IMPACTS, *rules()})
    return names


def _is_kept(finding: Finding, select: Collection[str], ignore: set[str]) -> bool:
    names = {finding.code, finding.rule, finding.impact}
    if not ignore.isdisjoint(names):
        return False
    if select and not finding.rule:  # from an old index: it is kept if it may be what is wanted
        names.update(IMPACTS, (rule.id for rule in rules().values() if rule.code == finding.code))
    return not select or not names.isdisjoint(select)


def _total(counts: Iterable[Counter[str]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for each in counts:
        total.update(each)
    return dict(sorted(total.items(), key=lambda item: (item[0].casefold(), item[0])))
