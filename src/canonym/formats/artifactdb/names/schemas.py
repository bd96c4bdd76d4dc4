"""An ArtifactDB schema file in the graph: its type, its parents and what else it refers to."""

from canonym.base.iri import CN, RDFS
from canonym.base.json_values import pointer
from canonym.formats.artifactdb.names.documents import about_schema
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary
from canonym.formats.artifactdb.names.merge import description_of
from canonym.formats.artifactdb.names.uris import FILE_NAME, referred, schema_name, schema_uri
from canonym.formats.artifactdb.read.schemas import SchemaNode
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.model import RawNode, Source
from canonym.names.model import Link
from canonym.names.node import CanonicalNode
from canonym.schemas.files import describe, identifier_of
from canonym.schemas.parts import references

UNNAMED = "_/unnamed"  # stands for the name of a schema that has none; no file can have it


def schema_node(node: RawNode) -> SchemaNode:
    assert isinstance(node, SchemaNode)
    return node


def in_its_library(
    library: ArtifactSchemaLibrary, node: RawNode
) -> tuple[str, ArtifactSchemaLibrary]:
    """A schema's name, and a library that holds it and the schemas of its folder."""
    file, siblings = schema_node(node).name, schema_node(node).siblings
    if file is not None and siblings is not None:
        return file, library.with_own(siblings)
    if file is not None and SCHEMA_NAME.match(file):
        name = file
    else:
        written = identifier_of(node.document) or ""
        name = schema_name(written) or (written if FILE_NAME.match(written) else UNNAMED)
    return name, library.with_own({name: node.document})


def expand(library: ArtifactSchemaLibrary, source: Source, canonical: CanonicalNode) -> None:
    schema = canonical.node.document
    name, library = in_its_library(library, canonical.node)
    siblings = schema_node(canonical.node).siblings or {}
    others = []
    for part, written in references(schema):
        if (other := referred(name, written)[0]) != name:
            others.append(schema_uri(other))
            if other in siblings:
                where = pointer(*part.steps, "$ref")
                canonical.links.append(Link(where, written, (f"/{other}",), noun="schema"))
    parents = [schema_uri(parent) for parent in library.parents(name)]
    describe(canonical, source.iri if name == UNNAMED else schema_uri(name), others, parents)
    if name != UNNAMED:
        about = [
            fact for to in (name, *library.ancestors(name)) for fact in about_schema(library, to)
        ]
        canonical.about = list(dict.fromkeys([*canonical.about, *about]))
        canonical.facts += [
            (term, value)
            for subject, term, value in about
            if subject == schema_uri(name) and term != CN + "extendsSchema"
        ]
    if isinstance(schema, dict) and isinstance(text := description_of(schema), str):
        canonical.facts = [fact for fact in canonical.facts if fact[0] != RDFS + "comment"]
        canonical.facts.append((RDFS + "comment", text))
