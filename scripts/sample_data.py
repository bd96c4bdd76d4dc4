"""Write notebooks/deliveries and notebooks/lab, the made-up data that the manual works on.

The numbers are seeded, so each run gives the same files.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import zarr

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
CC_BY = "https://creativecommons.org/licenses/by/4.0/"
TIME = {"standard_name": "time", "units": "days since 2024-01-01 12:00:00", "calendar": "standard"}
LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}
AIR = {"long_name": "Air temperature at 2 m"}
WIND = {"long_name": "Wind speed at 10 m", "standard_name": "wind_speed"}

Arrays = dict[str, tuple[list[str], np.ndarray, dict[str, Any]]]  # dimensions, values, attributes


def write_store(path: Path, attributes: dict[str, Any], arrays: Arrays) -> None:
    group = zarr.create_group(path, attributes=attributes)
    for name, (dimensions, values, own) in arrays.items():
        group.create_array(
            name,
            data=values,
            chunks=values.shape,
            dimension_names=dimensions,
            attributes=own,
            compressors=None,
        )


def write_json(path: Path, document: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def write_grid(folder: Path, random: np.random.Generator) -> None:
    """One product, whose maker changed in March. April repeats a day, and has its wind in knots."""
    first = ("Coast Institute", {"license": "CC-BY-4.0"}, "tas", "lat", "lon")
    second = ("Delta Weather", {"licence": CC_BY}, "t2m", "latitude", "longitude")
    stated = {"standard_name": "air_temperature", "units": "K"}
    months = [
        ("01", "January", range(31), first, stated, "m s-1"),
        ("02", "February", range(31, 60), first, stated, "m s-1"),
        ("03", "March", range(60, 91), second, {"units": "kelvin"}, "m/s"),
        ("04", "April", range(90, 121), second, {"units": "kelvin"}, "knot"),
    ]
    for number, month, days, (maker, licence, air, lat, lon), air_named, wind_unit in months:
        dimensions, shape = ["time", lat, lon], (len(days), 3, 4)
        temperature = random.normal(275 + days[0] / 12, 2, shape)
        wind = random.gamma(4, 1.5, shape) * (1.944 if wind_unit == "knot" else 1)
        attributes = {
            "Conventions": "CF-1.11",
            "title": f"North Sea weather, {month} 2024",
            "summary": "Made-up air temperature and wind speed at noon, on a grid of two degrees.",
            "institution": maker,
            **licence,
        }
        arrays: Arrays = {
            "time": (["time"], np.array(days, "i4"), TIME),
            lat: ([lat], np.array([54.0, 56.0, 58.0]), LATITUDE),
            lon: ([lon], np.array([1.0, 3.0, 5.0, 7.0]), LONGITUDE),
            air: (dimensions, temperature.round(1).astype("f4"), AIR | air_named),
            "wind": (dimensions, wind.round(1).astype("f4"), WIND | {"units": wind_unit}),
        }
        write_store(folder / f"2024-{number}.zarr", attributes, arrays)


def write_stations(folder: Path, random: np.random.Generator) -> None:
    """A third producer's CF-JSON. The summit states no licence."""

    def variable(shape: list[str], attributes: dict[str, Any], data: Any) -> dict[str, Any]:
        return {"shape": shape, "type": "double", "attributes": attributes, "data": data}

    stations = [
        ("harbour", 60.4, 5.3, range(60, 74), 278, {"License": "CC BY 4.0"}),
        ("summit", 46.5, 8.0, range(152, 166), 271, {}),
    ]
    for name, lat, lon, days, mean, licence in stations:
        air = AIR | {"units": "degK", "coordinates": "lat lon"}
        document = {
            "attributes": {
                "Conventions": "CF-1.11",
                "title": f"{name.title()} station, 2024",
                "summary": "Made-up air temperature at noon, from one weather station.",
                "institution": "Station Network",
                **licence,
            },
            "dimensions": {"time": len(days)},
            "variables": {
                "time": variable(["time"], TIME, list(days)),
                "lat": variable([], LATITUDE, lat),
                "lon": variable([], LONGITUDE, lon),
                "air_temp": variable(
                    ["time"], air, random.normal(mean, 2, len(days)).round(1).tolist()
                ),
            },
        }
        write_json(folder / f"{name}.json", document)


def write_lab(folder: Path, random: np.random.Generator) -> None:
    """Three stores that name their organism in three ways, and an RO-Crate about a fourth study."""
    stores = {
        "cortex": {"title": "Cortex slice", "organism": "Mus musculus", "license": "CC-BY-4.0"},
        "liver": {"title": "Liver section", "species": "mouse", "license": CC_BY},
        "fin": {"title": "Fin regrowth", "Organism": "zebrafish", "license": "CC0-1.0"},
    }
    for name, attributes in stores.items():
        image = random.integers(0, 256, (8, 8), "u1")
        write_store(folder / f"{name}.zarr", attributes, {"image": (["y", "x"], image, {})})
    mouse = "http://purl.obolibrary.org/obo/NCBITaxon_10090"
    entities = [
        {
            "@id": "ro-crate-metadata.json",
            "@type": "CreativeWork",
            "conformsTo": {"@id": "https://w3id.org/ro/crate/1.2"},
            "about": {"@id": "./"},
        },
        {
            "@id": "./",
            "@type": "Dataset",
            "name": "Retina cell counts",
            "description": "Made-up counts of cells in the retina.",
            "datePublished": "2024-05-02",
            "license": {"@id": CC_BY},
            "author": {"@id": "#lab"},
            "about": {"@id": mouse},
            "hasPart": [{"@id": "counts.csv"}],
        },
        {"@id": "counts.csv", "@type": "File", "encodingFormat": "text/csv"},
        {"@id": "#lab", "@type": "Organization", "name": "Example Lab"},
        {"@id": mouse, "@type": "Taxon", "name": "Mus musculus"},
        {"@id": CC_BY, "@type": "CreativeWork", "name": "CC BY 4.0"},
    ]
    crate = {"@context": "https://w3id.org/ro/crate/1.2/context", "@graph": entities}
    write_json(folder / "retina" / "ro-crate-metadata.json", crate)
    rows = "".join(f"{n},{cells}\n" for n, cells in enumerate(random.integers(80, 120, 4), 1))
    (folder / "retina" / "counts.csv").write_text("sample,cells\n" + rows, encoding="utf-8")


def write_all(folder: Path) -> None:
    for name in ("deliveries", "lab"):
        shutil.rmtree(folder / name, ignore_errors=True)
    random = np.random.default_rng(2024)
    write_grid(folder / "deliveries" / "grid", random)
    write_stations(folder / "deliveries" / "stations", random)
    write_lab(folder / "lab", random)


if __name__ == "__main__":
    write_all(NOTEBOOKS)
