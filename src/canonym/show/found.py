"""The result of `find` as a table, JSON, CSV, a DataFrame and a notebook's view."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from canonym.base.json_values import JsonObject
from canonym.base.words import counted
from canonym.contents.datasets import DatasetSummary, Variable
from canonym.show.repeats import grouped
from canonym.values.licences import SPDX

_MOST_NAMED = 3
_WIDEST_VARIABLES = 40
COLUMNS = (
    *("source", "title", "variables", "time_start", "time_end", "step"),
    *("west", "south", "east", "north", "resolution", "license"),
)


class Outcome(NamedTuple):
    found: list[DatasetSummary]
    undecided: list[tuple[DatasetSummary, list[str]]]  # each with what it lacks
    total: int
    advice: list[str]
    not_read: list[str]
    passed_over: list[str]


def dataset_json(dataset: DatasetSummary) -> JsonObject:
    return {
        "source": dataset.source,
        "uri": dataset.iri,
        "format": dataset.format,
        "title": dataset.title,
        "variables": list(map(_variable_json, dataset.variables)),
        "time_start": dataset.time_start,
        "time_end": dataset.time_end,
        "step": dataset.step,
        "bbox": dataset.box and list(dataset.box),
        "resolution": dataset.resolution,
        "license": next(iter(dataset.licenses), dataset.rights),
    }


def _variable_json(variable: Variable) -> JsonObject:
    fields = variable._asdict() | {"dimensions": [*variable.dimensions]}
    del fields["unit_uri"]  # a search does not read it
    return fields


def found_json(outcome: Outcome) -> JsonObject:
    return {
        "datasets": list(map(dataset_json, outcome.found)),
        "undecided": [
            {"source": dataset.source, "lacks": lacks}
            | ({"why": why} if (why := _why(dataset, lacks)) else {})
            for dataset, lacks in outcome.undecided
        ],
        "not_read": outcome.not_read,
        "passed_over": outcome.passed_over,
    }


def _why(dataset: DatasetSummary, lacks: list[str]) -> str:
    """Where a dataset has something on the matter, why that settles nothing."""
    words = {*lacks, *["spatial"] * ("area" in lacks)}
    said = (each for each in dataset.unsettled if words & {*each.replace(",", "").split()[:2]})
    return "; ".join(each.partition(", as ")[2] or each for each in said)


def _lack_text(dataset: DatasetSummary, lacks: list[str]) -> str:
    why = _why(dataset, lacks)
    return f"no known {' and '.join(lacks)}" + (f" ({why})" if why else "")


def values(dataset: DatasetSummary) -> list[Any]:
    """One for each of COLUMNS."""
    licences = " ".join(each.removeprefix(SPDX) for each in dataset.licenses)
    return [
        *(dataset.source, dataset.title, ", ".join(each.name for each in dataset.variables)),
        *(dataset.time_start, dataset.time_end, dataset.step, *(dataset.box or [None] * 4)),
        *(dataset.resolution, licences or dataset.rights),
    ]


def found_csv(outcome: Outcome) -> str:
    from canonym.show.table import cell_text, csv_lines

    rows = ([cell_text(value, {}) for value in values(each)] for each in outcome.found)
    return "".join(csv_lines([COLUMNS, *rows]))


def found_frame(outcome: Outcome) -> Any:
    from canonym.show.views.frames import data_frame

    def typed(column: str, value: Any) -> Any:
        with suppress(TypeError, ValueError):  # a year beyond Python's stays text
            return datetime.fromisoformat(value) if column.startswith("time") else value
        return value

    return data_frame(COLUMNS, ([*map(typed, COLUMNS, values(each))] for each in outcome.found))


def notes(outcome: Outcome) -> Iterator[str]:
    """What is undecided, by what it lacks, and advice."""
    for lack, group in grouped(outcome.undecided, lambda each: " and ".join(each[1])).items():
        reasons = [(_why(dataset, lacks), dataset.source) for dataset, lacks in group]
        reasons.sort(key=lambda each: "canonym[" not in each[0])  # first, what an extra would mend
        named = (f"{name} ({why})" if why else name for why, name in reasons[:_MOST_NAMED])
        more = len(group) - _MOST_NAMED
        rest = f" and {more:,} more (--to json lists them)" if more > 0 else ""
        yield f"{len(group):,} undecided, with no known {lack}: {', '.join(named)}{rest}"
    yield from outcome.advice


def found_table(outcome: Outcome) -> str:
    from canonym.show.table import table_text

    table = table_text(*_cells(outcome.found), {}) if outcome.found else ""
    return table + _totals(outcome)


def found_view(outcome: Outcome) -> str:
    from canonym.show.views.markup import notes_view, standalone, tag
    from canonym.show.views.tables import MOST_ROWS, values_table

    found = outcome.found
    undecided = [f"{e.source}: {_lack_text(e, lacks)}" for e, lacks in outcome.undecided]
    return standalone(
        tag("p", _totals(outcome), class_="cn-head"),
        values_table(*_cells(found[:MOST_ROWS]), {}, len(found), "dataset") if found else None,
        (tag("p", each) for each in outcome.advice),
        notes_view("Undecided", undecided),
        notes_view("Not read", outcome.not_read),
        notes_view("Passed over", outcome.passed_over, is_open=False),
    )


def _totals(outcome: Outcome) -> str:
    undecided = f", and {len(outcome.undecided):,} undecided" if outcome.undecided else ""
    return f"Found {len(outcome.found):,} of {counted(outcome.total, 'dataset')}{undecided}."


def _cells(datasets: list[DatasetSummary]) -> tuple[list[str], list[list[str]]]:
    """Titles are shown where one source has several datasets."""
    has_titles = len({each.source for each in datasets}) < len(datasets)
    rows = [[e.source, *[(e.title or "")[:60]] * has_titles, *cells_of(e)] for e in datasets]
    return [
        "source",
        *["title"] * has_titles,
        "variables",
        "time",
        "step",
        "area (W, S, E, N)",
    ], rows


def cells_of(dataset: DatasetSummary) -> list[str]:
    """Its variables, time, step and area."""
    area = ", ".join(f"{round(side, 2) + 0:g}" for side in dataset.box or ())
    return [_variables_text(dataset), _time_text(dataset), dataset.step or "", area]


def _variables_text(dataset: DatasetSummary) -> str:
    names = [each.name for each in dataset.variables]
    count = min(len(names), _WIDEST_VARIABLES)
    while count > 1 and len(", ".join(names[:count])) > _WIDEST_VARIABLES:
        count -= 1
    return ", ".join(names[:count]) + (f" +{len(names) - count:,}" if names[count:] else "")


def _time_text(dataset: DatasetSummary) -> str:
    """Its days. Where that is one day, its times too."""
    start, end = dataset.time_start or "?", dataset.time_end or "?"
    (first_day, _, first), (last_day, _, last) = start.partition("T"), end.partition("T")
    if first_day != last_day:
        return f"{first_day} to {last_day}"
    return f"{first_day} {' to '.join(dict.fromkeys((first[:5], last[:5])))}" if first else ""
