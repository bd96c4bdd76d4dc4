"""Times `find` on ten copies of some netCDF files, beside plain loops: find.py FOLDER [ROUNDS]"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import CANONYM, run_once, side_by_side

COPIES = 10
QUESTION = ["--bbox=-141,42,-52,83", "--time", "2000/2020", "--to", "paths"]
# Each loop only reads the ends of the coordinates. It leaves out the comparison, and bounds.
XARRAY_LOOP = """
import sys, warnings, pathlib, xarray
warnings.simplefilter("ignore")
for path in sorted(pathlib.Path(sys.argv[1]).rglob("*.*")):
    try:
        with xarray.open_dataset(path, engine="netcdf4") as dataset:
            for coordinate in dataset.coords.values():
                values = coordinate.values
                if values.size and values.dtype.kind not in "SU":
                    values.min(), values.max()
    except Exception:
        pass  # such as times that it cannot decode
"""
NETCDF4_LOOP = """
import sys, warnings, pathlib, netCDF4
warnings.simplefilter("ignore")
for path in sorted(pathlib.Path(sys.argv[1]).rglob("*.*")):
    try:
        with netCDF4.Dataset(path) as dataset:
            variables = dataset.variables
            named = {n for v in variables.values() for n in getattr(v, "coordinates", "").split()}
            for name in (named | set(dataset.dimensions)) & set(variables):
                values = variables[name][...]
                if values.size and values.dtype.kind in "iuf":
                    values.min(), values.max()
    except Exception:
        pass
"""


def main(folder, rounds="3"):
    with tempfile.TemporaryDirectory() as top:
        files, index = Path(top, "files"), Path(top, "index")
        for number in range(COPIES):
            shutil.copytree(folder, files / str(number))
        subprocess.run([*CANONYM, "index", files, "--out", index], check=False)
        first = run_once([*CANONYM, "find", index, *QUESTION], (0, 1))
        commands = {
            "xarray loop": [sys.executable, "-c", XARRAY_LOOP, files],
            "netCDF4 loop": [sys.executable, "-c", NETCDF4_LOOP, files],
            "find": [*CANONYM, "find", files, *QUESTION],
            "find --jobs 1": [*CANONYM, "find", files, *QUESTION, "--jobs", "1"],
            "find on the index": [*CANONYM, "find", index, *QUESTION],
            "info": [*CANONYM, "info", files],
            "info --jobs 1": [*CANONYM, "info", files, "--jobs", "1"],
        }
        runs = side_by_side(*commands.values(), rounds=int(rounds), statuses=(0, 1))
    print("| Job | Time | The xarray loop's time over it | The netCDF4 loop's |")
    for name, run in (*zip(commands, runs, strict=True), ("the first find on the index", first)):
        ratios = (f"{loop.seconds / run.seconds:.1f}x" for loop in runs[:2])
        print(f"| {name} | {run.seconds:.2f} s | {' | '.join(ratios)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
