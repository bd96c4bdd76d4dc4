"""Published records beside pyld: python benchmarks/records.py RECORDS CONTEXTS

RECORDS is a folder of JSON-LD files. CONTEXTS holds the published contexts that they name, and a
urls.json of their addresses. pyld reads those from the disk, and keeps them in its own cache.
Times are CPU time, at best of several rounds, which the two sides take in turn.
"""

import json
import sys
from pathlib import Path


def pyld_options(contexts):
    urls = json.loads((contexts / "urls.json").read_bytes())

    def load(url, options=None):
        document = json.loads((contexts / urls[url]).read_bytes())
        return {"contextUrl": None, "documentUrl": url, "document": document, "tag": "static"}

    return {"documentLoader": load}


def as_a_pyld_process(record, contexts):
    from pyld import jsonld

    options = pyld_options(contexts) | {"base": record.absolute().as_uri()}
    print(json.dumps(jsonld.expand(json.loads(record.read_bytes()), options), indent=2))


def a_call_for_each(files, contexts):
    from expand import seconds
    from pyld import jsonld

    import canonym

    options = pyld_options(contexts) | {"base": ""}
    documents = []
    for file in files:
        try:
            jsonld.expand(document := json.loads(file.read_bytes()), options)
            documents.append(document)
        except jsonld.JsonLdError:
            print(f"left out, since pyld cannot expand it: {file}", file=sys.stderr)
    sides = [
        lambda: [canonym.expand(document) for document in documents],
        lambda: [jsonld.expand(document, options) for document in documents],
    ]
    assert sides[0]() == sides[1]()
    rounds = [[seconds(side) for side in sides] for _ in range(10)]
    row(f"A call for each of {len(documents)} records", *map(min, zip(*rounds, strict=True)))


def whole_processes(record, contexts):
    from timing import CANONYM, run_once

    commands = [*CANONYM, "expand", record], [sys.executable, __file__, "pyld", record, contexts]
    rounds = [[run_once(each, (0,)).cpu_seconds for each in commands] for _ in range(12)]
    row("A whole process for one RO-Crate", *map(min, zip(*rounds, strict=True)))


def row(job, ours, theirs):
    print(f"| {job} | {1000 * ours:.0f} ms | {1000 * theirs:.0f} ms | {theirs / ours:.1f}x |")


def main(records, contexts):
    files = sorted(file for file in records.rglob("*.json*") if b'"@context"' in file.read_bytes())
    a_call_for_each(files, contexts)
    crates = [file for file in files if file.name == "ro-crate-metadata.json"]
    crates.sort(key=lambda file: file.stat().st_size)
    whole_processes(crates[len(crates) // 2], contexts)


if __name__ == "__main__":
    if sys.argv[1] == "pyld":
        as_a_pyld_process(*map(Path, sys.argv[2:]))
    else:
        main(*map(Path, sys.argv[1:]))
