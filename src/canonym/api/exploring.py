"""`canonym.info` and `canonym.diff`, and their results."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack

from canonym.api.described import described, source_paths
from canonym.api.inputs import Inputs
from canonym.api.opening import Opening
from canonym.api.options import Options, listed, settings_of
from canonym.base.addresses import address_of
from canonym.base.errors import CanonymError
from canonym.base.json_values import JsonObject
from canonym.compare.coordinates import forget_values, has_coordinates
from canonym.compare.encodings import set_encodings_apart
from canonym.compare.ignoring import without_ignored
from canonym.compare.model import Comparison, Difference
from canonym.compare.properties import properties_of
from canonym.compare.series import Series
from canonym.compare.tally import DroppedKeys, Tally
from canonym.contents.nodes import NOT_IN_AN_INDEX, DescribedSource
from canonym.contents.readers import ReaderTally
from canonym.contents.summary import Summary
from canonym.show.explore import diff_text, info_text
from canonym.show.explore.as_json import diff_json, info_json
from canonym.sources.targets import flattened, with_matches

T = TypeVar("T")


class Info:
    """What sources hold. `print` it for the text that the command gives."""

    def __init__(self, summary: Summary, inputs: Inputs | None = None) -> None:
        self._summary, self._inputs = summary, inputs
        self._page: str | None = None

    def to_json(self) -> JsonObject:
        """What `canonym info --to json` prints."""
        return info_json(self._summary)

    def to_text(self, fold: bool = True) -> str:
        """The command's text. Without `fold`, it has every node and attribute, as with `--all`."""
        return "\n".join(info_text.info_lines(self._summary, fold))

    def to_html(self) -> str:
        """The page that `canonym info --to html` writes. The first call checks the sources."""
        from canonym.api.archive_page import page_of

        if self._page is None:
            if self._inputs is None:
                raise CanonymError("a copied Info has no sources to check", "call info again")
            self._page = page_of(self._inputs)
        return self._page

    def _repr_html_(self) -> str:
        from canonym.show.explore.info_html import info_view

        count = sum(len(each.datasets) or 1 for each in self._summary.sources)
        has_page = count > 1 and (self._inputs or self._page)
        return info_view(self._summary, self.to_html() if has_page else None)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_inputs": None}

    __str__ = __repr__ = to_text


class Diff:
    """Where sources differ. Iterate over it for each difference, or `print` it."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    @property
    def same(self) -> bool:
        """Whether everything could be compared, and nothing differs; with `along`, they join."""
        return self._comparison.same

    def __iter__(self) -> Iterator[Difference]:
        return iter(self._comparison.differences)

    def __bool__(self) -> bool:
        """True unless the sources are the `same`."""
        return not self.same

    def to_json(self) -> JsonObject:
        """What `canonym diff --to json` prints."""
        return diff_json(self._comparison)

    def to_text(self, fold: bool = True) -> str:
        """The command's text. Without `fold`, it has every node and value, as with `--all`."""
        return "\n".join(diff_text.diff_lines(self._comparison, fold))

    def _repr_html_(self) -> str:
        from canonym.show.explore.diff_html import diff_view

        return diff_view(self._comparison)

    __str__ = __repr__ = to_text


def info(*sources: Any, jobs: int | None = None, **options: Unpack[Options]) -> Info:
    """What sources hold: totals, conventions, readers, and each array's common facts.

    The sources and the options are those of `open`: context, catalog, map, online, allow_private,
    format, anonymous, endpoint, limits and jobs.
    """
    if not sources:
        raise CanonymError("info needs at least one source")
    return summarise(Opening(sources, settings_of(options, jobs)).inputs)


