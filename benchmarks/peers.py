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


def compliance_checker(folder):
    """All the files in one process, each under its declared version of CF, or the nearest."""
    import re
    import warnings

    def forbid_network(event, arguments):
        if event in ("socket.connect", "socket.getaddrinfo"):
            raise SystemExit("compliance-checker tried to reach the network")

    sys.addaudithook(forbid_network)
    warnings.simplefilter("ignore")
    from compliance_checker.cf import cf
    from compliance_checker.cf.cf_base import CFBaseCheck
    from compliance_checker.suite import CheckSuite

    # By default it downloads the table of standard names that a file cites, and looks up taxa.
    CFBaseCheck._find_cf_standard_name_table = lambda self, dataset: False
    cf.CF1_8Check.handle_lsid = lambda self, identifiers, names: []
    suite, results = CheckSuite(), 0
    suite.checkers = {f"cf:1.{minor}": getattr(cf, f"CF1_{minor}Check") for minor in range(6, 12)}
    for file in sorted(Path(folder).resolve().rglob("*.nc")):
        with suite.load_local_dataset(str(file)) as dataset:
            stated = re.search(r"CF-1\.(\d+)", str(getattr(dataset, "Conventions", "")))
            name = f"cf:1.{min(max(int(stated[1]), 6), 11) if stated else 11}"
            results += len(suite.run_all(dataset, [name])[name][0])
    return results


if __name__ == "__main__":
    print(globals()[sys.argv[1]](sys.argv[2]))
