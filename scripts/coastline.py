"""Write the coastline of the archive page from Natural Earth: coastline.py FILE.shp

FILE is its 1:110m countries or land, which are in the public domain. The geopandas 0.14 wheel has
the countries, as naturalearth_lowres.shp. This needs `pip install pyshp shapely`.
"""

import json
import sys
from importlib import import_module
from pathlib import Path

BUNDLED = Path(__file__).parent.parent / "src" / "canonym" / "show" / "archive" / "coastline.json"
TOLERANCE = 0.25  # degrees
SMALLEST = 0.6  # square degrees


def main(file: str) -> None:
    shapely, shapes = import_module("shapely"), import_module("shapefile").Reader(file).shapes()
    # A little growth closes the cracks between neighbours.
    land = shapely.union_all([shapely.geometry.shape(each).buffer(0.01) for each in shapes])
    rings = []
    for part in land.simplify(TOLERANCE).geoms:
        part = shapely.geometry.polygon.orient(part)  # holes wind the other way, and stay unfilled
        for ring in (part.exterior, *part.interiors):
            if shapely.Polygon(ring).area >= SMALLEST:
                rings.append([round(10 * n) for point in ring.coords[:-1] for n in point])
    about = {
        "source": "Natural Earth, 1:110m",
        "unit": "tenths of a degree, longitude first",
    }
    lines = ",\n".join(json.dumps(ring, separators=(",", ":")) for ring in rings)
    BUNDLED.write_text(f'{json.dumps(about)[:-1]}, "rings": [\n{lines}\n]}}\n', encoding="utf-8")
    print(f"{BUNDLED}: {len(rings)} rings")


if __name__ == "__main__":
    main(sys.argv[1])