def diff(
    *sources: Any,
    ignore: str | Iterable[str] = (),
    along: str | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Diff:
    """What differs in meaning between two sources, or where many disagree.

    `ignore` takes `storage`, names of properties and paths of nodes. With `along`, the name of a
    dimension, it says whether the sources join along that. The sources and the other options are
    those of `open`: context, catalog, map, online, allow_private, format, anonymous, endpoint,
    coordinates, limits and jobs.
    """
    if not sources:
        raise CanonymError("diff needs two sources, or a folder or an index of several")
    settings = settings_of(options, jobs)
    targets = with_matches(flattened(sources))
    sides = [Opening(each, settings).inputs for each in split_targets(targets)]
    return compare(sides, listed(ignore), along)


def summarise(inputs: Inputs) -> Info:
    readers = ReaderTally()
    sources = list(described(inputs, readers))
    saved, has_facts = len(inputs.saved), not inputs.outdated
    summary = Summary(sources, readers.verdicts, saved, inputs.gaps(), [*inputs.skipped], has_facts)
    return Info(summary, inputs)


def split_targets(targets: Sequence[T]) -> list[Sequence[T]]:
    """The targets that are opened together, which would make equal ones a single source."""
    are_apart = len(targets) == 2 or any(address_of(each) is None for each in targets)
    return [[each] for each in targets] if are_apart else [targets]


def compare(sides: Sequence[Inputs], ignore: Sequence[str], along: str | None = None) -> Diff:
    resolver, not_compared = sides[0].resolver, list[str]()
    series = None
    if along is not None:
        house = {**resolver.profile.dimensions, **resolver.profile.variables}.get(along)
        series = Series(house.name if house else along)
    tally = Tally(series.properties if series else properties_of)
    paths = [source_paths(side) for side in sides]
    if sum(map(len, paths)) < 2:
        raise CanonymError(
            "there is nothing to compare it with",
            "give two sources, or a folder or an index of several",
            place=next((each.name for each in sides[0].unindexed), ""),
        )
    outdated = [each for side in sides for each in side.outdated]
    if 0 < len(outdated) < sum(map(len, paths)):  # every fact that they lack would be a difference
        raise CanonymError(
            "it was saved by an earlier canonym, so it cannot be compared with newer results",
            "run canonym index on its sources again",
            place=outdated[0].home.name,
        )
    # Two folders that have sources of the same names are compared name by name.
    are_folders = len(sides) == 2 and sum(map(len, paths)) > 2 and not series
    by_name = are_folders and set(paths[0]) & set(paths[1]) - {""}
    names: list[str] = []
    undefined, counted = DroppedKeys(), set[int]()
    for number, side in enumerate(sides):
        for source in _comparable(side, undefined, not_compared):
            undefined.assign(source, source.path if by_name else "")
            at, prefix = (number, source.path) if by_name else (len(names), "")
            names[at:] = [source.name.removesuffix(prefix) or source.name]
            if not series or series.add(at, source):
                tally.add(at, prefix, source.nodes)
                counted.add(at)
        # Coordinates that an index lacks are named where a source has some.
        known = [] if outdated else side.upgrade_notes
        not_compared += (gap for gap in side.gaps() if gap not in known)
    uses = Counter(names)
    names = [f"{name} ({n})" if uses[name] > 1 else name for n, name in enumerate(names, 1)]
    joining, found = series.judge(names) if series else (None, [])
    found += tally.values.explained(tally.differences(names, counted), joining=bool(series))
    not_compared += [*tally.values.unread(names), *undefined.notes(len(names))]
    not_compared += series.notes if series else ()
    differences, ignored = without_ignored(found, ignore)
    passed_over = [note for side in sides for note in side.skipped]
    not_compared = list(dict.fromkeys(not_compared))
    comparison = Comparison(
        names, differences, len(tally.paths), not_compared, passed_over, ignored
    )
    return Diff(replace(comparison, coordinates=resolver.settings.coordinates, along=joining))


def _comparable(side: Inputs, observer: DroppedKeys, notes: list[str]) -> Iterator[DescribedSource]:
    """A side's sources. `notes` gains what their triples leave out."""
    saved = {each.iri: each for each in side.saved}
    for source in described(side, observer):
        kept = saved.get(source.iri)
        lacks_values = kept and ("no-coordinates" in kept.config.options or not source.datasets)
        if not side.resolver.settings.coordinates:
            forget_values(source.nodes)
        elif kept and lacks_values and has_coordinates(source.nodes):
            why = "with --no-coordinates" if source.datasets else "by an earlier canonym"
            notes.append(f"{kept.home.name}: the values of coordinates, as it was built {why}")
        for node in source.nodes:
            whys = (
                [node.unread] if node.unread == NOT_IN_AN_INDEX else node.facts.get("notRead", ())
            )
            notes += (f"{source.name}: node {node.path}: {why}" for why in whys)
        set_encodings_apart(source.nodes)
        yield source
