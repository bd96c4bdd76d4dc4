"""Update contexts/readers/table.tsv by running the Zarr readers that are installed.

zarr-python writes a small array for each name, and each reader is asked to read it. Only names that
the table lacks for that version are added. A survey, which is a TSV with one name in each row, may
be given too; it brings what other people's runs and the readers' source code show.
"""

import csv
import json
import math
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from importlib import metadata, util
from pathlib import Path

TABLE = Path(__file__).parent.parent / "contexts" / "readers" / "table.tsv"
COLUMNS = ("reader", "version", "zarr_format", "kind", "reads", "evidence", "source", "note")
NUMBERS = "bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64"
TYPES = {name: name for name in f"{NUMBERS} complex64 complex128".split()} | {
    "string": "T",
    "fixed_length_utf32": "<U3",
    "null_terminated_bytes": "S3",
    "numpy.datetime64": "<M8[s]",
    "numpy.timedelta64": "<m8[s]",
}
# These Python packages have no way to give such text, whatever the library behind them reads.
CANNOT_BE_TRIED = {
    ("rasterio", "2", "string"),
    ("rasterio", "2", "fixed_length_utf32"),
    ("rasterio", "2", "null_terminated_bytes"),
    ("rasterio", "2", "ordered_text"),
    ("tensorstore", "2", "ordered_text"),
    ("tensorstore", "2", "null_terminated_bytes"),
}
COMPRESSORS = ("blosc", "bz2", "gzip", "lz4", "lzma", "zlib", "zstd")
FILTERS = {
    "delta": {"dtype": "<f4"},
    "bitround": {"keepbits": 10},
    "quantize": {"digits": 2, "dtype": "<f4"},
    "fixedscaleoffset": {"offset": 0, "scale": 1, "dtype": "<f4", "astype": "<i2"},
}
CHECKSUMS_AND_SHUFFLE = ("adler32", "crc32", "fletcher32", "shuffle")
BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
# What is put into an array's metadata once it is written. None of it changes what the chunks hold.
EDITS = {
    ("3", "codec", "scale_offset"): {"codecs": [{"name": "scale_offset"}, BYTES]},
    ("3", "codec", "cast_value"): {
        "codecs": [{"name": "cast_value", "configuration": {"data_type": "int32"}}, BYTES]
    },
    ("3", "codec", "bytes"): {},
    ("3", "chunk_grid", "regular"): {},
    ("3", "chunk_grid", "rectilinear"): {
        "chunk_grid": {
            "name": "rectilinear",
            "configuration": {"kind": "inline", "chunk_shapes": [[2, 2], [2, 2]]},
        }
    },
}


def features():
    """Yields (zarr_format, kind, name), and the options that write an array with it alone."""
    for zarr_format in "23":
        for name, dtype in TYPES.items():
            yield (zarr_format, "data_type", name), {"dtype": dtype}
    for name in ("default", "v2"):
        yield ("3", "chunk_key_encoding", name), {"chunk_key_encoding": {"name": name}}
    for name in COMPRESSORS:
        yield ("2", "codec", name), {"compressors": {"id": name}}
        yield ("2", "filter", name), {"filters": [{"id": name}]}
        codec = {"name": f"numcodecs.{name}", "configuration": {}}
        yield ("3", "codec", codec["name"]), {"compressors": [codec]}
    for name in ("blosc", "crc32c", "gzip", "zstd"):
        yield ("3", "codec", name), {"compressors": [{"name": name, "configuration": {}}]}
    for name, settings in FILTERS.items():
        yield ("2", "codec", name), {"dtype": "float32", "filters": [{"id": name, **settings}]}
        codec = {"name": f"numcodecs.{name}", "configuration": settings}
        yield ("3", "codec", codec["name"]), {"dtype": "float32", "filters": [codec]}
    for name in CHECKSUMS_AND_SHUFFLE:
        yield ("2", "codec", name), {"filters": [{"id": name}]}
        codec = {"name": f"numcodecs.{name}", "configuration": {}}
        yield ("3", "codec", codec["name"]), {"compressors": [codec]}
    for zarr_format in "23":
        yield (zarr_format, "codec", "vlen-utf8"), {"dtype": "T"}
    transpose = {"name": "transpose", "configuration": {"order": [1, 0]}}
    yield ("3", "codec", "transpose"), {"filters": [transpose]}
    for feature, edit in EDITS.items():
        yield feature, {"edit": edit}
    unsized = {"filters": [{"id": "shuffle", "elementsize": 0}]}
    yield ("2", "quirk", "unsized_shuffle"), {"filters": [{"id": "shuffle"}], "edit": unsized}
    yield ("2", "quirk", "ordered_byte"), {"dtype": "u1", "edit": {"dtype": "<u1"}}
    yield ("2", "quirk", "ordered_text"), {"dtype": "S3", "edit": {"dtype": ">S3"}}
    yield ("3", "codec", "sharding_indexed"), {"shards": (4, 4)}
    for zarr_format in "23":
        for key, value in (("attributes", {"missing": math.nan}), ("fill_value", math.nan)):
            yield (zarr_format, "bare_nan", key), {"dtype": "float32", key: value}


