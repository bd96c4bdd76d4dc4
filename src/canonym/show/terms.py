"""`terms` as a table, as JSON, and as the draft of a profile."""

from collections.abc import Iterator, Mapping

from canonym.base.json_values import JsonObject
from canonym.base.words import counted, shortened
from canonym.contents.terms import ArchiveTerm
from canonym.names.profiles.files import key_text, quoted
from canonym.show.table import table_text
from canonym.show.terminal import safe_text

TermsByKind = Mapping[str, list[ArchiveTerm]]
COLUMNS = ("name", "sources", "nodes", "looks like", "examples")
_MOST_ROWS = 40
_HEADING = """\
# A draft profile, from {sources}. As it stands it changes nothing.
# Each line that starts with # is a suggestion: take the # off those that are right. To merge
# spellings, keep the table of the one that you prefer, and list the others under its `also`.

[prefixes]
# lab = "https://lab.example/terms/"
"""


def terms_json(terms: TermsByKind) -> JsonObject:
    return {
        kind: [
            {
                "name": term.name,
                "sources": len(term.sources),
                "nodes": term.nodes,
                "like": [each.name for each in term.like],
                "examples": list(term.examples),
            }
            for term in listed
        ]
        for kind, listed in terms.items()
    }


def term_rows(listed: list[ArchiveTerm]) -> Iterator[tuple[str, int, int, str, str]]:
    for term in listed:
        like = shortened(", ".join(each.name for each in term.like), 40)
        yield term.name, len(term.sources), term.nodes, like, _examples(term)


def summary(terms: TermsByKind, sources: int) -> str:
    counts = [counted(len(each), kind.removesuffix("s")) for kind, each in terms.items() if each]
    if not counts:
        return f"Every key, unit and variable in {counted(sources, 'source')} has a shared URI"
    return f"{', '.join(counts)} to settle in {counted(sources, 'source')}"


def terms_text(terms: TermsByKind, sources: int, fold: bool) -> str:
    parts = []
    for kind, listed in terms.items():
        shown = [x for n, x in enumerate(listed) if n < _MOST_ROWS or x.like or not fold]
        if shown:
            parts.append(table_text((kind.removesuffix("s"), *COLUMNS[1:]), term_rows(shown), {}))
        if more := len(listed) - len(shown):
            parts[-1] += f"and {more:,} more with no look-alike; --all lists them\n"
    more_help = "; --to profile drafts a profile for them" if parts else ""
    return "\n".join([*parts, f"{summary(terms, sources)}{more_help}."])


def draft_profile(terms: TermsByKind, sources: int) -> str:
    lines = [_HEADING.format(sources=counted(sources, "source"))]
    for kind, section in (("keys", "attributes"), ("variables",) * 2, ("dimensions",) * 2):
        for house, others in _families(terms[kind]).items():
            lines += _entry(section, house, others)
    lines.append("[units]")
    for term in terms["units"]:
        lines.append(f'# {quoted(term.name)} = ""  {_remark(term)}')
    return "\n".join(lines)


def _families(listed: list[ArchiveTerm]) -> dict[ArchiveTerm, list[ArchiveTerm]]:
    """Each proposed house spelling, with its look-alikes. One with a URI is preferred."""
    families: dict[ArchiveTerm, list[ArchiveTerm]] = {}
    placed: set[ArchiveTerm] = set()
    for term in (each for each in listed if each not in placed):
        free = [each for each in (term, *term.like) if each not in placed or each in families]
        house = next((each for each in free if each.is_shared), term)
        others = [x for x in free if x is not house and x not in families and x in listed]
        families.setdefault(house, []).extend(others)
        placed.update((house, *others))
    return families


def _entry(section: str, house: ArchiveTerm, others: list[ArchiveTerm]) -> Iterator[str]:
    is_name = house.name.split() == [house.name] and "/" not in house.name and house.name.strip(".")
    mark = "" if house.name and (section == "attributes" or is_name) else "# "
    yield f"{mark}[{key_text([section, house.name])}]  {_remark(house)}".rstrip()
    if section == "attributes":
        places = {place for each in (house, *others) for place in each.on}
        if places != {"root"}:
            yield f"{mark}on = {quoted(places.pop() if len(places) == 1 else 'any')}"
    if others:
        yield f"# also = [{', '.join(quoted(each.name) for each in others)}]"
    if section == "attributes" and not house.is_shared:
        yield f"# uri = {quoted('lab:' + '_'.join(house.name.split()))}"
    elif section == "variables":
        yield f"# standard_name = {quoted(house.standard_name)}"
    yield ""


def _remark(term: ArchiveTerm) -> str:
    if not term.sources:
        return "# a well-known key"
    examples = f": {_examples(term)}" if term.examples else ""
    return safe_text(f"# in {counted(len(term.sources), 'source')}{examples}")


def _examples(term: ArchiveTerm) -> str:
    return shortened(", ".join(shortened(" ".join(x.split()), 30) for x in term.examples), 60)
