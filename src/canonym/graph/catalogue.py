"""The catalogue as RDF."""

from collections.abc import Iterator

from canonym.base.iri import CN, RDFS, Iri
from canonym.graph.declarations import Facts, cn_facts, revision_iri
from canonym.graph.ntriples import TYPE, about, describe, iri
from canonym.names.conventions.convention import Convention
from canonym.names.resolver import Resolver


def catalogue_triples(resolver: Resolver) -> str:
    described = (pair for each in resolver.catalogue.conventions for pair in _convention(each))
    return "".join(about(iri(subject), describe(facts, "", [])) for subject, facts in described)


def _convention(convention: Convention) -> Iterator[tuple[str, Facts]]:
    release = convention.release
    facts = [(TYPE, Iri(CN + "Convention")), (RDFS + "label", convention.label)]
    facts += [(RDFS + "comment", convention.title)]
    facts += cn_facts(
        namespace=Iri(convention.namespace),
        inheritedBy=convention.inherited_by,
        newestRelease=release and revision_iri(convention, release),
    )
    facts += [(CN + "linkTerm", "/".join(link.steps)) for link in convention.links]
    facts += [(CN + "repository", name) for name in convention.repositories]
    facts += [(CN + "hasRevision", revision_iri(convention, r)) for r in convention.revisions]
    yield convention.uri, facts
    for revision in convention.revisions:
        facts = [(TYPE, Iri(CN + "Revision")), (RDFS + "label", revision.id)]
        facts += cn_facts(
            order=revision.order + 1,
            revisionVersion=revision.version,
            released=revision.released,
            unpublished=revision.unpublished,
            publishedSchema=revision.schema_url and Iri(revision.schema_url),
            publishedSpec=revision.spec_url and Iri(revision.spec_url),
        )
        facts += [(CN + "property", name) for name in sorted(revision.properties or ())]
        yield revision_iri(convention, revision), facts