def write(folder, zarr_format, options):
    """Writes one array, and returns its values."""
    import numcodecs
    import numpy
    import zarr

    options = {"dtype": "int32", "compressors": None} | options
    edit = options.pop("edit", {})
    if zarr_format == "2" and "filters" in options:
        options["filters"] = list(map(numcodecs.get_codec, options["filters"]))
    values = numpy.arange(1, 17).reshape(4, 4).astype(options["dtype"])
    array = zarr.create_array(
        folder, shape=(4, 4), chunks=(2, 2), zarr_format=int(zarr_format), **options
    )
    array[:] = values
    file = folder / ("zarr.json" if zarr_format == "3" else ".zarray")
    file.write_text(json.dumps(json.loads(file.read_text()) | edit))
    if options.get("fill_value") is math.nan:  # zarr-python quotes it, as it should
        file.write_text(file.read_text().replace('"NaN"', "NaN"))
    return values


def with_zarr(folder, zarr_format):
    import zarr

    return zarr.open_array(folder, mode="r")[:]


def with_tensorstore(folder, zarr_format):
    import tensorstore

    driver = "zarr3" if zarr_format == "3" else "zarr"
    kvstore = {"driver": "file", "path": str(folder)}
    return tensorstore.open({"driver": driver, "kvstore": kvstore}).result().read().result()


def with_gdal(folder, zarr_format):
    import rasterio

    with rasterio.open(folder) as dataset:
        return dataset.read(1)


def with_gdal_programs(folder, zarr_format):
    import numpy

    done = subprocess.run(["gdalmdiminfo", "-detailed", folder], capture_output=True, check=True)
    (array,) = json.loads(done.stdout)["arrays"].values()
    rows = [
        [complex(each["real"], each["imag"]) if isinstance(each, dict) else each for each in row]
        for row in array["values"]
    ]
    return numpy.array(rows)


def with_zarrs(folder, zarr_format):
    import zarrista

    return zarrista.Array.open(zarrista.store.FilesystemStore(folder))[:, :].to_numpy()


def installed():
    """Yields each reader's name, version, source and function."""
    yield "zarr-python", metadata.version("zarr"), "PyPI zarr", with_zarr
    if util.find_spec("tensorstore"):
        yield "tensorstore", metadata.version("tensorstore"), "PyPI tensorstore", with_tensorstore
    if util.find_spec("rasterio"):
        import rasterio

        yield "GDAL", rasterio.__gdal_version__, "PyPI rasterio", with_gdal
    if shutil.which("gdalmdiminfo"):
        said = subprocess.run(["gdalmdiminfo", "--version"], capture_output=True, text=True).stdout
        yield "GDAL", said.split()[1].rstrip(","), "gdalmdiminfo", with_gdal_programs
    if util.find_spec("zarrista"):
        yield "zarrs", f"zarrista {metadata.version('zarrista')}", "PyPI zarrista", with_zarrs


def reads(read, zarr_format, options):
    """Whether a reader gives back the values of an array that is written with these options."""
    with tempfile.TemporaryDirectory() as top, warnings.catch_warnings(action="ignore"):
        folder = Path(top, "array.zarr")
        values = write(folder, zarr_format, options)
        try:
            found = read(folder, zarr_format)
            return bool((found.astype(values.dtype) == values).all())
        except Exception:
            return False


def trials():
    """Yields a row for each installed reader and each feature."""
    for (zarr_format, kind, name), options in features():
        for reader, version, source, read in installed():
            if (source.removeprefix("PyPI "), zarr_format, name) in CANNOT_BE_TRIED:
                continue
            verdict, note = "yes" if reads(read, zarr_format, options) else "no", ""
            may_be_the_fill_value = (verdict, zarr_format, kind) == ("no", "2", "data_type")
            if may_be_the_fill_value and reads(read, "2", options | {"fill_value": None}):
                verdict, note = "conditional", "not with zarr-python's default fill value"
            if verdict == "no" and reader == "zarrs" and kind != "quirk":
                continue  # zarrista builds and exposes only part of zarrs
            row = (reader, version, zarr_format, kind, verdict, "ran", source, note)
            yield dict(zip(COLUMNS, row, strict=True), name=name)


def rows_of(file):
    """Yields a row for each name, from the table or a survey."""
    with open(file, encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            row["evidence"] = row["evidence"].strip("[]")
            if "off by default" in row["note"]:
                row["reads"] = "conditional"
            for name in (row.get("names") or row["name"]).split():
                yield row | {"name": name}


def subject(row):
    return row["reader"], row["version"], row["zarr_format"], row["kind"], row["name"]


def main(surveys):
    known = {}
    for row in (*(each for file in (*surveys, TABLE) for each in rows_of(file)), *trials()):
        if row["reads"] not in ("yes", "no", "conditional"):
            continue
        first = known.setdefault(subject(row), row)
        if {first["reads"], row["reads"]} == {"yes", "no"}:
            print("disagrees with the table:", *subject(row), row["reads"])
    names = defaultdict(list)
    for row in known.values():
        names[tuple(row[column] for column in COLUMNS)].append(row["name"])
    lines = sorted("\t".join((*row, " ".join(each))) for row, each in names.items())
    TABLE.write_text("\n".join(("\t".join((*COLUMNS, "names")), *lines, "")), encoding="utf-8")
    print(f"{TABLE}: {len(known)} names")


if __name__ == "__main__":
    main(sys.argv[1:])
