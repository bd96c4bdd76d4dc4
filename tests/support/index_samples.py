"""Archives for the tests of the index, and everything that can be asked of one."""

import json
import subprocess
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import canonym

from support import ROOT
from support.samples import MULTISCALES, PROJ, array, declaring, group, write_store

DATA = ROOT / "notebooks" / "data"
LAB = {"uuid": "0a1b2c3d-0000-4000-8000-00000000abcd", "name": "lab"}
QUADS = "SELECT ?g ?s ?p ?o { GRAPH ?g { ?s ?p ?o } }"
RULE = """# code: no-title
# severity: warning
# message: the group has no title
SELECT ?node { ?node a cn:Group FILTER NOT EXISTS { ?node attr:title ?title } }
"""


def store(folder, arrays=2, **attributes):
    nodes = {f"/a{n}": array(declaring(PROJ, proj__code="EPSG:4326", n=n)) for n in range(arrays)}
    return write_store(Path(folder), {"/": group(attributes), **nodes})


def stores(folder, count, arrays=2):
    for number in range(count):
        store(Path(folder, f"s{number:03}.zarr"), arrays, number=number)
    return folder


def composed_store(folder):
    """Puts proj inside multiscales, which adds a statement to the catalogue's graph."""
    layout = [{"asset": "0", "proj:code": "EPSG:4326"}]
    root = group(declaring(MULTISCALES, PROJ, multiscales={"layout": layout}))
    return write_store(Path(folder), {"/": root, "/0": array()})


def lab_catalogue(folder, title="A laboratory's own"):
    home = Path(folder, "conventions", "lab")
    home.mkdir(parents=True, exist_ok=True)
    revision = {"id": "v1", "version": "1", "status": "release", "properties": ["bench"]}
    convention = {"label": "lab", "title": title, "uuid": LAB["uuid"], "revisions": [revision]}
    (home / "convention.json").write_text(json.dumps(convention))
    context = {"@version": 1.1, "lab": f"urn:uuid:{LAB['uuid']}#"}
    (home / "context.jsonld").write_text(json.dumps({"@context": context}))
    Path(folder, "queries").mkdir(exist_ok=True)
    Path(folder, "queries", "benches.rq").write_text("SELECT ?b { ?n lab:bench ?b }")
    return folder


def rules(folder, text=RULE):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "no-title.rq").write_text(text)
    return folder


def index(*sources, out="ix", jobs=1, **options):
    return canonym.build_index(*sources, out=out, jobs=jobs, **options)


def rows(sparql, *sources, **options):
    with warnings.catch_warnings(action="ignore"):
        return sorted(map(tuple, canonym.open(*sources, **options).query(sparql)))


def labels(*sources):
    return [name for (name,) in rows("SELECT ?l { ?s a cn:Source; rdfs:label ?l }", *sources)]


def answers(*sources, **options):
    """Counted, since a triple that is given twice is a wrong answer too."""
    archive = canonym.open(*sources, **options)
    with warnings.catch_warnings(action="ignore"):
        report = archive.check()
        return {
            "quads": Counter(map(repr, archive.query(QUADS))),
            "graph": set(archive.graph),
            "check": report.to_json(),
            "locations": [report.location(finding) for finding in report],
            "nodes": sorted(
                (node.source, node.path, node.format, node.kind or "", *node.conventions.items())
                for node in archive.nodes
            ),
        }


def stored_files(folder):
    """The stored format: everything but the cache."""
    return {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in Path(folder).rglob("*")
        if file.is_file() and "cache" not in file.relative_to(folder).parts
    }


def started(*args, **options):
    command = [sys.executable, "-m", "canonym", *map(str, args)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **options)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def journalled(folder):
    """How many sources the running writer has finished."""
    journal = Path(folder, "journal.jsonl")
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return sum(line.startswith('["sources"') for line in lines)
