"""Resolves an ASDF tag to its schemas, for `canonym resolve`."""

import re

from canonym.formats.asdf.names.library import (
    BY_CLAIM,
    BY_MANIFEST,
    BY_MAP,
    BY_RULE,
    AsdfSchemaLibrary,
    Pairing,
)
from canonym.formats.asdf.names.standard import (
    id_by_common_practice,
    parse_tag,
    split_version,
    standard,
)
from canonym.names.model import Meaning
from canonym.names.resolver import Resolver

KIND = "asdf-tag"
_TAG_LIKE = re.compile(r"tag:|asdf://|!|\w+/[\w/]+-\d+\.\d+\.\d+$")


def resolve(resolver: Resolver, name: str) -> list[Meaning]:
    tag = full_tag(name) if _TAG_LIKE.match(name) else None
    return meanings(resolver.shared(AsdfSchemaLibrary), tag) if tag else []


def full_tag(name: str) -> str | None:
    """Expands any spelling of a tag to the full tag; None if the name is not a tag."""
    if name.startswith("!<") and name.endswith(">"):
        name = name[2:-1]
    elif not {"!", ":"} & set(name[1:]) and split_version(name)[1]:
        name = standard()["default_tag_prefix"] + name.removeprefix("!")
    return name if parse_tag(name) and not any(map(str.isspace, name)) else None


def meanings(library: AsdfSchemaLibrary, tag: str) -> list[Meaning]:
    """One meaning for each schema that some manifest pairs with the tag, the newest first."""
    pairing = library.pair(tag)
    pairings = [pairing] + [
        Pairing(rival.schema_ids, BY_MANIFEST, rival, pairing.rivals)
        for rival in reversed(pairing.rivals)
    ]
    return [
        meaning_of(library, tag, one._replace(schema_ids=one.schema_ids[index : index + 1]))
        for one in pairings
        for index in range(len(one.schema_ids) or 1)
    ]


def meaning_of(library: AsdfSchemaLibrary, tag: str, pairing: Pairing) -> Meaning:
    uri = next(iter(pairing.schema_ids), tag)
    if pairing.entry is not None:
        note = ""
        if not pairing.schema_ids:
            note = "the manifest gives this tag no schema"
        elif pairing.rivals:
            note = "manifests disagree; in a file, the extension that its history records decides"
        return Meaning(tag, KIND, uri, f"manifest {pairing.entry.manifest}", "registered", note)
    if pairing.found_by == BY_MAP:
        return Meaning(tag, KIND, uri, "--map", "known")
    if pairing.found_by == BY_CLAIM:
        return Meaning(tag, KIND, uri, "the schema's own tag", "known")
    note = "no installed manifest lists this tag"
    if versions := library.other_versions(tag):
        note += f"; the known versions are {', '.join(versions)}"
    if pairing.found_by == BY_RULE:
        return Meaning(tag, KIND, uri, "the prefix rule", "unregistered", note)
    if habitual := id_by_common_practice(tag):
        origin = "a guess: most packages write /schemas/ for /tags/, but no prefix rule says so"
        return Meaning(tag, KIND, habitual, origin, "unregistered", note)
    return Meaning(tag, KIND, tag, "the tag itself: no rule gives its schema", "unregistered", note)
