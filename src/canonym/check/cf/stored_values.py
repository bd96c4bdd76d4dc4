"""Missing data, flags, packing and quantization (CF 2.5.1, 3.5, 8.1, 8.4)."""

import math
import re
from collections.abc import Iterator
from ctypes import c_float

from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.check.cf.attributes import is_number, is_whole, items
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import fault, shown, table
from canonym.dataset.arrays import missing_value_facts

_NOT_A_TIME = -(2**63)  # xarray's mark in a time of 64 bits
_OF_DATA_TYPE = ("_FillValue", "missing_value", "flag_values", "flag_masks")
_VALID = ("valid_min", "valid_max", "valid_range")
_PACKING = ("scale_factor", "add_offset")
_FLAG_WORD = re.compile(r"[A-Za-z0-9_.+@-]+")
_IMPLEMENTATION = re.compile(r"\S.* version \S")


def stored_types(variable: Variable) -> Iterator[Problem]:
    """The attributes that hold values of the variable must have its type."""
    keys = list(_OF_DATA_TYPE)
    if variable.data_type != "int8":  # a wider range marks bytes as unsigned
        keys += _VALID
    if variable.written.keys().isdisjoint(_PACKING):
        keys.append("actual_range")
    for key in keys:
        if key in variable.sound and (found := _other_type(variable, key)):
            message = f"`{key}` is {found}, but the variable's type is {variable.data_type}"
            rule, hint = "cf-value-type", f"store `{key}` as {variable.data_type}"
            if key in _VALID and _may_be_unpacked(variable, key):
                rule = "cf-limits-unpacked"
                hint = (
                    f"limits apply to the packed values: if `{key}` is in unpacked units, store "
                    f"(value - add_offset) / scale_factor, rounded, as {variable.data_type}"
                )
            elif not all(_is_kept(each, variable, key) for each in items(variable.sound[key])):
                rule = "cf-value-unfit"
                hint = f"write a value that the type can hold, and store it as {variable.data_type}"
            yield fault(rule, key, message, hint)


def _may_be_unpacked(variable: Variable, key: str) -> bool:
    scale, offset = variable.sound.get("scale_factor", 1), variable.sound.get("add_offset", 0)
    is_packed = variable.is_integer and (items(scale), items(offset)) != ([1], [0])
    return is_packed and "int" not in variable.attribute_types.get(key, "")


def _is_kept(value: Json, variable: Variable, key: str) -> bool:
    """Whether it means the same in the variable's type, so that readers still apply it."""
    if key == "actual_range" or variable.is_text:
        return True
    if key not in _VALID and variable.data_type == "float32" and type(value) is float:
        single = c_float(value).value
        return single == value or math.isnan(single)
    return _fits(value, variable)


def _other_type(variable: Variable, key: str) -> str:
    """What the attribute holds, if that is not of the variable's type."""
    value, stated = variable.sound[key], variable.attribute_types.get(key)
    if variable.is_text:
        is_text = all(isinstance(each, str) for each in items(value))
        return stated if stated and not is_text else ""
    if not variable.is_numeric:
        return ""
    if stated:
        return "" if stated == variable.data_type else stated
    if key == "_FillValue" and not variable.is_integer and str(value).endswith("="):
        return ""  # xarray's base64 in Zarr v3
    return "" if all(_fits(each, variable) for each in items(value)) else shown(value)


def _fits(value: Json, variable: Variable) -> bool:
    bits = variable.data_type.removeprefix("u").removeprefix("int")
    if not bits.isdecimal() or value is None:
        return is_number(value)
    span = 2 ** min(int(bits), 64)
    low = 0 if variable.data_type.startswith("u") else -span // 2
    return is_whole(value) and bool(low <= value < low + span)


def missing_data(variable: Variable) -> Iterator[Problem]:
    sound = variable.sound
    if "valid_range" in sound and ("valid_min" in sound or "valid_max" in sound):
        message = "`valid_range` cannot be used with `valid_min` or `valid_max`"
        yield fault(
            "cf-valid-range", "valid_range", message, "keep `valid_range`, or the other two"
        )
    if "actual_range" in sound and sound.keys().isdisjoint(_PACKING):
        low, high = sound.get("valid_range") or (sound.get("valid_min"), sound.get("valid_max"))
        least, most = sound["actual_range"]
        if _is_below(least, low) or _is_below(high, most):
            message = f"`actual_range` {shown([least, most])} reaches beyond the valid range"
            yield fault(
                "cf-actual-range",
                "actual_range",
                message,
                "give the least and greatest of the valid values",
            )


def _is_below(first: Json, second: Json) -> bool:
    """Whether both are numbers and the first is less, by more than a float32's rounding."""
    if not all(type(each) in (int, float) and abs(each) < 1e308 for each in (first, second)):
        return False
    return bool(first < second) and not math.isclose(first, second, rel_tol=1e-6)


def forbidden_fill(variable: Variable, roles: frozenset[str]) -> Iterator[Problem]:
    if not variable.is_numeric or not (variable.is_coordinate or "climatology" in roles):
        return
    noun = "coordinate" if variable.is_coordinate else "climatology"
    for key in ("_FillValue", "missing_value"):
        if key in variable.sound and not _is_default_fill(variable, variable.sound[key]):
            message = f"a {noun} variable cannot have `{key}`, as no value may be missing"
            yield fault(
                "cf-coordinate-fill", key, message, f"make sure that none is, then remove `{key}`"
            )


def _is_default_fill(variable: Variable, value: Json) -> bool:
    """Whether it is what xarray gives every coordinate unasked."""
    facts = missing_value_facts(variable.data_type, [value]).facts
    return all(
        each == _NOT_A_TIME or (type(each) is float and math.isnan(each)) for _, each in facts
    )


