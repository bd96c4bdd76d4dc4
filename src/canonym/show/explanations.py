"""What a finding's code means, quoted from the manual, whose examples run as tests."""

import re
import textwrap

from canonym.base.codes import MEANINGS, no_such_code
from canonym.base.files import FINDINGS_PAGE

_WIDTH = 96
_FENCE = re.compile(r"^```.*\n", re.MULTILINE)


def explain(code: str | None = None) -> str:
    """A finding code's meaning, with an example and its hint. With no `code`, a list of them."""
    if code is None:
        width = max(map(len, MEANINGS))
        return "\n".join(f"{name:{width}}  {MEANINGS[name]}" for name in sorted(MEANINGS))
    page = FINDINGS_PAGE.read_text("utf-8")
    heading = rf"^### `{re.escape(code.lower())}` (.*?)\n"
    section = re.search(rf"{heading}(.*?)(?=^##|\Z)", page, re.MULTILINE | re.DOTALL)
    if section is None:
        raise no_such_code("explain", code, MEANINGS)
    parts = [f"{code.lower()} {section[1]}"]
    for number, part in enumerate(_FENCE.split(section[2])):
        if number % 2 == 0:
            parts += (_as_plain_text(each) for each in part.split("\n\n") if each.strip())
        elif part.startswith("# "):
            parts.append("For example, with these files (only the keys that matter are shown):")
            parts.append(textwrap.indent(part.rstrip(), "    "))
        else:
            parts += ("canonym check s finds:", textwrap.indent(part.rstrip(), "    "))
    return "\n\n".join(parts)


def _as_plain_text(markdown: str) -> str:
    without_links = re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", markdown.strip())
    if without_links.startswith(("|", "- ")):
        return without_links
    return textwrap.fill(without_links, _WIDTH, break_on_hyphens=False)
