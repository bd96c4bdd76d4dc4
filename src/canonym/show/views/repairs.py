"""What `fix` or `normalise` found: the repairs, their diff, and what it left alone."""

from collections.abc import Sequence
from operator import attrgetter

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.editing.files import FileChange
from canonym.editing.plans import Change, Repair
from canonym.show.repeats import grouped
from canonym.show.views.badges import badge
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag
from canonym.show.views.tables import MOST_ROWS, code, row, table

_MOST_LINES = 400
_OPEN_LINES = 80
_LINE_STYLES = {"+": "cn-added", "-": "cn-removed", "@": "cn-muted"}


def repairs_table(repairs: Sequence[Repair]) -> Markup:
    return _table("repair", [(each, badge(each.code, "done"), each.message) for each in repairs])


def changes_table(changes: Sequence[Change]) -> Markup:
    alike = grouped(changes, attrgetter("source", "path", "reason")).values()  # a new key is two
    return _table("change", [(x[0], badge(_kind(x), "done"), x[0].reason) for x in alike])


def _kind(changes: list[Change]) -> str:
    if all(each.old is None for each in changes):
        return "added"
    return "removed" if all(each.new is None for each in changes) else "changed"


def left_alone_table(findings: Sequence[Finding]) -> Markup:
    return _table(
        "left alone",
        [(e, badge(e.code, e.severity), f"{e.message}; {e.hint}".strip("; ")) for e in findings],
    )


def _table(
    heading: str, entries: Sequence[tuple[Repair | Change | Finding, Markup, str]]
) -> Markup:
    """Entries that say the same share a row."""
    with_source = len({each.source for each, _, _ in entries}) > 1
    places: dict[tuple[Markup, str], list[str]] = {}
    for each, label, words in entries:
        place = f"{each.source} {each.path}" if with_source else each.path
        places.setdefault((label, words), []).append(place)
    rows = [
        row(label, [code(at[0]), muted(f" and {len(at) - 1:,} more" if at[1:] else "")], words)
        for (label, words), at in list(places.items())[:MOST_ROWS]
    ]
    more = sum(map(len, list(places.values())[MOST_ROWS:]))
    note = tag("p", muted(f"and {more:,} more")) if more else None
    return markup([table([heading, "node", "what"], rows, "cn-repairs"), note] if rows else None)


def diff_view(changes: Sequence[FileChange]) -> Markup:
    """Each file's unified diff. The first files start open."""
    parts: list[Content] = []
    used = 0
    for change in changes:
        if used >= _MOST_LINES:
            more = counted(len(changes) - len(parts), "more file")
            parts.append(tag("p", muted(f"{more} not shown; .diff has all.")))
            break
        lines = change.diff.removesuffix("\n").split("\n")[2:]  # the first two name the file
        shown = [_line(each) for each in lines[: _MOST_LINES - used]]
        if cut := len(lines) - len(shown):
            shown.append(tag("div", muted(f"{counted(cut, 'more line')}; .diff has all.")))
        body = tag("pre", shown, class_="cn-diff")
        summary = tag("summary", code(change.name))
        parts.append(tag("details", summary, body, open=used < _OPEN_LINES, class_="cn-account"))
        used += len(lines)
    return markup(parts)


def passed_over(notes: Sequence[str]) -> Markup:
    lines = [f"Passed over: {clipped(note, 400)}" for note in notes[:10]]
    if notes[10:]:
        lines.append(f"and {len(notes) - 10:,} more, in .passed_over")
    return tag("p", joined(tag("br"), map(muted, lines))) if lines else Markup()


def _line(line: str) -> Markup:
    text = clipped(line.removesuffix("\r").expandtabs(4), 1000)
    return tag("div", text, class_=_LINE_STYLES.get(line[:1]))
