"""The answer to a SELECT query."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar, SupportsIndex, overload

from canonym.base.iri import CN, Iri, short_name
from canonym.show.table import table_text

_MOST_SHOWN = 50


class Row(tuple[Any, ...]):
    """Values by position, by `row["name"]` or by `row.name`."""

    # With these three, pandas and polars take it for a named tuple, and so name their columns.
    _fields: tuple[str, ...] = ()
    _field_defaults: ClassVar[dict[str, Any]] = {}

    def _replace(self, **changes: Any) -> "Row":
        return type(self)(changes.get(name, self[name]) for name in self._fields)

    def __reduce__(self) -> tuple[Any, ...]:
        return _row, (self._fields, tuple(self))

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self._fields:
            raise KeyError(key)
        return super().__getitem__(self._fields.index(key))

    def __getattribute__(self, name: str) -> Any:
        # Before a tuple's own attributes, since ?count and ?index are common variables.
        if not name.startswith("_") and name in self._fields:
            return self[name]
        return super().__getattribute__(name)

    def keys(self) -> Sequence[str]:
        return list(self._fields)


@lru_cache(256)
def _row_class(columns: tuple[str, ...]) -> type[Row]:
    return type("Row", (Row,), {"_fields": columns})


def _row(columns: tuple[str, ...], values: tuple[Any, ...]) -> Row:
    return _row_class(columns)(values)


class Rows(Sequence[Row]):
    """Rows of Python values: an IRI is a str, and an unbound variable is None."""

    def __init__(
        self,
        columns: list[str],
        values: Iterable[Iterable[Any]],
        prefixes: Mapping[str, str],
        shown: Callable[[Any], Any] = lambda value: value,
    ) -> None:
        self.columns = columns
        self._prefixes = prefixes
        self._rows = list(map(_row_class(tuple(columns)), values))
        self._shown = [list(map(shown, row)) for row in self._rows[:_MOST_SHOWN]]

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def to_pandas(self, short: bool = False) -> Any:
        """A DataFrame with a type for each column. `short` gives IRIs their prefixed names.

        An unbound variable and cn:null are both missing values.
        """
        from canonym.show.views.frames import data_frame

        return data_frame(self.columns, self._plain(short))

    def to_polars(self, short: bool = False) -> Any:
        """As `to_pandas`, for polars. A column whose values are of several types becomes text."""
        from canonym.show.views.frames import polars_frame

        return polars_frame(self.columns, self._plain(short))

    def _plain(self, short: bool) -> list[list[Any]]:
        def plain(value: Any) -> Any:
            if not isinstance(value, Iri):
                return value
            if value == CN + "null":
                return None
            return short_name(value, self._prefixes) if short else str(value)

        return [[plain(value) for value in row] for row in self._rows]

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import standalone
        from canonym.show.views.tables import values_table

        return standalone(values_table(self.columns, self._shown, self._prefixes, len(self)))

    def __repr__(self) -> str:
        hidden = len(self) - len(self._shown)
        more = f"\n... and {hidden:,} more rows" if hidden else ""
        table = table_text(self.columns, self._shown, self._prefixes, "each row has them whole")
        return table.rstrip("\n") + more
