"""Keys that are nearly CF's, and units that UDUNITS reads as something that was hardly meant."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial

from canonym.base.findings import Problem
from canonym.base.iri import ATTR, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import is_slip
from canonym.check.cf.tables import fault, shown, table
from canonym.names.node import CanonicalNode


def key_faults(canonical: CanonicalNode, written: JsonObject) -> Iterator[tuple[str, Problem]]:
    """Each with the key that was meant. `written` has the node's CF attributes."""
    attributes, facts = canonical.attributes, table("near-misses")
    for uri, meant in _near_keys(tuple(attributes.values), canonical.node.kind):
        entry, found = table("attributes")["attributes"][meant], attributes.get(uri)
        if meant in written or found is None or not _could_be(meant, found.value, entry):
            continue
        if "beside" in entry and entry["beside"] not in written:
            continue
        if any(
            key == found.key and why != "undefined" for key, why in attributes.inferred.values()
        ):
            continue  # another convention has it
        dimensions = canonical.layout.dimensions if canonical.layout else ()
        if meant == "coordinates" and dimensions == (canonical.node.path.rpartition("/")[2],):
            continue  # on a coordinate, the word says what kind it is
        if meant == "units" and "grid_mapping_name" in written:
            continue  # it is the projection's
        if meant in facts["missing_values"]:
            stated = [written.get(key) for key in facts["missing_values"]]
            if found.value in stated or (canonical.layout and canonical.layout.missing is not None):
                continue
        message = f"`{found.key}` is nearly CF's `{meant}`, which is absent, so readers ignore it"
        hint = f"rename it to `{meant}`, if that is what it means"
        yield meant, fault("cf-key-near-miss", "", message, hint)._replace(pointer=found.pointer)


@lru_cache(1024)
def _near_keys(uris: tuple[str, ...], kind: str) -> list[tuple[str, str]]:
    """The URIs that nothing defines, each with the key of CF's that it is near."""
    found = ((uri, _near_key(local_name(uri), kind)) for uri in uris if uri.startswith(ATTR))
    return [(uri, key) for uri, key in found if key]


@lru_cache(4096)
def _near_key(name: str, kind: str) -> str:
    entries, own = table("attributes")["attributes"], _letters(name)
    if name in entries or re.search(r"\d|_[a-zA-Z]$", name):  # such as scale_factor_x
        return ""
    for key in table("near-misses")["keys"]:
        known = _letters(key)
        # One letter changed in a short word gives another word, as `rounds` for `bounds`.
        is_typo = is_slip(own, known) and (len(known) > 6 or sorted(own) == sorted(known))
        is_near = is_typo or own.removesuffix("s") == known.removesuffix("s")
        if is_near and entries[key].get("on", "array") == kind:
            return str(key)
    return ""


def _letters(key: str) -> str:
    return re.sub(r"[\s_.-]", "", key).lower()


def _could_be(key: str, value: object, entry: JsonObject) -> bool:
    if entry["type"] in ("number", "data"):
        return not isinstance(value, dict | bool | None)
    if not isinstance(value, str) or not re.search(
        table("near-misses")["only_with"].get(key, r"\S"), value
    ):
        return False
    return "one_of" not in entry or value.strip().lower() in map(str.lower, entry["one_of"])


def unlikely_units(units: str, names: list[Json]) -> Problem | None:
    """`names` are what the variable calls itself."""
    for entry in _suspects(units):
        text = "\n".join(str(name) for name in names if name)
        says = partial(re.search, string=text.replace("_", " "), flags=re.IGNORECASE | re.MULTILINE)
        if says(entry.get("about", "")) and not ("unless" in entry and says(entry["unless"])):
            message = f"in the units {shown(units)}, UDUNITS reads {entry['reads']}"
            return fault("cf-units-unlikely", "units", message, f"write {entry['write']}")
    return None


@lru_cache(1024)
def _suspects(units: str) -> list[JsonObject]:
    found = [each for each in table("near-misses")["units"] if re.search(each["pattern"], units)]
    if not found:
        return []
    from canonym.values.units import is_udunits

    return found if is_udunits(units) else []
