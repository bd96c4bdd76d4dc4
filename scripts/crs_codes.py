"""Write contexts/crs/codes.json from PROJ's database, proj.db, which pyproj carries.

Only facts are kept: which codes each authority has issued, deprecated ones included, and which of
them are longitude and latitude in degrees.
"""

import argparse
import json
import sqlite3
import textwrap
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import Any

BUNDLED = Path(__file__).parent.parent / "contexts" / "crs" / "codes.json"
AUTHORITIES = ("EPSG", "ESRI", "IAU_2015", "IGNF", "NKG", "OGC")
# PROJ files this under EPSG, which never issued it.
ALIASES = {"EPSG:900913": "EPSG:3857"}
# EPSG's units 9102 and 9122 are both the degree.
GEOGRAPHIC = """
WITH geographic AS (
  SELECT crs.auth_name, crs.code FROM geodetic_crs crs
  JOIN geodetic_datum datum ON (datum.auth_name, datum.code) = (datum_auth_name, datum_code)
  JOIN prime_meridian meridian
    ON (meridian.auth_name, meridian.code) = (prime_meridian_auth_name, prime_meridian_code)
  JOIN axis ON (axis.coordinate_system_auth_name, axis.coordinate_system_code)
    = (crs.coordinate_system_auth_name, crs.coordinate_system_code)
  WHERE crs.type LIKE 'geographic%' AND meridian.longitude = 0
    AND axis.orientation IN ('north', 'east') AND axis.uom_code IN (9102, 9122)
  GROUP BY 1, 2 HAVING count(*) = 2
)
SELECT * FROM geographic UNION SELECT auth_name, code FROM compound_crs
WHERE (horiz_crs_auth_name, horiz_crs_code) IN geographic
"""


def facts(database: sqlite3.Connection) -> dict[str, Any]:
    metadata = dict(database.execute("SELECT key, value FROM metadata"))
    codes = database.execute("SELECT auth_name, code FROM crs_view").fetchall()
    codes = [each for each in codes if "{}:{}".format(*each) not in ALIASES]
    geographic = database.execute(GEOGRAPHIC).fetchall()
    proj = f"PROJ {metadata['PROJ.VERSION']}"
    authorities = {}
    for name in AUTHORITIES:
        version, date = metadata.get(f"{name}.VERSION"), metadata.get(f"{name}.DATE")
        authorities[name] = {
            "edition": f"{name} {version} ({date})" if version else f"{name} in {proj}",
            "codes": lines([code for authority, code in codes if authority == name]),
            "geographic": lines([code for authority, code in geographic if authority == name]),
        }
    source = f"The database of {proj}. The EPSG Dataset is owned by IOGP (https://epsg.org)."
    return {"source": source, "aliases": ALIASES, "authorities": authorities}


def lines(codes: list[Any]) -> list[str]:
    """The codes as words, with each run of numbers as FIRST-LAST."""
    words = sorted(code for code in codes if isinstance(code, str))
    numbers = sorted(code for code in codes if isinstance(code, int))
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        words.append(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]))
    return textwrap.wrap(" ".join(words), 92, break_on_hyphens=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="proj.db")
    parser.add_argument("--out", type=Path, default=BUNDLED, help="the file to write")
    options = parser.parse_args()
    address = f"{options.database.resolve().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            table = facts(database)
    except sqlite3.Error as error:
        parser.error(f"{options.database}: {error}")
    options.out.write_text(json.dumps(table, indent=1) + "\n", encoding="utf-8")
    print(f"{options.out}: {table['authorities']['EPSG']['edition']}")


if __name__ == "__main__":
    main()
