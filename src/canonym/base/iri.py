"""IRIs: our own namespaces, safe spelling, and URLs without their secrets."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

CN = "urn:canonym:vocab#"
ATTR = "urn:canonym:attribute#"
KEY = "urn:canonym:key#"  # other keys that no context defines, such as a codec's settings
UNRESOLVED = "urn:canonym:unresolved#"  # names that are malformed or have an undefined prefix
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"

# RFC 3987's ucschar, less the invisible and bidirectional marks that parsers differ on.
_LETTERS = "\u00a1-\u167f\u1681-\u1fff\u2030-\u205e\u2070-\u2fff\u3001-\ud7ff\uf900-\ufdcf"
_PLAIN = r"A-Za-z0-9\-._~!$&'()*+,;=:@/"
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]*://|urn:[A-Za-z0-9\-]+:|tag:[^:/]+:")
_USER_INFO = re.compile(r"(?<=://)[^/?#\s]*@")
_URL_QUERY = re.compile(r"(://[^?#\s]*)(?:\?[^#\s]*)?")  # it never fails, so never starts over


class Iri(str):
    """A string that stands in the graph as a resource, not as text."""

    __slots__ = ()


class Typed(NamedTuple):
    """Text that stands in the graph as a literal of this datatype."""

    text: str
    datatype: str


@cache
def _patterns(is_ascii: bool) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """What to encode in a name, and in an IRI. The letters take 10 ms to compile."""
    plain = _PLAIN if is_ascii else _PLAIN + _LETTERS
    return re.compile(f"[^{plain}]+"), re.compile(rf"[^{plain}?#%\[\]]+|%(?![0-9A-Fa-f]{{2}})")


def _percent_encode(match: re.Match[str]) -> str:
    return quote(match[0], safe="", errors="surrogatepass")


def encode_name(name: str) -> str:
    """Any text as part of an IRI. Two names never give one result."""
    return _patterns(name.isascii())[0].sub(_percent_encode, name)


def decode_name(encoded: str) -> str:
    try:
        return unquote(encoded, errors="surrogatepass")
    except UnicodeDecodeError:
        return encoded


def encode_iri(text: str) -> str:
    """Percent-encode what may not stand in an IRI, and leave its structure alone."""
    head, mark, fragment = _patterns(text.isascii())[1].sub(_percent_encode, text).partition("#")
    return head + mark + fragment.replace("#", "%23")


def node_iri(source_iri: str, path: str) -> str:
    return f"{source_iri}#{encode_name(path)}"


def is_absolute(name: str) -> bool:
    """Whether a name is plainly a URI. To JSON-LD `proj:code` is one too; we do not guess that."""
    return _ABSOLUTE.match(name) is not None


def is_iri(text: str) -> bool:
    """Whether a text may stand in RDF as it is."""
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def local_name(uri: str) -> str:
    return decode_name(uri.rpartition("#" if "#" in uri else "/")[2])


def short_name(iri: str, prefixes: Mapping[str, str]) -> str:
    """Shortens an IRI in a known namespace to a prefixed name, such as `proj:code`."""
    best = ""
    for name, namespace in prefixes.items():
        if iri.startswith(namespace) and len(namespace) > len(prefixes.get(best, "")):
            best = name
    return f"{best}:{iri[len(prefixes[best]) :]}" if best else iri


def without_secrets(text: str) -> str:
    """Drop the credentials and the query (where signatures and tokens go) of each URL in a text."""
    return _URL_QUERY.sub(r"\1", _USER_INFO.sub("", text)) if "://" in text else text
