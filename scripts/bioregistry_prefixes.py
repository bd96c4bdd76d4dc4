"""Write contexts/bioregistry/ from the installed bioregistry package, which needs no network.

Only facts are kept: each prefix's spellings, its pattern, and the forms of its URLs.
"""

import json
import re
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

BUNDLED = Path(__file__).parent.parent / "contexts" / "bioregistry"
# The same things as Bioregistry's, under the URIs that they have in canonym's graph.
OURS = {
    "doi": "https://doi.org/$1",
    "schema": "http://schema.org/$1",
    "spdx": "http://spdx.org/licenses/$1",
    "codemeta": "https://codemeta.github.io/terms/$1",
}
# Their URLs hold a prefixed name, and are read as one.
RESOLVERS = re.compile(r"(bioregistry\.io/[^/]+:|(identifiers\.org|n2t\.net)/([^/]+[:/])?)\$1")
# An RRID has one URI, whichever collection it is from.
PARTS_OF_RRID = re.compile(r"scicrunch\.org/resolver/RRID:.+\$1")


def uri_format(resource: Any) -> str | None:
    """The OBO PURL or the RDF form; else the provider's."""
    found = resource.get_obofoundry_uri_format() or resource.get_rdf_uri_format()
    found = OURS.get(resource.prefix) or found or resource.get_uri_format()
    return found.strip() if found and "$1" in found else None


def entry(resource: Any) -> dict[str, Any]:
    def is_its_own(spelling: str | None) -> bool:
        meant = spelling and import_module("bioregistry").normalize_prefix(spelling)
        return bool(spelling) and meant in (resource.prefix, None)

    name = next(filter(is_its_own, (resource.get_preferred_prefix(), resource.prefix)))
    others = {resource.prefix, resource.get_miriam_prefix(), *resource.get_synonyms()}
    banana = resource.get_banana()
    facts = {
        "uri": uri_format(resource),
        "pattern": resource.get_pattern(),
        "example": resource.get_pattern() and resource.get_example(),
        "embedded": banana and banana + resource.get_banana_peel(),
        "synonyms": sorted({each.lower() for each in filter(is_its_own, others)} - {name.lower()}),
    }
    return {"name": name} | {key: value for key, value in facts.items() if value}


def addresses(resource: Any) -> set[str]:
    forms = {uri_format(resource), *resource.get_uri_formats()}
    found = {re.sub(r"^\w+://(www\.)?", "", each.strip()) for each in forms if each}
    found = {each for each in found if each.count("$1") == 1 and not RESOLVERS.fullmatch(each)}
    return {each for each in found if not PARTS_OF_RRID.fullmatch(each)}


def tables() -> dict[str, Any]:
    resources = sorted(import_module("bioregistry").resources(), key=lambda each: each.prefix)
    providers: dict[str, list[str]] = {}
    for resource in resources:
        for address in addresses(resource) if uri_format(resource) else ():
            providers.setdefault(address, []).append(entry(resource)["name"])
    return {
        "prefixes": {each.pop("name"): each for each in map(entry, resources)},
        "providers": dict(sorted(providers.items())),
    }


def main() -> None:
    head = {
        "source": "https://bioregistry.io",
        "version": metadata.version("bioregistry"),
        "licence": "CC0-1.0; what it gathers from other registries is under their licences",
    }
    for name, table in tables().items():
        rows = (json.dumps({key: row}, separators=(",", ":"))[1:-1] for key, row in table.items())
        text = f'{json.dumps(head)[:-1]}, "{name}": {{\n' + ",\n".join(rows) + "\n}}\n"
        (BUNDLED / f"{name}.json").write_text(text, encoding="utf-8")
        print(f"{BUNDLED / name}.json: {len(table)} {name}")


if __name__ == "__main__":
    main()
