"""The documents and stores that are timed."""

import json
from pathlib import Path

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, KEY


def declaration(label):
    entry = json.loads((BUNDLE / "conventions" / label / "convention.json").read_bytes())
    return {
        "uuid": entry["uuid"],
        "schema_url": entry["revisions"][-1]["schema_url"],
        "name": label,
    }


PROJ, MULTISCALES = declaration("proj"), declaration("multiscales")
GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}


def array(number, all_differ=False):
    """A typical array: two codecs, a convention, a few attributes, one of 50 shapes."""
    kind = number if all_differ else number % 50
    chunk = 64 + number if all_differ else 64
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [100 + kind, 200],
        "data_type": "float32",
        "fill_value": 0.0,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [chunk, 64]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": {"level": 3, "checksum": False}},
        ],
        "dimension_names": ["y", "x"],
        "attributes": {
            "zarr_conventions": [dict(PROJ)],
            "proj:code": f"EPSG:{1000 + number if all_differ else 4326}",
            "units": "K",
            "long_name": f"variable {number}",
            "scale_factor": 0.5,
        },
    }


def write(folder, document):
    folder.mkdir(parents=True)
    (folder / "zarr.json").write_text(json.dumps(document, indent=2))


def write_store(folder, arrays, all_differ=False):
    write(folder, GROUP)
    for number in range(arrays):
        write(folder / f"a{number}", array(number, all_differ))
    return folder


def write_fill_values(folder, arrays):
    """Typical arrays, each with a fill value of its own."""
    write(folder, GROUP)
    for number in range(arrays):
        write(folder / f"a{number}", array(number) | {"fill_value": number + 0.5})
    return folder


def write_undeclared(folder, arrays):
    """Arrays with CF's keys and no `Conventions`, as xarray writes them."""
    write(folder, GROUP)
    for number in range(arrays):
        attributes = {
            "units": "K",
            "long_name": f"variable {number}",
            "standard_name": "air_temperature",
            "_FillValue": "AAAAAAAA+H8=",
            "scale_factor": 0.5,
        }
        write(folder / f"a{number}", array(number) | {"attributes": attributes})
    return folder


def write_pyramid(folder, levels):
    layout = [{"asset": "0"}] + [
        {"asset": str(level), "derived_from": str(level - 1), "transform": {"scale": [2.0, 2.0]}}
        for level in range(1, levels)
    ]
    attributes = {"zarr_conventions": [MULTISCALES], "multiscales": {"layout": layout}}
    write(folder, GROUP | {"attributes": attributes})
    for level in range(levels):
        write(folder / str(level), array(level))
    return folder


def corpus_arrays(corpus):
    """The v3 array documents of other people's stores."""
    documents = (json.loads(file.read_bytes()) for file in sorted(Path(corpus).rglob("zarr.json")))
    return [document for document in documents if document.get("node_type") == "array"]


def peer_context():
    """Much the same names for a JSON-LD processor, in the form that is quickest for it.

    The bundled Zarr context has scoped contexts, which would slow the peers down a great deal.
    """
    keys = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())["keys"]
    terms = {key: {"@id": uri} for key, uri in keys.items()}
    for key in ("shape", "codecs", "dimension_names"):
        terms[key]["@container"] = "@list"
    terms["data_type"]["@type"] = "@vocab"
    return {
        "@version": 1.1,
        "@vocab": ATTR,
        "proj": f"urn:uuid:{PROJ['uuid']}#",
        "name": {"@id": KEY + "name", "@type": "@vocab"},
        "chunk_shape": {"@id": KEY + "chunk_shape", "@container": "@list"},
        **terms,
    }
