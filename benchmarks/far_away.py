"""Times whole commands on a bucket that takes 40 ms to answer: far_away.py [PART]..."""

import hashlib
import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import netCDF4
import numpy
import xarray
from slow_bucket import served, slow_bucket
from timing import CANONYM, side_by_side

GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}
ARRAY = GROUP | {
    "node_type": "array",
    "shape": [8],
    "data_type": "uint8",
    "fill_value": 0,
    "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [8]}},
    "chunk_key_encoding": {"name": "default"},
    "codecs": [{"name": "bytes"}],
}
ZARR_WALK = """
import sys, obstore.store, zarr
bucket = obstore.store.S3Store(
    "b", prefix="deep.zarr", endpoint=sys.argv[1], skip_signature=True,
    client_options={"allow_http": True},
)
root = zarr.open_group(zarr.storage.ObjectStore(bucket, read_only=True), mode="r", zarr_format=3)
assert len(root.members(max_depth=None)) == 500
"""


def write_archive(top):
    arrays = {f"a{number}": ARRAY for number in range(4)}
    copies = {"kind": "inline", "must_understand": False, "metadata": arrays}
    groups = {f"many/{n}.zarr": GROUP | {"consolidated_metadata": copies} for n in range(200)}
    groups |= {f"loose/{number}.zarr": GROUP for number in range(200)}
    groups |= {f"deep.zarr/g{number}": GROUP for number in range(100)}
    nodes = {f"{group}/{name}": ARRAY for group in groups for name in arrays}
    for path, document in ({"deep.zarr": GROUP} | groups | nodes).items():
        (top / path).mkdir(parents=True, exist_ok=True)
        (top / path / "zarr.json").write_text(json.dumps(document))


def write_project(top):
    for number in range(200):
        path, data = f"t{number}/table.csv", b'"n"\n1\n'
        document = {
            "$schema": "csv_data_frame/v1.json",
            "path": path,
            "md5sum": hashlib.md5(data).hexdigest(),
            "data_frame": {"columns": [{"name": "n", "type": "integer"}], "dimensions": [1, 1]},
            "csv_data_frame": {"compression": "none"},
        }
        (top / path).parent.mkdir(parents=True)
        (top / path).write_bytes(data)
        (top / f"{path}.json").write_text(json.dumps(document))


def write_netcdf(path, kind, steps, variables):
    """Each variable takes 1 MB for each step, and its header lies after the data before it."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.createDimension("time", None)
        file.createDimension("x", 250_000)
        time = file.createVariable("time", "f8", ("time",), chunksizes=(1,))
        time.units = "days since 2020-01-01"
        for number in range(variables):
            variable = file.createVariable(f"v{number}", "f4", ("time", "x"))
            variable.units = "K"
            if kind == "NETCDF4":
                variable[:steps] = 1
                file.sync()
        time[:steps] = range(steps)


def remote(endpoint, path, *words):
    return [*CANONYM, *words, f"s3://b/{path}", "--anonymous", "--endpoint", endpoint]


def many_stores(top):
    write_archive(top)
    with slow_bucket(top) as endpoint:
        for path, title in {"many": "consolidated", "loose": "not consolidated"}.items():
            index = ("index", "--out", top / f"{path}.index")
            commands = {
                "check": ("check",),
                "expand": ("expand",),
                "graph": ("graph",),
                "query": ("query", "arrays"),
                "index": (*index, "--force"),
                "index again": index,
            }
            runs = side_by_side(*(remote(endpoint, path, *words) for words in commands.values()))
            times = (
                f"{name} {run.seconds:.2f} s" for name, run in zip(commands, runs, strict=True)
            )
            print(f"200 stores of 5 nodes, {title}: {', '.join(times)}")


def coordinates(top):
    days = numpy.arange("2020-01-01", "2021-01-01", dtype="M8[D]").astype("M8[ns]")
    axes = {
        "time": days,
        "lat": ("lat", numpy.arange(-89.5, 90), {"units": "degrees_north"}),
        "lon": ("lon", numpy.arange(0.5, 360), {"units": "degrees_east"}),
    }
    data = xarray.Dataset({"tas": (list(axes), numpy.full((366, 180, 360), numpy.nan, "f4"))}, axes)
    for path, consolidated in {"consolidated": True, "loose": False}.items():
        with warnings.catch_warnings(action="ignore"):
            data.to_zarr(top / path / "0.zarr", consolidated=consolidated)
        for number in range(1, 200):
            shutil.copytree(top / path / "0.zarr", top / path / f"{number}.zarr")
        with slow_bucket(top) as endpoint:
            for command in ("info", "check"):
                words = remote(endpoint, path, command)
                on, off = side_by_side(words, [*words, "--no-coordinates"])
                print(
                    f"{command} of 200 {path} stores with three coordinates: {on.seconds:.2f} s, "
                    f"{on.seconds / off.seconds:.1f}x the {off.seconds:.2f} s of --no-coordinates"
                )


def deep_store(top):
    write_archive(top)
    with slow_bucket(top) as endpoint:
        walk = [sys.executable, "-c", ZARR_WALK, endpoint]
        ours, theirs = side_by_side(remote(endpoint, "deep.zarr", "check"), walk, rounds=2)
    print(
        f"100 groups and 400 arrays, not consolidated: {ours.seconds:.2f} s, "
        f"{theirs.seconds / ours.seconds:.1f}x zarr-python's walk of {theirs.seconds:.2f} s"
    )


def artifactdb(top):
    write_project(top / "project")
    with slow_bucket(top) as endpoint:
        (run,) = side_by_side(remote(endpoint, "project", "check"), rounds=2)
    print(f"An ArtifactDB project of 200 folders, with its checksums: {run.seconds:.2f} s")


def netcdf(top):
    for kind in ("NETCDF4", "NETCDF3_64BIT_OFFSET"):
        write_netcdf(file := top / "large.nc", kind, steps=16, variables=20)
        with slow_bucket(top) as endpoint:
            (run,) = side_by_side(remote(endpoint, file.name, "check"), rounds=1)
            requests, sent = served(endpoint)
        print(
            f"{kind} of {file.stat().st_size / 1e6:.0f} MB: {run.seconds:.2f} s, "
            f"{sent / 1e6:.2f} MB in {requests} requests"
        )


PARTS = {part.__name__: part for part in (many_stores, coordinates, deep_store, artifactdb, netcdf)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))
