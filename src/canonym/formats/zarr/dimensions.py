"""The names of a Zarr array's dimensions, which conventions link to."""

from canonym.base.json_values import Json


def dimension_names(document: Json) -> list[Json] | None:
    """An array's dimension names, in v3 or as xarray and NCZarr keep them; None if not at hand."""
    if not isinstance(document, dict):
        return None
    if isinstance(names := document.get("dimension_names"), list):
        return names
    attributes = document.get("attributes")
    attributes = attributes if isinstance(attributes, dict) else {}
    if isinstance(names := attributes.get("_ARRAY_DIMENSIONS"), list):
        return names
    for holder in (document, attributes):
        nczarr = holder.get("_nczarr_array") or holder.get("_NCZARR_ARRAY")
        for key in ("dimension_references", "dimrefs"):
            if isinstance(nczarr, dict) and isinstance(paths := nczarr.get(key), list):
                return [
                    path.rpartition("/")[2] if isinstance(path, str) else None for path in paths
                ]
    return [] if "shape" in document else None
