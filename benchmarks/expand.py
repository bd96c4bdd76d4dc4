"""The Python API, a call for each document, beside pyld: python benchmarks/expand.py [--corpus DIR]

Times are CPU time, at best of several rounds, which the two sides take in turn.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import workloads
from pyld import jsonld

import canonym
from canonym.api import options as api_options
from canonym.api.resolvers import KeptResolvers

HERE = Path(__file__).parent
COUNT = 2000
LAB = {"lab": "https://lab.example/ns#", "units": "lab:units", "long_name": "lab:title"}
TERMS = {"title": "http://purl.org/dc/terms/title", "units": "https://lab.example/ns#units"}
QUESTION = "SELECT ?name { ?node attr:long_name ?name }"


def unlike_array(number):
    """An array whose shape, chunks, fill value and some attribute keys no other has."""
    document = workloads.array(number, all_differ=True) | {"fill_value": number + 0.5}
    document["attributes"][f"note_{number}"] = number
    return document


def linked_data(number):
    context = {
        "@vocab": "https://schema.org/",
        "url": {"@type": "@id"},
        "dateCreated": {"@type": "http://www.w3.org/2001/XMLSchema#date"},
    }
    return {
        "@context": context,
        "@id": f"https://lab.example/dataset/{number}",
        "@type": "Dataset",
        "name": f"dataset {number}",
        "url": f"https://lab.example/page/{number}",
        "dateCreated": "2020-01-01",
        "keywords": ["ocean", "temperature"],
        "creator": {"@type": "Person", "name": f"person {number}"},
    }


def parsed(make, count=COUNT):
    """As if read from files, so that the documents share no objects."""
    return [json.loads(json.dumps(make(number))) for number in range(count)]


def seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def our_seconds(documents, options):
    """No round helps the next: each has a new resolver, which has met one document of its own."""
    api_options._RESOLVERS = KeptResolvers()
    canonym.expand(workloads.GROUP, **options)

    def expand_each():
        for document in documents:
            canonym.expand(document, **options)

    return seconds(expand_each)


def compare(job, documents, peer, run_peer, **options):
    ours, theirs = [], []
    for _ in range(4):
        ours += (our_seconds(documents, options) for _ in range(3))
        theirs.append(run_peer())
    rate, peer_rate = len(documents) / min(ours), len(documents) / min(theirs)
    cells = job, f"{rate:,.0f} docs/s", peer, f"{peer_rate:,.0f} docs/s", f"{rate / peer_rate:.1f}x"
    print("| " + " | ".join(cells) + " |", flush=True)


def compare_arrays(job, documents, terms=None, node_folder=None, **options):
    batch = {"@context": workloads.peer_context() | (terms or {}), "@graph": documents}
    pyld = partial(seconds, partial(jsonld.expand, batch))
    compare(job, documents, "pyld, batched", pyld, **options)
    if node_folder:
        compare(job, documents, "jsonld.js, batched", partial(jsonld_js, batch, node_folder))


def compare_attributes(job, context, terms):
    """pyld is given the terms for the two keys alone, which is quicker than a whole context."""
    documents = parsed(lambda number: {"title": f"dataset {number}", "units": "K"})
    options = {"expandContext": terms}
    pyld = partial(seconds, lambda: [jsonld.expand(document, options) for document in documents])
    compare(job, documents, "pyld, a call for each", pyld, context=context)


def install_jsonld_js(folder):
    """The folder, or None if it cannot be installed."""
    if not shutil.which("npm"):
        return print("jsonld.js was not timed: npm is missing", file=sys.stderr)
    subprocess.run(["npm", "install", "--silent", "--prefix", folder, "jsonld"], check=True)
    return folder


def jsonld_js(batch, folder):
    (folder / "batch.json").write_text(json.dumps(batch).replace("NaN", "null"))
    environment = {**os.environ, "NODE_PATH": str(folder / "node_modules")}
    command = ["node", HERE / "expand.js", folder / "batch.json"]
    return float(subprocess.check_output(command, env=environment))


def expanding(corpus, node_folder):
    typical = parsed(workloads.array)
    batches = {"typical arrays": typical, "arrays that all differ": parsed(unlike_array)}
    if corpus:
        batches["the corpus's arrays"] = workloads.corpus_arrays(corpus)
    for label, documents in batches.items():
        compare_arrays(f"`canonym.expand`, {label}", documents, node_folder=node_folder)
    compare_arrays("`canonym.expand`, `context=` a dict", typical, LAB, context=LAB)
    compare_arrays('`canonym.expand`, `context="cf"`', typical, context="cf")
    compare_attributes("`canonym.expand`, two attributes, `context=` a dict", TERMS, TERMS)
    cf_terms = {key: canonym.resolve(key, "key", context="cf").uri for key in TERMS}
    compare_attributes('`canonym.expand`, two attributes, `context="cf"`', "cf", cf_terms)
    documents = parsed(linked_data, 500)
    pyld = partial(seconds, lambda: [jsonld.expand(document) for document in documents])
    compare("`canonym.expand`, ordinary JSON-LD", documents, "pyld, a call for each", pyld)


def opening():
    jobs = {
        "check()": lambda document: canonym.open(document).check(),
        "query()": lambda document: canonym.open(document).query(QUESTION),
    }
    for label, job in jobs.items():
        documents = parsed(workloads.array, 1000)
        rounds = [documents[start : start + 200] for start in range(0, 1000, 200)]
        best = min(seconds(partial(list, map(job, each))) for each in rounds)
        print(f"| `open(dict).{label}` | {1000 * best / 200:.2f} ms a call |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, help="a folder of real Zarr stores")
    parser.add_argument("--js", action="store_true", help="install jsonld.js, and time it too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        expanding(arguments.corpus, install_jsonld_js(Path(work)) if arguments.js else None)
    opening()
