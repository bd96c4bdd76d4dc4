"""The names of a Zarr array's dimensions, which conventions link to."""

from canonym.base.json_values import Json, JsonObject


def dimension_names(document: Json) -> list[Json] | None:
    """An array's dimension names, in v3 or as xarray and NCZarr keep them; None if not at hand."""
    if not isinstance(document, dict):
        return None
    if isinstance(names := document.get("dimension_names"), list):
        return names
    attributes = document.get("attributes")
    attributes = attributes if isinstance(attributes, dict) else {}
    if is_nczarr_scalar(document):
        return []
    if isinstance(names := attributes.get("_ARRAY_DIMENSIONS"), list):
        return names
    for key in ("dimension_references", "dimrefs"):
        if isinstance(paths := _nczarr(document).get(key), list):
            return [path.rpartition("/")[2] if isinstance(path, str) else None for path in paths]
    return [] if "shape" in document else None


def is_nczarr_scalar(document: JsonObject) -> bool:
    """NCZarr stores a scalar with the shape [1], and may name that dimension for xarray."""
    if document.get("shape") != [1]:
        return False
    nczarr = _nczarr(document)
    return bool(nczarr.get("scalar")) or nczarr.get("storage") == "scalar"


def _nczarr(document: JsonObject) -> JsonObject:
    for holder in (document, document.get("attributes")):
        for key in ("_nczarr_array", "_NCZARR_ARRAY"):
            if isinstance(holder, dict) and isinstance(found := holder.get(key), dict):
                return found
    return {}
