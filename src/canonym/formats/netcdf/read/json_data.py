"""The `data` of a CF-JSON variable as an array."""

import math
from contextlib import suppress

import numpy

from canonym.base.errors import SourceError
from canonym.base.settings import Limits
from canonym.formats.netcdf.read.tree import CfNode, dimension_names, plain_attributes, sizes
from canonym.model import ABSENT, NotRead, Values


def data_of(variable: CfNode, limits: Limits) -> Values:
    """Null, and text that a numeric variable names as missing, become NaN."""
    cells = numpy.array(variable.document["data"], object)
    attributes = plain_attributes(variable.document)
    marks = [None, attributes.get("missing_value"), attributes.get("_FillValue"), "NaN", ""]
    flat = [None if type(each) is str and each in marks else each for each in cells.ravel()]
    kinds = set(map(type, flat))
    if kinds <= {type(None)}:
        return ABSENT
    names = dimension_names(variable.document)
    shape = sizes(variable, names) if names else None
    if str in kinds and kinds <= {str, int, float, type(None)}:
        texts = ["" if each is None else str(each) for each in flat]
        if shape and variable.document.get("type") == "char" and len(flat) == math.prod(shape):
            rows = range(0, len(flat), shape[-1])
            texts, shape = ["".join(texts[at : at + shape[-1]]) for at in rows], shape[:-1]
        if max(map(len, texts)) * len(texts) > 8 * limits.coordinate_values:
            return NotRead.over_limit(limits)  # numpy makes each text as long as the longest
        values = numpy.array(texts, str)
    elif kinds <= {int, float, type(None)}:
        try:
            values = numpy.array(flat, numpy.int64 if kinds == {int} else float)
        except OverflowError:
            values = numpy.array([float("nan" if each is None else str(each)) for each in flat])
    else:
        return NotRead(SourceError("its `data` is not a regular array of numbers or of text"))
    with suppress(ValueError):  # a misfit has a finding of its own
        return values.reshape(() if names == [] else cells.shape if shape is None else shape)
    return values.reshape(cells.shape)
