"""Reads a Python object as a source: a zarr or xarray object, or a JSON value."""

from functools import partial

from canonym.base.addresses import UNNAMED
from canonym.base.errors import SourceError
from canonym.base.json_text import Parsed, dump_json
from canonym.base.json_values import copied
from canonym.base.python_values import as_json, is_of_library
from canonym.formats.table import FORMATS
from canonym.model import Candidate, Source
from canonym.sources.documents import source_of_json


def source_of_object(target: object, candidate: Candidate) -> tuple[str, Source | None]:
    """The object's name in messages, and its source, or None if it holds no metadata."""
    for each in FORMATS:
        if source := each.from_object(candidate, target):
            return source.name, source
    is_part = False
    if is_xarray := is_of_library(target, "xarray"):
        from canonym.sources.xarray_objects import datasets_in, describe, is_data_array

        name = f"<xarray.{type(target).__name__}>"
        is_part = is_data_array(target)  # it cannot carry its bounds, or the variables beside it
        target = describe(datasets := datasets_in(target, name), name)
    elif hasattr(target, "keys") or isinstance(target, list | tuple):
        name = "<value>"
    else:
        raise SourceError(
            f"an object of type {type(target).__name__} is not a source",
            "pass a path, a URL, a dict, an object of zarr-python, xarray or Icechunk, "
            "an fsspec mapper or an obstore store",
        )
    from hashlib import sha256

    # A copy, so that neither the caller nor the nodes see the other's changes.
    value = copied(as_json(target, name, candidate.settings.limits))
    # Named by content, so that two values are two sources and one value always gives one graph.
    iri = UNNAMED + sha256(dump_json(value).encode()).hexdigest()[:32]
    if source := source_of_json(candidate._replace(name=name, iri=iri), Parsed(value)):
        source.is_described = is_xarray
        if is_xarray:
            from canonym.sources.xarray_values import values_in

            source.values = partial(values_in, datasets, candidate.settings.limits)
        if is_part:
            source.extent = "lone"
    return name, source
