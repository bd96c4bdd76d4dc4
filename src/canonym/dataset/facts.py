"""How the common facts are kept on a canonical node."""

from collections.abc import Sequence
from dataclasses import dataclass

from canonym.base.iri import CN, RDF, Iri
from canonym.base.json_values import Json
from canonym.model import NotRead
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode

DCTERMS = "http://purl.org/dc/terms/"
UNSETTLED = CN + "unsettled"  # names a kind of value that was met, and gave no fact
IS_A_DATASET = (RDF + "type", Iri(CN + "Dataset"))
MAPPED_FORMATS = ("asdf", "artifactdb")  # contexts/facts/records.json has paths for their roots

Fact = tuple[str, Json]
Statement = tuple[str, str, Json]


@dataclass(eq=False, frozen=True, slots=True)
class ValueFacts(SharedFacts):
    """The facts that one value gives a node, and statements about the things that they name."""

    about: Sequence[Statement] = ()


def not_read_text(values: NotRead) -> str:
    return f"its values were not read: {values.error.replace(place='')}"


def add_facts(canonical: CanonicalNode, found: Sequence[ValueFacts]) -> None:
    """Both sequences are replaced, since other nodes may share them."""
    canonical.shared_facts = [*canonical.shared_facts, *found]
    about = [*canonical.about]
    for each in found:
        about += each.about
    canonical.about = about
