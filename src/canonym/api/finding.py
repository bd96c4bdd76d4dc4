"""`canonym.find`, and its result."""

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Unpack, cast, overload

from canonym.api.datasets import datasets_of, summarised
from canonym.api.inputs import Inputs
from canonym.api.opening import Opening
from canonym.api.options import Options, settings_of
from canonym.base.errors import CanonymError, import_extra
from canonym.base.json_values import JsonObject
from canonym.base.python_values import is_of_library
from canonym.base.words import nearest
from canonym.contents.datasets import DatasetSummary
from canonym.contents.keys import format_title
from canonym.contents.search.tests import Test, Tests, tests_of
from canonym.formats.table import format_named
from canonym.show import found as shown
from canonym.sources.find import find_sources


class _TestsAndOptions(Tests, Options):
    pass


class FoundDataset:
    """One dataset. Its attributes are the keys of `find --to json`: `source`, `bbox` and so on."""

    def __init__(self, summary: DatasetSummary, lacks: list[str], inputs: Inputs) -> None:
        self.source = summary.source
        self.lacks = lacks  # what would decide it; empty if it passed
        self._summary, self._inputs = summary, inputs

    def __getattr__(self, name: str) -> Any:
        if name[0] == "_" or name not in (values := shown.dataset_json(self._summary)):
            raise AttributeError(f"a dataset has no attribute {name!r}")
        return values[name]

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *shown.dataset_json(self._summary)}

    def to_xarray(self, **options: Any) -> Any:
        """Its source, opened by xarray. The options are those of `xarray.open_dataset`."""
        xarray = import_extra("xarray", "notebook", "to_xarray")
        inputs, iri = self._inputs, self._summary.source_iri
        if is_of_library(inputs.objects.get(iri), "xarray"):
            return inputs.objects[iri]
        source = next((each for each in inputs.unindexed if each.iri == iri), None)
        source = source or next(find_sources(self.source, inputs.resolver.settings))
        if (given := format_named(source.format).xarray_input(inputs.resolver, source)) is None:
            cause = f"xarray does not read {format_title(source.format)}"
            raise CanonymError(cause, place=self.source)
        return xarray.open_dataset(given[0], **given[1] | options)

    def __repr__(self) -> str:
        return f"<canonym dataset {self.source}>"


class Found(Sequence[FoundDataset]):
    """The datasets that pass every test. `print` it for the command's table.

    `undecided` has those that fail no test, but lack what one needs. `not_read` says what could
    not be looked at.
    """

    def __init__(
        self, inputs: Inputs, datasets: Iterable[DatasetSummary], tests: list[Test]
    ) -> None:
        self._found: list[FoundDataset] = []
        self.undecided: list[FoundDataset] = []
        everything = list(datasets)
        for dataset in everything:
            verdicts = [(test.needs, test.passes(dataset)) for test in tests]
            if all(verdict is not False for _, verdict in verdicts):
                lacks = list({needs: None for needs, verdict in verdicts if verdict is None})
                kept = self.undecided if lacks else self._found
                kept.append(FoundDataset(dataset, lacks, inputs))
        self.not_read = inputs.gaps()
        advice = [test.advice(everything) for test in tests]
        self._outcome = shown.Outcome(
            [each._summary for each in self._found],
            [(each._summary, each.lacks) for each in self.undecided],
            len(everything),
            list(filter(None, advice)),
            self.not_read,
            list(dict.fromkeys(inputs.skipped)),
        )

    @overload
    def __getitem__(self, index: int) -> FoundDataset: ...
    @overload
    def __getitem__(self, index: slice) -> list[FoundDataset]: ...
    def __getitem__(self, index: int | slice) -> FoundDataset | list[FoundDataset]:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    def to_json(self) -> JsonObject:
        """What `canonym find --to json` prints."""
        return shown.found_json(self._outcome)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each dataset that passed."""
        return shown.found_frame(self._outcome)

    def _repr_html_(self) -> str:
        return shown.found_view(self._outcome)

    def __repr__(self) -> str:
        unread = (f"not read: {each}" for each in self.not_read)
        return "\n".join([shown.found_table(self._outcome), *shown.notes(self._outcome), *unread])


def find(*sources: Any, jobs: int | None = None, **given: Unpack[_TestsAndOptions]) -> Found:
    """The datasets that pass every test.

    variable: a data array's name or standard name.
    bbox, time: (west, south, east, north), and "2020" or "2020-03/2020-06". An overlap is enough.
    step, resolution: such as "P1D", and "0.5deg" or "100m". A finer resolution passes too.
    unit, license, convention: such as "m/s", "CC-BY-4.0" and "CF".
    where: a dict of the root's attributes.
    text: words that the title, the description or one long name has.
    search: words that are anywhere in those, in the path, or in the names of variables.

    The sources, `jobs` and the options, such as profile, context, catalog, map, online and
    allow_private, are those of `open`.
    """
    if not sources:
        raise CanonymError("find needs at least one source")
    require_known(given, _TestsAndOptions.__annotations__)
    options = {key: value for key, value in given.items() if key in Options.__annotations__}
    inputs = Opening(sources, settings_of(cast(Options, options), jobs)).inputs
    return with_warning(search(inputs, given))


def search(inputs: Inputs, given: Tests, with_undecided: bool = True) -> Found:
    """Only a dataset that will be shown needs its variables, unless a test looks at them."""
    tests = tests_of(inputs.resolver, given)
    are_extents = tests and all(each.is_of_extent for each in tests)
    is_wanted = partial(_is_shown, tests, with_undecided) if are_extents else None
    read = inputs.each(partial(summarised, is_wanted=is_wanted))
    return Found(inputs, datasets_of(inputs, read), tests)


def _is_shown(tests: list[Test], with_undecided: bool, dataset: DatasetSummary) -> bool:
    verdicts = [test.passes(dataset) for test in tests]
    return False not in verdicts if with_undecided else all(verdicts)


def require_known(given: Iterable[str], known: Iterable[str]) -> None:
    for name in sorted({*given} - {*known}):
        meant = nearest(name, known)
        hint = f"did you mean {meant}?" if meant else f"choose from {', '.join(known)}"
        raise TypeError(f"find has no keyword {name!r}; {hint}")


def with_warning(found: Found) -> Found:
    if notes := found.not_read:
        more = f" (and {len(notes) - 1:,} more, in .not_read)" if notes[1:] else ""
        warnings.warn(f"the search is incomplete: {notes[0]}{more}", stacklevel=3)
    return found
