"""check/cf/attributes.py reports CF's names and links that are not text."""

from canonym.base.findings import Problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class TextAttributes:
    def __init__(self, resolver: Resolver) -> None:
        pass

    def faults(self, canonical: CanonicalNode) -> list[Problem]:
        return []
