"""The lines above the tree of `info`: totals, a dataset's facts, conventions and readers."""

from collections import Counter
from collections.abc import Iterator

from canonym.base.words import counted
from canonym.contents.keys import format_title
from canonym.contents.nodes import DescribedSource
from canonym.contents.summary import ConventionUse, Summary, lacks_unit
from canonym.show.explore.values import some_of
from canonym.show.facts import fact_phrases, size_text


def totals_text(summary: Summary) -> str:
    totals = summary.totals
    formats = Counter(map(source_format, summary.sources)).most_common()
    if totals.sources == 1:
        kind = formats[0][0]
    else:
        kinds = ", ".join(name if len(formats) == 1 else f"{n:,} {name}" for name, n in formats)
        kind = counted(totals.sources, "source") + (f" ({kinds})" if kinds else "")
    others = totals.nodes - totals.groups - totals.arrays - totals.unread_nodes
    counts = {"group": totals.groups, "array": totals.arrays, "object": others}
    parts = [kind, *(counted(count, noun) for noun, count in counts.items() if count > 0)]
    if totals.arrays > totals.arrays_of_unknown_size:
        parts.append(f"{size_text(totals.bytes)} uncompressed")
        if totals.arrays_of_unknown_size:
            parts[-1] += f" (and {counted(totals.arrays_of_unknown_size, 'array')} of unknown size)"
    if totals.unread_nodes:
        parts.append(f"{counted(totals.unread_nodes, 'node')} not read")
    return ", ".join(parts)


def source_format(source: DescribedSource) -> str:
    return format_title(source.nodes[0].format) if source.nodes else "empty"


def convention_text(use: ConventionUse) -> str:
    if use.presumed:
        return f"{use.label} (presumed)"
    has_version = use.version and "://" not in use.version
    return f"{use.label} {use.version}" if has_version else use.label


def fact_lines(summary: Summary) -> Iterator[tuple[str, str]]:
    """Each heading with its text, but for the conventions."""
    if len(summary.sources) == 1:
        main = summary.sources[0].main
        for heading, phrases in fact_phrases(main).items():
            if heading in ("title", "licence", "time", "time step", "area", "resolution"):
                yield heading.capitalize(), ", ".join(each.text for each in phrases)
        for phrase in map(str, main.facts.get("unsettled", ())):
            if phrase.startswith(("the time, as ", "the area, as ")):
                yield "Not known", phrase
    arrays = [n for source in summary.sources for n in source.nodes if n.kind == "array"]
    if summary.has_facts and (lacking := [node.path for node in arrays if lacks_unit(node)]):
        named = (
            f": {some_of(list(dict.fromkeys(lacking)), 3)}" if len(lacking) < len(arrays) else ""
        )
        yield "No unit", f"{len(lacking):,} of {counted(len(arrays), 'array')}{named}"
    yield from _reader_lines(summary)


def _reader_lines(summary: Summary) -> Iterator[tuple[str, str]]:
    heading = "Cannot open it"
    for each in summary.readers:
        if each.refused:
            features = some_of([name for name, _ in each.features.most_common()], 2)
            yield heading, f"{each.label}: {counted(each.refused, 'node')}, for {features}"
            heading = ""
    others = [each for each in summary.readers if not each.refused]
    if uncertain := [each.name for each in others if each.uncertain]:
        yield "Not certain", ", ".join(uncertain) + " (check --reader NAME says why)"
    if able := [each.name for each in others if not each.uncertain]:
        yield "Should open it", ", ".join(able)
    if summary.saved:
        yield "Readers", "not known for an index, which does not keep how codecs are spelt"
