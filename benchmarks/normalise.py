"""`normalise --write` beside a plain copy and sync: python benchmarks/normalise.py [FOLDER [MB]]

FOLDER is on the disk to be measured. Each round has a fresh file, which is in the page cache and on
the disk. The classic file's header outgrows its room, so all of its data must move.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy
from timing import CANONYM, run_once

import canonym

ROUNDS = 7


def make(path, kind, megabytes):
    step = numpy.random.default_rng(0).random((500, 500), "f4")
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, size in {"time": None, "y": 500, "x": 500}.items():
            file.createDimension(name, size)
        variable = file.createVariable("t2m", "f4", ("time", "y", "x"))
        variable.setncatts({"units": "kelvin", "standard_name": "air_temperature"})
        for number in range(megabytes):
            variable[number] = step


def copy_and_sync(source, target):
    shutil.copyfile(source, target)
    with open(target, "rb") as file:
        os.fsync(file.fileno())


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def one_round(original, path):
    """Seconds for the copy, the call and the command. A spent file is removed between them."""
    times = []
    for normalise in (
        lambda: canonym.normalise(path, write=True),
        lambda: run_once([*CANONYM, "normalise", "--write", path], (0,)),
    ):
        path.unlink(missing_ok=True)
        os.sync()
        times += [seconds(copy_and_sync, original, path), seconds(normalise)]
        with netCDF4.Dataset(path) as file:
            assert file["t2m"].units == "K"
    return min(times[::2]), *times[1::2]


def main(folder=None, megabytes="200"):
    print("| File | Copy and sync | `canonym.normalise` | The whole command |\n|---|---|---|---|")
    for title, kind in {"Classic": "NETCDF3_CLASSIC", "netCDF-4": "NETCDF4"}.items():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            make(original := Path(scratch, "original.nc"), kind, int(megabytes))
            rounds = [one_round(original, Path(scratch, "a.nc")) for _ in range(ROUNDS)]
        plain, *ours = map(min, zip(*rounds, strict=True))
        cells = " | ".join(f"{each:.2f} s, {each / plain:.1f}x" for each in ours)
        print(f"| {title}, {megabytes} MB | {plain:.2f} s | {cells} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
