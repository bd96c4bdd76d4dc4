"""Sound stores as zarr-python and xarray write them, and every small damage to their metadata."""

import copy
import json
import warnings

import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec, GzipCodec, TransposeCodec
from zarr.codecs import numcodecs as wrapped
from zarr.core.buffer.cpu import Buffer
from zarr.core.dtype import VariableLengthBytes

REMOVED = object()
VALUES = [REMOVED, None, True, 0, -1, 3, 1.5, 2**70, float("nan"), "", "x", "NaN", [], [1], ["x"]]
VALUES += [{}, {"a": 1}]
V2_TYPES = ["|O", "<U", "<U0", "|S0", "|V0", "<M8", ">u1", "<b1", "<S3", "<V2", "|f4", "f4", "<f3"]
V2_TYPES += ["<i8", "|b1", "<U2", "|S2", "<c8", "<M8[s]", "float32", "=f4", "|U2"]
V3_TYPES = ["string", "int8", "bool", "float64", "complex64", "numpy.datetime64", "structured"]
V3_TYPES += ["fixed_length_utf32", "raw_bytes", "variable_length_bytes", {"name": "float32"}]
CODECS = [{"name": name, "configuration": {}} for name in ("vlen-utf8", "vlen-bytes", "bytes")]
CODECS += [{"name": f"numcodecs.{name}", "configuration": {}} for name in ("delta", "zlib")]
TYPES = ["?", "u1", "i2", ">i4", "u8", "f2", "f4", "c8", "U3", "S3", "V3", "M8[s]", "m8[ms]"]
TYPES += [str, VariableLengthBytes(), [("a", "i2"), ("b", "f4")]]


def _files(write):
    stored = {}
    with warnings.catch_warnings(action="ignore"):
        write(zarr.storage.MemoryStore(stored))
    names = ("zarr.json", ".zarray", ".zattrs", ".zgroup")
    keys = sorted(key for key in stored if key.endswith(names))  # they are written in any order
    return {key: json.loads(stored[key].to_bytes()) for key in keys}


def _array(version, dtype="f4", **options):
    options = {"shape": (4, 4), "chunks": (2, 2), "zarr_format": version} | options
    return _files(lambda store: zarr.create_array(store, dtype=dtype, **options))


def arrays():
    """Stores of one array, with each data type and codec."""
    import numcodecs

    stores = [_array(version, dtype) for version in (2, 3) for dtype in TYPES]
    stores.append(_array(3, shards=(4, 4), dimension_names=["y", "x"]))
    compressors = [BloscCodec(), GzipCodec(), Crc32cCodec()]
    stores.append(_array(3, filters=[TransposeCodec(order=(1, 0))], compressors=compressors))
    filters = {
        "Delta": {"dtype": "<f4"},
        "BitRound": {"keepbits": 3},
        "Quantize": {"digits": 2, "dtype": "<f4"},
        "FixedScaleOffset": {"offset": 1, "scale": 2.5, "dtype": "<f4", "astype": "|u1"},
        "AsType": {"encode_dtype": "<f2", "decode_dtype": "<f4"},
    }
    names = "Blosc BZ2 LZ4 LZMA Zlib GZip Zstd Shuffle CRC32 Adler32 Fletcher32 JenkinsLookup3"
    with warnings.catch_warnings(action="ignore"):
        for version, codecs in ((2, numcodecs), (3, wrapped)):
            for name, settings in filters.items():
                stores.append(_array(version, filters=[getattr(codecs, name)(**settings)]))
            stores.append(_array(version, "?", filters=[codecs.PackBits()]))
            for name in names.split():
                stores.append(_array(version, compressors=[getattr(codecs, name)()]))
    return stores


def datasets():
    """Groups that xarray wrote."""
    variables = {
        "rain": (("time", "x"), np.zeros((2, 3), "f4"), {"units": "mm"}),
        "count": ("x", np.zeros(3, "i2"), {"_FillValue": -1}),
        "wave": ("x", np.zeros(3, "c8"), {"_FillValue": 1j}),
    }
    times = np.array(["2020-01-01", "2020-01-02"], "M8[ns]")
    dataset = xr.Dataset(variables, {"time": times}, {"Conventions": "CF-1.8"})
    return [
        _files(lambda store, v=version: dataset.to_zarr(store, zarr_format=v, consolidated=False))
        for version in (2, 3)
    ]


def _places(value, steps=()):
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*steps, step), item
            yield from _places(item, (*steps, step))


def damages(files):
    """Each is a file's name, the steps to a place in it, and the value to put there."""
    for name, document in files.items():
        for steps, old in sorted(_places(document), key=lambda place: str(place[0])):
            values = VALUES + {("dtype",): V2_TYPES, ("data_type",): V3_TYPES}.get(steps, [])
            if isinstance(old, list):
                values += [old[::-1], old + old[:1], [old]]
            if isinstance(old, dict):
                values += [old | {"extra": 1}, old.get("name", "y")]
            if isinstance(old, str):
                values += [old.upper(), old[:-1]]
            if type(old) is int:
                values += [float(old), str(old)]
            if steps == ("codecs",):
                values += [each for c in CODECS for each in ([c], [c, *old], [*old, c])]
            yield from ((name, steps, value) for value in values)


def damaged(files, name, steps, value):
    files = copy.deepcopy(files)
    holder = files[name]
    for step in steps[:-1]:
        holder = holder[step]
    if value is REMOVED:
        del holder[steps[-1]]
    else:
        holder[steps[-1]] = value
    return files


def refusal(files):
    """Why zarr-python, or for a group xarray, does not open this store; None if it does."""
    stored = {name: Buffer.from_bytes(json.dumps(each).encode()) for name, each in files.items()}
    store = zarr.storage.MemoryStore(stored, read_only=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            if any("/" in name for name in files):
                xr.open_zarr(store, consolidated=False, chunks=None)
            else:
                zarr.open_array(store, mode="r")
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def written(folder, files):
    for name, document in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(document), encoding="utf-8")
    return folder
