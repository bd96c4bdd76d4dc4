"""resolve, expand and compact."""

import warnings
from collections.abc import Mapping
from typing import Any, Unpack, overload

from canonym.api.inputs import Inputs
from canonym.api.options import Options, resolver_for
from canonym.api.quick_path import QuickPath
from canonym.base.errors import SourceError
from canonym.base.iri import Iri
from canonym.base.python_values import as_json
from canonym.expansion import lookup
from canonym.expansion.nodes import compact_all, is_path_map
from canonym.index.detect import index_at
from canonym.names.model import Meaning
from canonym.names.resolver import Resolver


class Name(Iri):
    """A URI, with the name that it was resolved from and the origin of that meaning."""

    name: str
    kind: str
    origin: str
    status: str
    note: str

    @property
    def uri(self) -> str:
        return self[:]

    @classmethod
    def _of(cls, meaning: Meaning) -> "Name":
        made = cls(meaning.uri)
        made.name, made.kind, made.origin = meaning.name, meaning.kind, meaning.origin
        made.status, made.note = meaning.status, meaning.note
        return made


@overload
def resolve(name: str, kind: str, **options: Unpack[Options]) -> Name: ...
@overload
def resolve(name: str, kind: None = None, **options: Unpack[Options]) -> list[Name]: ...
def resolve(name: str, kind: str | None = None, **options: Unpack[Options]) -> Name | list[Name]:
    """The URI of a name of this kind; with no kind, a list of every meaning that it has.

    `kind` is one of those of `canonym resolve --as`, such as "codec", "unit" or "identifier". The
    options that bear on a name are context, catalog, map, online and allow_private, as for `open`.
    """
    names = [Name._of(each) for each in lookup.resolve(resolver_for(options), name, kind)]
    return names if kind is None else names[0]


def expand(document: Any, **options: Unpack[Options]) -> Any:
    """A copy of a document with URIs for its names.

    A document of several nodes, such as CF-JSON, and any other source give {path: document}.
    With `infer=True`, the keys of marked and presumed conventions get their owners' URIs.

    The options are context, catalog, map, online, allow_private, format, anonymous, endpoint and
    limits: the command's flags. `map` and `limits` are dicts, and `context` may be one.
    """
    resolver = resolver_for(options)
    if type(document) is dict:
        expanded = resolver.shared(QuickPath).expand(document)
        if expanded is not None:
            return expanded
    if index_at(document):  # opening it would add its prefixes to the shared resolver
        resolver = Resolver(resolver.settings)
    inputs = Inputs([document], resolver)
    documents = dict(inputs.documents())
    if inputs.omissions.missing:
        raise SourceError(next(iter(inputs.omissions.missing)))
    for note in inputs.omissions.unresolved:
        warnings.warn(note, stacklevel=2)
    if not isinstance(document, Mapping | list) or is_path_map(document):
        return documents
    if len(documents) == 1:
        return documents.popitem()[1]
    return documents["/"] if inputs.sources[0].root_holds_all else documents


def compact(document: Any, **options: Unpack[Options]) -> Any:
    """The inverse of `expand`, in the same shape: raw names, and no top-level @context.

    The options that bear on it are context, catalog, map, online, allow_private and limits.
    """
    resolver = resolver_for(options)
    return compact_all(resolver, as_json(document, "<value>", resolver.settings.limits))
