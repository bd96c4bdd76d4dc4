"""A box as GeoJSON and as WKT. Neither may cross the antimeridian, so it is cut there."""

from canonym.base.json_values import Json, JsonObject
from canonym.contents.datasets import Box


def geojson(box: Box) -> JsonObject:
    """A box with no width or no height is a line, or a point."""
    west, south, east, north = box
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    spans = [each for each in spans if each[0] != each[1]] or spans[:1]
    kind, parts = "Point", list[Json]()
    for left, right in spans:
        if left != right and south != north:
            ring = [[left, south], [right, south], [right, north], [left, north], [left, south]]
            kind, parts = "Polygon", [*parts, [ring]]
        elif left != right or south != north:
            kind, parts = "LineString", [*parts, [[left, south], [right, north]]]
        else:
            parts = [[left, south]]
    if parts[1:]:
        return {"type": "Multi" + kind, "coordinates": parts}
    return {"type": kind, "coordinates": parts[0]}


def wkt(box: Box) -> str:
    def text(part: Json) -> str:
        is_position = not isinstance(part[0], list)
        return f"{part[0]} {part[1]}" if is_position else f"({', '.join(map(text, part))})"

    kind, parts = geojson(box).values()
    return f"{kind.upper()} {text([parts] if kind == 'Point' else parts)}"
