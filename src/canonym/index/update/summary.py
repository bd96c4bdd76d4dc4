"""The summary of one run of `canonym index`."""

from dataclasses import dataclass, field

from canonym.base.words import counted


@dataclass(repr=False)
class IndexSummary:
    """The names of the sources, grouped by outcome, and the totals of the whole index."""

    folder: str
    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)  # name: why
    skipped: list[str] = field(default_factory=list)  # what was passed over in a folder
    notes: list[str] = field(default_factory=list)  # what the saved graph, or its cache, lacks
    sources: int = 0
    nodes: int = 0
    triples: int = 0
    errors: int = 0  # among the saved findings
    warnings: int = 0

    def __fspath__(self) -> str:
        return self.folder

    def __str__(self) -> str:
        kinds = ("added", "updated", "unchanged", "dropped", "failed")
        counts = [f"{len(getattr(self, kind)):,} {kind}" for kind in kinds if getattr(self, kind)]
        held = f"{counted(self.sources, 'source')}, {counted(self.nodes, 'node')}"
        found = f"{counted(self.errors, 'error')} and {counted(self.warnings, 'warning')}"
        return f"{self.folder}: {', '.join(counts) or 'no change'}; it holds {held}, {found}"

    def __repr__(self) -> str:
        return f"<canonym.IndexSummary of {self}>"
