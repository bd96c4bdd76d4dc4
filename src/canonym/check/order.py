"""The order of findings: by node, then by place in its document, with 2 before 10."""

import re
from functools import lru_cache

from canonym.base.findings import Finding

_NUMBER = re.compile(r"[0-9]{1,18}")


@lru_cache(maxsize=4096)
def natural(path: str) -> str:
    """A sort key for a path or pointer: numbers by value, and children after their parent."""
    return _NUMBER.sub(lambda number: number[0].zfill(18), path).replace("/", "\0") + "\0\0" + path


def finding_order(finding: Finding) -> tuple[str, ...]:
    places = map(natural, (finding.source, finding.path, finding.pointer))
    return (*places, finding.code, finding.message, finding.hint)
