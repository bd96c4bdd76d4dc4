"""The contexts of schema.org, RO-Crate and CodeMeta, rebuilt from bundled tables of terms."""

import json
import re
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json

_LISTED_WHOLE = {
    "http://schema.org/": "schema.org",
    "https://codemeta.github.io/terms/": "codemeta",
}


def well_known_context(url: str) -> dict[str, Json] | None:
    """The context that is published at a URL, if it is bundled. The caller may not change it."""
    name = _addresses().get(_address(url))
    return _context(name) if name else None


@cache
def vocabulary_terms(namespace: str) -> frozenset[str]:
    """The names that the bundled contexts give a namespace; empty unless they list it whole.

    That is so of schema.org, under http or https, and of CodeMeta.
    """
    namespace = namespace.replace("https://schema.org/", "http://schema.org/")
    if not (family := _LISTED_WHOLE.get(namespace)):
        return frozenset()
    contexts = (_context(name) for name in set(_addresses().values()) if name.startswith(family))
    terms = (term for context in contexts for term in context.values())
    iris = (term["@id"] if isinstance(term, dict) else term for term in terms)
    return frozenset(iri.removeprefix(namespace) for iri in iris if iri.startswith(namespace)) - {
        ""
    }


def _address(url: str) -> str:
    """What the spellings of one address share. A DOI ignores case, and so does a host."""
    found = re.fullmatch(r"(?i)https?://(?:www\.|dx\.)?([^/]+)(.*?)/?", url.partition("#")[0])
    if not found:
        return ""
    host = found[1].lower()
    return host + (found[2].lower() if host == "doi.org" else found[2])


@cache
def _addresses() -> dict[str, str]:
    return {_address(url): name for url, name in _table("addresses").items()}


@cache
def _table(name: str) -> Json:
    return json.loads((BUNDLE / "vocabularies" / f"{name}.json").read_bytes())


@cache
def _context(name: str) -> dict[str, Json]:
    table = _table(name)
    names, namespace = table["names"], table["namespace"]
    if "names_of" in table:
        without = set(table["without"])
        names = names + [each for each in _table(table["names_of"])["names"] if each not in without]
    context: dict[str, Json] = {each: namespace + each for each in names}
    for datatype, typed in table["typed"].items():
        context |= {each: {"@id": namespace + each, "@type": datatype} for each in typed}
    return {**table["others"], **context}
