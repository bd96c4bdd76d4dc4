"""Each job that reads a store, as a process of its own: python peers.py JOB STORE."""

import json
import sys
from pathlib import Path

QUESTION = "SELECT (COUNT(*) AS ?n) { ?node <urn:canonym:attribute#long_name> ?name }"


def documents(store):
    return (json.loads(file.read_bytes()) for file in Path(store).rglob("zarr.json"))


def as_json_ld(store):
    from workloads import peer_context

    return json.dumps({"@context": peer_context(), "@graph": list(documents(store))})


def canonym_answer(store):
    import canonym

    return canonym.open(store).query(QUESTION)[0].n


def rdflib_answer(store):
    from rdflib import Graph

    return int(
        next(iter(Graph().parse(data=as_json_ld(store), format="json-ld").query(QUESTION))).n
    )


def oxigraph_answer(store):
    from pyoxigraph import RdfFormat, Store

    graph = Store()
    graph.load(as_json_ld(store), RdfFormat.JSON_LD)
    return int(next(graph.query(QUESTION))["n"].value)


def validation_loop(store):
    from zarr_metadata.model import read_repaired_node_metadata_v3 as read

    return sum(len(read(document).reading.problems) for document in documents(store))


if __name__ == "__main__":
    print(globals()[sys.argv[1]](sys.argv[2]))
