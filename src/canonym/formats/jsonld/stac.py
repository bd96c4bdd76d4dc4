"""STAC's Items and Collections. Their keys are plain attributes, as STAC has no context."""

from canonym.base.iri import CN, Iri, node_iri
from canonym.base.json_values import Json
from canonym.dataset.facts import IS_A_DATASET
from canonym.dataset.record_facts import RecordFacts, with_marks
from canonym.formats.jsonld.faults import coverage_faults
from canonym.formats.jsonld.written import Written
from canonym.model import Source
from canonym.names.node import CanonicalNode


def add_stac_facts(source: Source, canonical: CanonicalNode) -> None:
    document = canonical.node.document
    # `stac_extensions` declares the prefixes, and Zarr's conventions have no say.
    canonical.problems[:] = (e for e in canonical.problems if e.code != "convention-undeclared")
    written, root = Written(document), node_iri(source.iri, "/")
    features = document.get("features") if document.get("type") == "FeatureCollection" else None
    records: dict[str, Json] = {root: document}
    if isinstance(features, list):
        records = {f"{root}?/features/{number}": each for number, each in enumerate(features)}
    statements: list[tuple[str, str, Json]] = []
    for name, record in records.items():
        if isinstance(record, dict) and record.get("type") in ("Feature", "Collection"):
            found = RecordFacts(record, "stac")
            canonical.problems += coverage_faults(found.faults, written)
            facts = [IS_A_DATASET, *with_marks(found.facts, {})]
            if name == root:
                canonical.facts += facts
            else:
                statements += ((name, *fact) for fact in (*facts, (CN + "source", Iri(source.iri))))
    canonical.statements = statements
