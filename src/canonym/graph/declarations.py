"""The RDF facts about a convention's declaration and its URLs."""

import re
from collections.abc import Iterator

from canonym.base.iri import CN, RDFS, Iri, encode_name
from canonym.base.json_values import Json
from canonym.graph.ntriples import TYPE
from canonym.names.conventions.catalogue import KnownUrl
from canonym.names.conventions.convention import Convention, Revision
from canonym.names.conventions.declarations import Declaration

Facts = list[tuple[str, Json]]


def revision_iri(convention: Convention, revision: Revision) -> Iri:
    return Iri(f"urn:canonym:revision:{encode_name(convention.label)}:{encode_name(revision.id)}")


def cn_facts(**values: Json) -> Facts:
    """Facts in the cn: vocabulary. Values that are None, false or empty are left out."""
    return [(CN + name, value) for name, value in values.items() if value not in (None, False, "")]


def declaration_facts(declaration: Declaration) -> Facts:
    convention, revision = declaration.convention, declaration.revision
    facts = [
        (TYPE, Iri(CN + "Declaration")),
        (RDFS + "label", declaration.label),
        *cn_facts(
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
    ]
    if not declaration.implied:
        facts += _for_rules(declaration)
    return facts + [(CN + "owns", name) for name in _prefixes_and_nested_keys(declaration)]


def _for_rules(declaration: Declaration) -> Facts:
    """Facts that only rules use: pointers to its URLs, and its version in sortable form."""
    at, schema, spec = declaration.pointer, declaration.schema, declaration.spec
    # A catalogued convention may cite another document, which has version numbers of its own.
    is_own_spec = spec is not None and spec.convention is declaration.convention
    edition, order = _edition(declaration)
    return cn_facts(
        position=_position(declaration),
        schemaUrlAt=schema and (at if declaration.legacy else f"{at}/schema_url"),
        specUrlAt=spec and (at if declaration.legacy else f"{at}/spec_url"),
        specVersion=spec and is_own_spec and spec.version,
        edition=edition,
        editionOrder=order,
    )


def _position(declaration: Declaration) -> str:
    """A sort key that keeps a node's declarations in their written order."""
    holder, _, step = declaration.pointer.rpartition("/")
    return f"{holder.rpartition('/')[2]}/{step.zfill(6)}"


def _edition(declaration: Declaration) -> tuple[str | None, str | None]:
    """The version or known commit that it names, and a text that sorts older ones first.

    The catalogue gives the order, since v1 may precede v0.1; what it lacks comes after, by number.
    """
    version, schema = declaration.version, declaration.schema
    revisions = declaration.convention.revisions if declaration.convention else []
    if version is None:
        pinned = declaration.revision if schema and schema.commit else None
        return (pinned.id, f"a{pinned.order:04}") if pinned else (None, None)
    if known := [each.order for each in revisions if each.version == version]:
        return version, f"a{known[-1]:04}"
    numbers = re.sub(r"^(?:0+\.)+", "", version[::-1])[::-1]  # 1.0 is 1
    return version, "b" + re.sub("[0-9]+", lambda number: number[0].zfill(10), numbers)


def node_facts(declaration: Declaration) -> Facts:
    """The facts that a declaration adds to the node that makes it."""
    revision = declaration.revision
    schema = declaration.schema.url if declaration.schema else revision and revision.schema_url
    return cn_facts(
        usesConvention=declaration.uri and Iri(declaration.uri), schema=schema and Iri(schema)
    )


def url_facts(url: KnownUrl) -> Facts:
    convention, revision = url.convention, url.revision
    return cn_facts(
        identifies=convention and Iri(convention.uri),
        namesRevision=convention and revision and revision_iri(convention, revision),
        namesVersion=url.version,
        namesCommit=url.commit,
        namesBranch=url.branch,
        moved=url.moved,
        stale="unpublished" if revision and revision.unpublished else url.moved and "moved",
    )


def _prefixes_and_nested_keys(declaration: Declaration) -> Iterator[str]:
    for name, term in declaration.owned.items():
        if name.endswith(":") or (term.scope is not None and ":" not in name):
            yield name
