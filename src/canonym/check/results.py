"""Combines the results of several sources into one report."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Self, overload

from canonym.base.codes import no_such_code
from canonym.base.findings import SEVERITY, Finding
from canonym.check.engine import SourceResult
from canonym.check.locations import Location
from canonym.check.order import natural


class CombinedResults(Sequence[Finding]):
    """A sequence of findings, by source, node and place, with what was and was not checked."""

    def __init__(
        self, results: Iterable[SourceResult], skipped: Iterable[str], ignore: set[str]
    ) -> None:
        results = sorted(results, key=lambda result: natural(result.source))
        found = [finding for result in results for finding in result.findings]
        self.findings = [finding for finding in found if finding.code not in ignore]
        self.sources = [result.source for result in results]
        self.nodes = sum(result.nodes for result in results)
        # Each of these three maps a phrase or code to its count of nodes or findings.
        self.checked = _total(result.coverage.checked for result in results)
        self.unchecked = _total(result.coverage.unchecked for result in results)
        self.ignored = _total([Counter(each.code for each in found if each.code in ignore)])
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
    ) -> Self:
        results = list(results)
        known = {*SEVERITY, *(code for result in results for code in result.codes)}
        hidden = _codes(ignore, known, "ignore")
        if selected := _codes(select, known, "select"):
            hidden |= known - selected
        return cls(results, skipped, hidden)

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
        return not (self.checked or self.findings or self.ignored)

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


def _codes(given: Iterable[str], known: set[str], verb: str) -> set[str]:
    """Splits the values of --ignore or --select into codes, and refuses any that is unknown."""
    codes = {code for text in given for code in text.replace(",", " ").split()}
    for code in sorted(codes - known):
        raise no_such_code(verb, code, known)
    return codes


def _total(counts: Iterable[Counter[str]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for each in counts:
        total.update(each)
    return dict(sorted(total.items(), key=lambda item: (item[0].casefold(), item[0])))
