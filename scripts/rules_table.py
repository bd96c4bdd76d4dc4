"""Writes the table of rules in docs/findings.md from contexts/checks/."""

import re
from pathlib import Path

from canonym.base.codes import MEANINGS
from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, rules

PAGE = Path(__file__).parent.parent / "docs" / "findings.md"
_TABLE = re.compile(r"^\| Code \|.*", re.MULTILINE | re.DOTALL)


def table() -> str:
    lines = ["| Code | Means | Its rules |", "|---|---|---|"]
    for code in sorted(MEANINGS):
        own = sorted(rule for rule in rules().values() if rule.code == code)
        ids = {
            impact: [f"`{rule.id}`" for rule in own if rule.impact == impact] for impact in IMPACTS
        }
        listed = "<br>".join(
            f"**{impact}:** {', '.join(ids[impact])}" for impact in ids if ids[impact]
        )
        lines.append(f"| `{code}` ({SEVERITY[code]}) | {MEANINGS[code]} | {listed} |")
    return "\n".join(lines) + "\n"


def page() -> str:
    return _TABLE.sub(lambda _: table(), PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
