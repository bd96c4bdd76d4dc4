"""Write contexts/vocabularies/ from a folder of published contexts and its urls.json.

    python scripts/vocabularies.py FOLDER

Only facts are kept: which names there are, and the IRI, type and container of each.
"""

import json
import sys
from pathlib import Path
from typing import Any

BUNDLED = Path(__file__).parent.parent / "contexts" / "vocabularies"
SCHEMA = "http://schema.org/"
SOURCES = {
    "schema.org": ("https://github.com/schemaorg/schemaorg", "CC-BY-SA-3.0"),
    "ro-crate": ("https://github.com/ResearchObject/ro-crate", "CC0-1.0"),
    "codemeta": ("https://github.com/codemeta/codemeta", "Apache-2.0"),
}


def restated(context: dict[str, Any]) -> dict[str, Any]:
    """Names that are schema.org's own go in lists, by their type; the rest stand one by one."""

    def whole(iri: str) -> str:
        prefix, _, rest = iri.partition(":")
        return context[prefix] + rest if rest and prefix in context else iri

    names, typed, others = [], {}, {}
    for name, given in sorted(context.items()):
        if name.startswith("@"):
            others[name] = given
            continue
        term = dict(given) if isinstance(given, dict) else {"@id": given}
        term["@id"] = whole(term["@id"])
        if term["@id"] != SCHEMA + name or term.keys() - {"@id", "@type"}:
            others[name] = term if isinstance(given, dict) else term["@id"]
        elif "@type" in term:
            typed.setdefault(term["@type"], []).append(name)
        else:
            names.append(name)
    return {"namespace": SCHEMA, "names": names, "typed": typed, "others": others}


def main(folder: Path) -> None:
    urls = json.loads((folder / "urls.json").read_bytes())
    stems = {url: file.removesuffix(".jsonld") for url, file in urls.items()}
    tables = {
        stem: restated(json.loads((folder / f"{stem}.jsonld").read_bytes())["@context"])
        for stem in set(stems.values())
    }
    (largest,) = (stem for stem in tables if stem.startswith("schema.org"))
    shared = set(tables[largest]["names"])
    for stem, table in tables.items():
        names = set(table["names"])
        if stem != largest and len(shared - names) < len(names):
            table |= {"names": sorted(names - shared), "names_of": largest}
            table["without"] = sorted(shared - names)
        source, licence = SOURCES[stem.rpartition("-")[0]]
        head = {"source": source, "version": stem.rpartition("-")[2], "licence": licence}
        write(BUNDLED / f"{stem}.json", head | table)
    write(BUNDLED / "addresses.json", dict(sorted(stems.items())))


def write(file: Path, table: dict[str, Any]) -> None:
    file.write_text(json.dumps(table, indent=0) + "\n", encoding="utf-8")
    print(file)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
