"""Rows of Python values as a pandas or polars DataFrame whose columns have real types."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from types import ModuleType
from typing import Any

from canonym.base.errors import import_extra
from canonym.base.iri import Iri
from canonym.contents.nodes import DescribedNode

_EXACT_IN_A_FLOAT = 2**53
# A node's columns, each with its fact. An array's have the names of the bundled query `arrays`.
FACTS = {
    "dimensions": "dimension_names",
    "shape": "shape",
    "type": "dataType",
    **{name: name for name in ("size", "bytes")},
    "chunks": "chunkShape",
    "shards": "shardShape",
    "compression": "compression",
    "unit_text": "unitText",
    "unit": "unit",
    "standard_name": "standardName",
    "crs": "crs",
    "missing_value": "missingValue",
    **{name: name for name in ("title", "description", "license", "creator", "identifier")},
    "time_start": "timeStart",
    "time_end": "timeEnd",
    **{side: side for side in ("west", "south", "east", "north")},
}


def fact_values(node: DescribedNode | None) -> Iterator[Any]:
    """A value for each of FACTS. A list, or several values, is a tuple; no value is None."""
    facts = {name: [value] for name, value in node.structure.items()} | node.facts if node else {}
    for name in FACTS.values():
        values = sorted((_cell(name, each) for each in facts.get(name, ())), key=str)
        yield tuple(values) if values[1:] else next(iter(values), None)


def _cell(fact: str, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(None if isinstance(each, list | dict | Iri) else each for each in value)
    if fact in ("timeStart", "timeEnd"):
        with suppress(TypeError, ValueError):  # a date of another calendar stays text
            return datetime.fromisoformat(value)
    return value.get("@value") if isinstance(value, dict) else value


def data_frame(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    """None is a missing value. A column that no one type can hold exactly stays as objects."""
    pandas = import_extra("pandas", "notebook", "to_pandas")
    rows = list(rows)
    typed = {name: _column(pandas, [row[at] for row in rows]) for at, name in enumerate(columns)}
    return pandas.DataFrame(typed, index=pandas.RangeIndex(len(rows)))


def polars_frame(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
    polars = import_extra("polars", "polars", "to_polars")

    def series(name: str, values: list[Any]) -> Any:
        dtype = _dtype([value for value in values if value is not None])
        if dtype in ("string", "object", "Float64"):
            convert = float if dtype == "Float64" else str
            values = [None if value is None else convert(value) for value in values]
        types = {"string": polars.String, "object": polars.String, "UInt64": polars.UInt64}
        return polars.Series(name, values, types.get(dtype))

    return polars.DataFrame(
        [series(name, [row[at] for row in rows]) for at, name in enumerate(columns)]
    )


def _column(pandas: ModuleType, values: list[Any]) -> Any:
    dtype = _dtype([value for value in values if value is not None])
    if dtype == "Float64":  # given a mask, pandas keeps a NaN apart from a missing value
        numbers = pandas.Series(
            [0.0 if value is None else float(value) for value in values], dtype="float64"
        )
        missing = pandas.Series([value is None for value in values], dtype="bool")
        return pandas.arrays.FloatingArray(numbers.to_numpy(copy=True), missing.to_numpy(copy=True))
    if dtype == "string":
        values = [None if value is None else str(value) for value in values]
    return pandas.Series(values, dtype=dtype)


def _dtype(values: list[Any]) -> str:
    def all_are(kind: Any) -> bool:
        return all(isinstance(value, kind) for value in values)

    if all_are(str):
        return "string"
    if any(isinstance(value, bool) for value in values):
        return "boolean" if all_are(bool) else "object"
    if all_are(int):
        low, high = min(values), max(values)
        if low >= -(2**63) and high < 2**63:
            return "Int64"
        return "UInt64" if low >= 0 and high < 2**64 else "object"
    if all_are(int | float | Decimal):
        is_exact = all(abs(v) <= _EXACT_IN_A_FLOAT for v in values if isinstance(v, int))
        return "Float64" if is_exact else "object"
    if all_are(date):
        has_zone = {isinstance(each, datetime) and each.tzinfo is not None for each in values}
        if len(has_zone) == 1:
            return "datetime64[us, UTC]" if has_zone.pop() else "datetime64[us]"
    return "object"
