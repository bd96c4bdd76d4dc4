"""Each attribute's type and form, from the table (CF appendices A and F)."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.check.cf.model import Variable
from canonym.check.cf.tables import choice_hint, fault, is_in, listed, shown, table

_NOT_FINITE = (None, "NaN", "Infinity", "-Infinity")  # as JSON has to write them


def items(value: Json) -> list[Json]:
    return value if isinstance(value, list) else [value]


def is_number(value: Json) -> bool:
    return type(value) in (int, float) or value in _NOT_FINITE


def is_whole(value: Json) -> bool:
    return type(value) is int or (type(value) is float and value.is_integer())


def sort_attributes(variable: Variable) -> None:
    """Puts each attribute among the variable's sound ones, its faults, or what is not checked."""
    entries, place = table("attributes")["attributes"], "array" if variable.is_array else "group"
    for key, value in variable.written.items():
        entry = entries.get(key)
        if entry is None:
            variable.unchecked.append(f"the CF attribute {key}")
        elif entry.get("on", "array") not in (place, "any"):
            continue  # CF gives it no meaning here, and allows any other attribute
        elif not is_in(variable.version, entry):
            variable.unchecked.append(
                f"the CF attribute {key}, which was added in CF-{entry['since']}"
            )
        elif "beside" in entry and entry["beside"] not in variable.written:
            continue
        elif entry["type"] == "data" and variable.data_type.startswith("complex"):
            continue  # CF has no such type, and one value is written as two numbers
        elif problem := _type_fault(key, value, entry) or _value_fault(key, value, entry):
            counts_time = "since" in str(variable.written.get("units"))
            stops_readers = key == "calendar" and counts_time and value is not None
            if stops_readers:
                problem = problem._replace(rule="cf-time-unreadable", severity="error")
            variable.faults.append(problem)
        elif entry.get("unchecked"):
            variable.unchecked.append(f"the CF attribute {key}")
        else:
            variable.sound[key] = value


def _type_fault(key: str, value: Json, entry: JsonObject) -> Problem | None:
    kind, values = entry["type"], items(value)
    if kind == "names":  # a list of names is read too
        if not all(isinstance(each, str) for each in ([value] if entry.get("single") else values)):
            message, hint = (
                f"`{key}` must be text",
                "write one string, with spaces between its words",
            )
            return fault("cf-names-type", key, message, hint, stops_readers=True)
    elif kind in ("text", "prose") and not isinstance(value, str):
        if kind == "prose" and all(isinstance(each, str) for each in values):
            return None  # netCDF-4 has arrays of strings
        is_clear = kind == "prose" or (key == "units" and is_number(value))
        rule = "cf-text-type" if is_clear else "cf-attribute-type"
        return fault(rule, key, f"`{key}` must be text, not {shown(value)}", "write one string")
    if kind in ("number", "integer") and not all(map(is_number, values)):
        message = f"`{key}` must be numeric, not {shown(value)}"
        stops = entry.get("stops_readers", False) and isinstance(value, str)
        rule = "cf-packing-unusable" if stops else "cf-attribute-type"
        return fault(rule, key, message, "store it as a number, not as text", stops_readers=stops)
    if kind == "integer" and not all(map(is_whole, values)):
        return fault(
            "cf-attribute-type",
            key,
            f"`{key}` must be whole, not {shown(value)}",
            "store it as an integer",
        )
    return None


def _value_fault(key: str, value: Json, entry: JsonObject) -> Problem | None:
    values = items(value)
    if "count" in entry and len(values) not in entry["count"]:
        count = " or ".join(map(str, entry["count"]))
        message, stops = f"`{key}` has length {len(values)}", entry.get("stops_readers", False)
        rule = "cf-packing-unusable" if stops else "cf-attribute-value"
        return fault(rule, key, message, f"give it length {count}", stops_readers=stops)
    if "range" in entry:
        low, high = entry["range"]
        if any(each in _NOT_FINITE or not low <= each <= high for each in values):
            message = f"`{key}` is out of range: {shown(value)}"
            return fault("cf-attribute-value", key, message, f"write a value from {low} to {high}")
    if "one_of" in entry:
        text, allowed = " ".join(value.rstrip("\0").split()), entry["one_of"]
        if entry.get("any_case") and text.lower() in map(str.lower, allowed):
            return None
        if text not in allowed:
            return fault(
                "cf-attribute-value",
                key,
                f"`{key}` cannot be {shown(value)}",
                choice_hint(text, allowed),
            )
    return None


def repeated_dimensions(variable: Variable) -> Iterator[Problem]:
    names = variable.dimensions or ()
    if len(set(names)) < len(names):
        hint = "add a second dimension of the same length, with its own name"
        yield fault(
            "cf-dimension-repeated", "", f"a dimension is repeated in {listed(names)}", hint
        )
