"""What the graph says of a declaration, and of the URLs in it."""

from collections.abc import Iterator

from canonym.base.iri import CN, RDFS, Iri, encode_name
from canonym.base.values import Json
from canonym.graph.ntriples import TYPE
from canonym.names.catalogue import KnownUrl
from canonym.names.conventions import Convention, Revision
from canonym.names.declarations import Declaration

Facts = list[tuple[str, Json]]


def revision_iri(convention: Convention, revision: Revision) -> Iri:
    return Iri(f"urn:canonym:revision:{encode_name(convention.label)}:{encode_name(revision.id)}")


def stated(**values: Json) -> Facts:
    """Facts in our vocabulary, less those that are absent or false."""
    return [(CN + name, value) for name, value in values.items() if value not in (None, False, "")]


def declaration_facts(declaration: Declaration) -> Facts:
    convention, revision = declaration.convention, declaration.revision
    return [
        (TYPE, Iri(CN + "Declaration")),
        (RDFS + "label", declaration.label),
        *stated(
            convention=declaration.uri and Iri(declaration.uri),
            pointer=declaration.pointer,
            uuid=declaration.uuid,
            name=declaration.name,
            schemaUrl=declaration.schema and Iri(declaration.schema.url),
            specUrl=declaration.spec and Iri(declaration.spec.url),
            version=declaration.version,
            revision=convention and revision and revision_iri(convention, revision),
            statedVersion=declaration.stated_version,
            statedAt=declaration.stated_at,
            legacy=declaration.legacy,
            malformed=declaration.malformed,
            implied=declaration.implied,
        ),
        *((CN + "owns", name) for name in _prefixes_and_nested_keys(declaration)),
    ]


def node_facts(declaration: Declaration) -> Facts:
    """What a declaration says of the node that makes it."""
    revision = declaration.revision
    schema = declaration.schema.url if declaration.schema else revision and revision.schema_url
    return stated(
        usesConvention=declaration.uri and Iri(declaration.uri), schema=schema and Iri(schema)
    )


def url_facts(url: KnownUrl) -> Facts:
    convention, revision = url.convention, url.revision
    return stated(
        identifies=convention and Iri(convention.uri),
        namesRevision=convention and revision and revision_iri(convention, revision),
        namesVersion=url.version,
        namesCommit=url.commit,
        namesBranch=url.branch,
        moved=url.moved,
    )


def _prefixes_and_nested_keys(declaration: Declaration) -> Iterator[str]:
    for name, term in declaration.owned.items():
        if name.endswith(":") or (term.scope is not None and ":" not in name):
            yield name
