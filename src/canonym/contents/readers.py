"""Which of the well-known Zarr readers cannot open the arrays that go by."""

from collections import Counter
from dataclasses import dataclass, field

from canonym.base.caching import cached
from canonym.formats.checker import Coverage
from canonym.formats.zarr.check.readers import keys_with_bare_nan, known_reader, reader_names
from canonym.formats.zarr.check.supports import ZARR_FORMATS
from canonym.names.node import CanonicalNode


@dataclass
class ReaderVerdict:
    """What the bundled table says of one reader."""

    name: str  # for `check --reader`
    label: str  # with its version
    refused: int = 0  # how many nodes it cannot open
    features: Counter[str] = field(default_factory=Counter)  # why, with a count of nodes
    uncertain: int = 0  # other nodes, with a name that it reads only at times or is not listed


class ReaderTally:
    def __init__(self) -> None:
        self.verdicts: list[ReaderVerdict] = []  # none until a Zarr node with names is met

    def add(self, canonical: CanonicalNode) -> None:
        if canonical.node.format not in ZARR_FORMATS:
            return
        needs = (*canonical.extensions, *keys_with_bare_nan(canonical))
        if not needs:
            return
        if not self.verdicts:
            self.verdicts = [ReaderVerdict(n, known_reader(n).label) for n in reader_names()]
        judged = self._judge(canonical.node.format, needs, canonical)
        for verdict, (features, is_uncertain) in zip(self.verdicts, judged, strict=True):
            if features:
                verdict.refused += 1
                verdict.features.update(features)
            elif is_uncertain or canonical.node.lacks_its_kind:
                verdict.uncertain += 1

    @cached(key=2)
    def _judge(
        self, node_format: str, needs: object, canonical: CanonicalNode
    ) -> list[tuple[list[str], bool]]:
        judged = []
        for reader in map(known_reader, reader_names()):
            coverage = Coverage()
            problems = list(reader.check(canonical, coverage))
            features = [each.short for each in reader.refused(canonical)]
            judged.append((features, bool(problems or coverage.unchecked)))
        return judged
