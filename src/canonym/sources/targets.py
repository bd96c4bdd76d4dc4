"""What one argument of a Python function stands for: itself, or many sources."""

import glob
import os
from collections.abc import Iterable, Iterator, Sequence, Set, ValuesView
from typing import Any

from canonym.base.addresses import address_of, is_url, local_path
from canonym.base.errors import SourceError
from canonym.base.python_values import is_of_library
from canonym.sources.files import metadata_suffixes

_LIBRARIES = ("zarr", "xarray", "fsspec", "obstore", "icechunk")


def flattened(arguments: Iterable[Any]) -> list[object]:
    """Replaces each generator, and each list of paths, URLs or stores, with its items."""
    targets: list[object] = []
    for argument in arguments:
        if _is_column(argument):
            items = list(argument)
        elif isinstance(argument, Iterator | Set | ValuesView) and not hasattr(argument, "read"):
            items = list(argument)
            if isinstance(argument, set | frozenset):
                items.sort(key=str)
        elif isinstance(argument, list | tuple) and _lists_sources(argument):
            items = flattened(argument)
        else:
            items = [argument]
        if not items:
            raise SourceError(f"the {type(argument).__name__} of sources is empty")
        targets += items
    return targets


def with_matches(targets: Iterable[object]) -> list[object]:
    """Replaces each glob pattern with the paths that match it."""
    found: list[object] = []
    for target in targets:
        found += _matches(target) or [target]
    return found


def _is_column(value: Any) -> bool:
    """Whether it is a column of a table, or an array, that lists sources."""
    if not any(is_of_library(value, library) for library in ("pandas", "polars", "numpy")):
        return False
    return len(getattr(value, "shape", ())) == 1 and _lists_sources(list(value))


def _lists_sources(items: Sequence[Any]) -> bool:
    """Any other list is JSON. One sure source settles it, so that a missing file is reported."""
    if items and all(isinstance(item, list | tuple) and item for item in items):
        return all(map(_lists_sources, items))
    could_be = (isinstance(item, str | os.PathLike) or _is_store(item) for item in items)
    return not items or (all(could_be) and any(map(_is_surely_a_source, items)))


def _is_surely_a_source(item: object) -> bool:
    if not isinstance(item, str):
        return True
    is_named_so = item.lower().rstrip("/").endswith((".zarr", *metadata_suffixes()))
    return is_named_so or is_url(item) or os.path.exists(local_path(item)) or bool(_matches(item))


def _is_store(item: object) -> bool:
    return any(is_of_library(item, library) for library in _LIBRARIES)


def _matches(target: object) -> list[str]:
    address = address_of(target)
    if address is None or is_url(address) or not glob.has_magic(address) or "\0" in address:
        return []
    path = local_path(address)
    return [] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True))
