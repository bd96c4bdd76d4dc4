"""canonym beside its peers, in one run: python benchmarks/run.py [OPTION...] [PART...]"""

import argparse
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import workloads
from timing import CANONYM, side_by_side

HERE = Path(__file__).parent
SELECTIVE = 'SELECT ?path { ?n attr:long_name "variable 7"; cn:path ?path }'


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def compare(job, peer, ours, theirs):
    row(job, f"{ours:.2f} s", peer, f"{theirs:.2f} s", f"{theirs / ours:.1f}x")


def peer(job, store):
    return [sys.executable, HERE / "peers.py", job, store]


class Benchmarks:
    def __init__(self, work, corpus, netcdf):
        self.work = work
        self.corpus = corpus
        self.netcdf = netcdf
        self.store = cache(self._store)

    def _store(self, arrays, all_differ=False):
        return workloads.write_store(self.work / f"{arrays}-{all_differ}.zarr", arrays, all_differ)

    def growth(self):
        pyramids = [workloads.write_pyramid(self.work / f"p{n}.zarr", n) for n in (100, 1000)]
        sizes = {"10,000 to 100,000 arrays": [self.store(10_000), self.store(100_000)]}
        for label, stores in (sizes | {"100 to 1,000 levels": pyramids}).items():
            for command in (["expand"], ["graph", "--to", "nquads"], ["check"]):
                small, large = side_by_side(*([*CANONYM, *command, s] for s in stores), rounds=2)
                times = f"{small.seconds:.2f} s to {large.seconds:.2f} s"
                ratio = f"{large.seconds / small.seconds:.1f}x"
                row(f"`{' '.join(command)}`", label, times, ratio, f"{large.megabytes:.0f} MB")

    def index(self):
        store, out = self.store(100_000), self.work / "index"
        for label, rounds in {"Indexing 100,000 arrays": 1, "The same again, unchanged": 3}.items():
            [run] = side_by_side([*CANONYM, "index", store, "--out", out], rounds=rounds)
            row(label, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")
        [run] = side_by_side([*CANONYM, "query", SELECTIVE, out])
        row(
            "A selective query on it, whole process",
            f"{run.seconds:.2f} s",
            f"{run.megabytes:.0f} MB",
        )
        for part in sorted(path for path in out.iterdir() if path.is_dir()):
            size = sum(file.stat().st_size for file in part.rglob("*") if file.is_file())
            row(f"Size of `{part.name}/`", f"{size / 2**20:.2f} MB")

    def answer(self):
        store = self.store(5000)
        jobs = ("canonym_answer", "rdflib_answer", "oxigraph_answer")
        answers = {subprocess.check_output(peer(job, store)) for job in jobs}
        assert len(answers) == 1, answers
        ours, rdflib, oxigraph = side_by_side(*(peer(job, store) for job in jobs), rounds=2)
        job = "5,000 arrays on disk to a first SPARQL answer"
        compare(job, "rdflib, as JSON-LD", ours.seconds, rdflib.seconds)
        compare(job, "Oxigraph's JSON-LD loader", ours.seconds, oxigraph.seconds)

    def check(self):
        stores = {
            "10,000 arrays": self.store(10_000),
            "10,000 arrays that all differ": self.store(10_000, True),
            "10,000 arrays whose fill values all differ": workloads.write_fill_values(
                self.work / "fill-values.zarr", 10_000
            ),
        }
        for label, store in stores.items():
            commands = [*CANONYM, "check", store], peer("validation_loop", store)
            ours, loop = side_by_side(*commands, rounds=7)
            compare(f"`check`, {label}", "zarr-metadata alone", ours.seconds, loop.seconds)
        if self.corpus:
            [run] = side_by_side([*CANONYM, "check", self.corpus], statuses=(0, 1))
            row("`check`, the whole corpus", f"{run.seconds:.2f} s", "", "", "")

    def cf(self):
        if not self.netcdf:
            print("compliance-checker was not timed: pass --netcdf", file=sys.stderr)
            return
        [ours] = side_by_side([*CANONYM, "check", self.netcdf], statuses=(0, 1))
        [theirs] = side_by_side(peer("compliance_checker", self.netcdf), rounds=1)
        job = f"`check`, {len(list(self.netcdf.rglob('*.nc')))} netCDF files"
        compare(job, "compliance-checker", ours.seconds, theirs.seconds)

    def start(self):
        ours, zarr = side_by_side(
            [*CANONYM, "expand", self.store(1) / "a0" / "zarr.json"],
            [sys.executable, "-c", "import zarr"],
            rounds=10,
        )
        compare("`expand` of one file", "`import zarr`", ours.seconds, zarr.seconds)

    def expand(self):
        import expand

        expand.expanding(self.corpus, expand.install_jsonld_js(self.work))
        expand.opening()


# A child's peak memory starts at its parent's, so the parts that measure it come first.
PARTS = ("growth", "index", "answer", "check", "cf", "start", "expand")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--corpus", type=Path, help="a folder of real Zarr stores")
    parser.add_argument("--netcdf", type=Path, help="a folder of real netCDF files")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        benchmarks = Benchmarks(Path(folder), arguments.corpus, arguments.netcdf)
        for part in PARTS:
            if part in (arguments.parts or PARTS):
                getattr(benchmarks, part)()
