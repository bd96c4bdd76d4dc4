"""Times whole commands on a bucket that takes 40 ms to answer: python benchmarks/far_away.py"""

import json
import sys
import tempfile
from pathlib import Path

from slow_bucket import slow_bucket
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


def measure(endpoint):
    def check(path):
        return [*CANONYM, "check", f"s3://b/{path}", "--anonymous", "--endpoint", endpoint]

    many, loose = side_by_side(check("many"), check("loose"))
    print(f"200 consolidated stores: {many.seconds:.2f} s")
    print(f"200 stores of 5 nodes, not consolidated: {loose.seconds:.2f} s")
    ours, theirs = side_by_side(
        check("deep.zarr"), [sys.executable, "-c", ZARR_WALK, endpoint], rounds=2
    )
    print(
        f"100 groups and 400 arrays, not consolidated: {ours.seconds:.2f} s, "
        f"{theirs.seconds / ours.seconds:.1f}x zarr-python's walk of {theirs.seconds:.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_archive(Path(folder))
        with slow_bucket(folder) as endpoint:
            measure(endpoint)
