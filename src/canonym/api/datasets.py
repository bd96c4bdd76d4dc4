"""The datasets of a run, stored or indexed, each as its summary."""

from collections.abc import Iterator

from canonym.api.described import described
from canonym.api.inputs import Inputs
from canonym.contents.datasets import DatasetSummary, summaries


def datasets_of(inputs: Inputs) -> Iterator[DatasetSummary]:
    """In the order of their sources. Under a profile, variables have their house names."""
    for source in described(inputs):
        yield from summaries(source)
