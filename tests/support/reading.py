"""Short ways to write files and to look at what the readers make of them."""

import json

from canonym.base.settings import Settings
from canonym.sources.find import find_sources

ZGROUP = {"zarr_format": 2}
ZARRAY = {
    "zarr_format": 2,
    "shape": [4],
    "chunks": [2],
    "dtype": "<f4",
    "fill_value": None,
    "order": "C",
    "filters": None,
    "compressor": {"id": "zlib", "level": 1},
}


def write(folder, files):
    """Write {relative path: bytes, text or a JSON value}."""
    for name, content in files.items():
        if not isinstance(content, bytes):
            content = (content if isinstance(content, str) else json.dumps(content)).encode()
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def inline(entries):
    return {"kind": "inline", "must_understand": False, "metadata": entries}


def zmetadata(files):
    return {"zarr_consolidated_format": 1, "metadata": files}


def one(target, follow=lambda node: (), **options):
    [source] = find_sources(target, Settings(**options), follow)
    return source


def documents(source):
    return {node.path: node.document for node in source.nodes()}


def faults(source):
    return [(node.path, problem.code) for node in source.nodes() for problem in node.problems]


def messages(source):
    return " | ".join(problem.message for node in source.nodes() for problem in node.problems)


def everything(source):
    """What must not depend on where a store is kept."""
    return [(n.path, n.format, n.kind, n.document, list(n.problems)) for n in source.nodes()]
