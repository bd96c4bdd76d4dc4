"""Whole commands beside another checkout's: python benchmarks/beside.py OTHER/src

Times are CPU time, at best of several rounds, which the two sides take in turn.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import workloads
from timing import CANONYM, ENVIRONMENT

OURS = Path(__file__).parent.parent / "src"
ARRAYS = 10_000
COUNT_ARRAYS = "SELECT (COUNT(*) AS ?count) { ?node a cn:Array }"


def cpu_seconds(source_folder, arguments):
    environment = {**ENVIRONMENT, "PYTHONPATH": str(source_folder)}
    process = subprocess.Popen([*CANONYM, *arguments], stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{arguments} failed with {source_folder}")
    return usage.ru_utime + usage.ru_stime


def compare(job, other, arguments, rounds=7):
    runs = [[cpu_seconds(each, arguments) for each in (OURS, other)] for _ in range(rounds)]
    ours, theirs = map(min, zip(*runs, strict=True))
    print(f"| {job} | {ours:.3f} s | {theirs:.3f} s | {ours / theirs:.2f}x |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the src folder of another checkout")
    other = parser.parse_args().other
    with tempfile.TemporaryDirectory() as work:
        typical = workloads.write_store(Path(work, "typical.zarr"), ARRAYS)
        stores = {
            "typical arrays": typical,
            "arrays with undeclared CF": workloads.write_undeclared(Path(work, "cf.zarr"), ARRAYS),
            "arrays that all differ": workloads.write_store(Path(work, "all.zarr"), ARRAYS, True),
        }
        compare("`expand` of one file", other, ["expand", typical / "a0" / "zarr.json"], rounds=10)
        for label, store in stores.items():
            compare(f"`graph`, {label}", other, ["graph", store, "--to", "nquads"])
            compare(f"`query`, {label}", other, ["query", COUNT_ARRAYS, store])
