"""The common facts of an ArtifactDB document."""

from canonym.dataset.arrays import as_lengths, layout_facts, unmarked_array_facts
from canonym.dataset.facts import IS_A_DATASET, add_facts
from canonym.model import ArrayLayout
from canonym.names.node import CanonicalNode


def add_common_facts(canonical: CanonicalNode) -> None:
    document = canonical.node.document
    if not canonical.analyse or not isinstance(document, dict):
        return
    array = document.get("array")
    if isinstance(array, dict) and (shape := as_lengths(array.get("dimensions"))) is not None:
        canonical.facts += unmarked_array_facts(shape)
        add_facts(canonical, [layout_facts(ArrayLayout(shape))])
    # A project has no root: each document that is no other's child stands for a dataset.
    if not document.get("is_child"):
        canonical.facts.append(IS_A_DATASET)