def packing(variable: Variable) -> Iterator[Problem]:
    stated = variable.attribute_types
    types = {key: stated[key] for key in _PACKING if key in variable.sound and key in stated}
    if not types or not variable.is_numeric:
        return
    key, unpacked = next(iter(types.items()))
    packed_types = table("storage")["packed_types"]
    if len(set(types.values())) > 1:
        message = f"`scale_factor` is {unpacked}, but `add_offset` is {types['add_offset']}"
        yield fault(
            "cf-packing-type", "add_offset", message, "store both in the type of the unpacked data"
        )
    elif unpacked != variable.data_type and not (variable.is_integer and "float" in unpacked):
        message = f"`{key}` is {unpacked}, which cannot unpack {variable.data_type}"
        wanted = "float64" if variable.is_integer else variable.data_type
        yield fault("cf-packing-type", key, message, f"store {' and '.join(types)} as {wanted}")
    elif variable.declared >= (1, 11) and variable.data_type not in packed_types.get(unpacked, ()):
        message = f"since CF-1.11, `{key}` of {unpacked} cannot unpack {variable.data_type}"
        hint = "pack float32 in 8 or 16 bits and float64 in up to 32, or store the data unpacked"
        yield fault("cf-packing-type", key, message, hint)
    elif "actual_range" in variable.sound and stated.get("actual_range", unpacked) != unpacked:
        message = f"`actual_range` is {stated['actual_range']}, but the data unpack to {unpacked}"
        yield fault(
            "cf-packing-type", "actual_range", message, f"store the unpacked range, as {unpacked}"
        )


def flags(variable: Variable) -> Iterator[Problem]:
    sound, meanings = variable.sound, variable.text("flag_meanings").split()
    for key in ("flag_values", "flag_masks"):
        if key not in sound:
            continue
        values, is_listed = items(sound[key]), not isinstance(sound[key], str)
        is_repeated = len(set(map(repr, values))) < len(values)
        if "flag_meanings" not in variable.written:
            yield fault(
                "cf-flags", key, f"`{key}` has no `flag_meanings`", "add one word for each value"
            )
        elif "flag_meanings" in sound and is_listed and len(values) != len(meanings):
            message = f"`{key}` has length {len(values)}, but `flag_meanings` {len(meanings)}"
            hint = "write one word for each value, joining the words of a phrase with _"
            yield fault("cf-flags", "flag_meanings", message, hint)
        if key == "flag_masks" and 0 in values:
            yield fault(
                "cf-flags",
                key,
                "`flag_masks` has a 0, which selects no bit",
                "give each mask a bit",
            )
        elif key == "flag_masks" and variable.data_type.startswith("float"):
            yield fault(
                "cf-flags", key, "`flag_masks` needs a variable of integers", "store it as integers"
            )
        elif key == "flag_values" and "flag_masks" not in variable.written and is_repeated:
            yield fault(
                "cf-flags", key, "`flag_values` repeats a value", "give each meaning its own value"
            )
    if meanings and variable.written.keys().isdisjoint(("flag_values", "flag_masks")):
        message = "`flag_meanings` has no `flag_values` or `flag_masks`"
        yield fault("cf-flags", "flag_meanings", message, "add the value or mask of each meaning")
    if odd := next((word for word in meanings if not _FLAG_WORD.fullmatch(word)), None):
        hint = "use letters, digits and _ - . + @ alone, with spaces between the meanings"
        yield fault(
            "cf-flag-word",
            "flag_meanings",
            f"`flag_meanings` cannot have the word {shown(odd)}",
            hint,
        )


def quantization(
    variables: Variables, group: str, variable: Variable, roles: frozenset[str]
) -> Iterator[Problem]:
    key, facts = "quantization", table("storage")
    if (text := variable.text("implementation")) and not _IMPLEMENTATION.match(text):
        message = f"`implementation` names no version: {shown(text)}"
        yield fault(
            "cf-quantization", "implementation", message, "write it in the form NCO version 5.2.7"
        )
    if key not in variable.sound:
        return
    if variable.is_coordinate or roles & {"coordinates", "formula_terms", "cell_measures"}:
        message = "a coordinate, formula term or cell measure cannot be quantized"
        yield fault(
            "cf-quantization", key, message, "store its full values, and remove `quantization`"
        )
    elif variable.is_integer or variable.is_text:
        yield fault(
            "cf-quantization",
            key,
            "only floating-point data can be quantized",
            "remove `quantization`",
        )
    container = variables.only(group, variable, key)
    if container is None:
        return
    if absent := sorted({"algorithm", "implementation"} - container.written.keys()):
        message = f"the quantization variable {variable.text(key)} has no {' or '.join(absent)}"
        yield fault(
            "cf-quantization-variable",
            key,
            message,
            "give it both `algorithm` and `implementation`",
        )
    elif wanted := facts["precision_attributes"].get(container.text("algorithm")):
        most = facts["most_precision"][wanted].get(variable.data_type)
        if wanted not in variable.written:
            message = f"data quantized by {container.text('algorithm')} need `{wanted}`"
            yield fault(
                "cf-quantization", key, message, f"add `{wanted}`, the precision that was kept"
            )
        elif most and wanted in variable.sound:
            [kept] = items(variable.sound[wanted])
            if not 1 <= kept <= most:
                message = f"`{wanted}` is out of range for {variable.data_type}: {shown(kept)}"
                yield fault("cf-quantization", wanted, message, f"write a value from 1 to {most}")
