"""Write Zarr's contexts and vocabulary from its names.json, then compile every bundled context.

Run it after editing names.json or a convention's context: python scripts/zarr_contexts.py
"""

import json
from collections.abc import Iterator
from typing import Any

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, CN, KEY, RDFS, SKOS, XSD
from canonym.names.contexts.files import COMPILED, compile_bundle

VERBATIM = {"@type": "@json"}
PREFIXES = {"cn": CN, "rdfs": RDFS, "skos": SKOS, "xsd": XSD}


def uri(kind: dict[str, Any], name: str) -> str:
    return name if ":" in name else kind["namespace"] + kind.get("aliases", {}).get(name, name)


def statuses(kind: dict[str, Any]) -> dict[str, str]:
    return {name: each for each in ("core", "registered", "known") for name in kind.get(each, [])}


def extension_scope(kind: dict[str, Any]) -> dict[str, Any]:
    """The terms in force at one extension point, where `bytes` has a single meaning."""
    listed = [*statuses(kind), *kind.get("aliases", {})]
    return {
        "@vocab": kind["namespace"],
        "name": {"@id": KEY + "name", "@type": "@vocab"},
        "configuration": {"@id": KEY + "configuration", **VERBATIM},
        "must_understand": KEY + "must_understand",
        **{name: uri(kind, name) for name in sorted(listed) if ":" not in name},
    }


def zarr_context(names: dict[str, Any]) -> dict[str, Any]:
    keys = names["keys"]
    terms: dict[str, Any] = {key: {"@id": uri} for key, uri in keys.items()}
    for kind in names["kinds"].values():
        terms[kind["key"]] |= {"@type": "@vocab", "@context": extension_scope(kind)}
        if kind.get("list"):
            terms[kind["key"]]["@container"] = "@list"
    terms["shape"]["@container"] = "@list"
    for key in ("fill_value", "dimension_names", "zarr_conventions", "consolidated_metadata"):
        terms[key] |= VERBATIM  # JSON-LD would drop their nulls and undefined keys
    terms["attributes"]["@context"] = {
        "@vocab": ATTR,
        **{key: ATTR + key for key in keys if key != "zarr_conventions"},
    }
    return {"@context": {"@version": 1.1, **terms}}


def plain_context(names: dict[str, Any]) -> dict[str, Any]:
    """The registered names that mean one thing only, to which a user's context may refer."""
    uris: dict[str, list[str]] = {}
    for kind in names["kinds"].values():
        for name, status in statuses(kind).items():
            if status != "known":
                uris.setdefault(name, []).append(uri(kind, name))
    return {"@context": {name: found[0] for name, found in uris.items() if len(found) == 1}}


def vocabulary(names: dict[str, Any]) -> Iterator[str]:
    """The lines of Turtle that describe each extension name in the catalogue's graph."""
    yield "# Written by scripts/zarr_contexts.py from names.json."
    yield from (f"@prefix {prefix}: <{namespace}> ." for prefix, namespace in PREFIXES.items())
    date = f'"{names["registry"]["date"]}"^^xsd:date'
    for label, kind in names["kinds"].items():
        aliases, starts = kind.get("aliases", {}), tuple(kind.get("same_in_v2", ()))
        for name, status in statuses(kind).items():
            if name not in aliases:
                facts = f'cn:kind "{label}" ; cn:standing "{status}" ; cn:asOf {date}'
                yield f'<{uri(kind, name)}> a cn:Extension ; rdfs:label "{name}" ; {facts} .'
        yield from (f'<{uri(kind, to)}> skos:altLabel "{name}" .' for name, to in aliases.items())
        in_v2 = (name for name in kind.get("known", []) if name.startswith(starts))
        exact = kind.get("exact_matches", {}) | {names["v2"]["codec_prefix"] + n: n for n in in_v2}
        for relation, matches in (("exact", exact), ("close", kind.get("close_matches", {}))):
            for name, target in matches.items():
                yield f"<{uri(kind, name)}> skos:{relation}Match <{uri(kind, target)}> ."
                yield f"<{uri(kind, target)}> skos:{relation}Match <{uri(kind, name)}> ."


def contexts() -> dict[str, str]:
    names = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())
    text = json.dumps(zarr_context(names), indent=1) + "\n"
    return {
        "zarr/implicit.jsonld": text,
        "zarr/v3.1.jsonld": text,
        "zarr/plain.jsonld": json.dumps(plain_context(names), indent=1) + "\n",
        "zarr/vocabulary.ttl": "\n".join(vocabulary(names)) + "\n",
    }


if __name__ == "__main__":
    for name, content in contexts().items():
        (BUNDLE / name).write_text(content, encoding="utf-8")
    COMPILED.write_text(compile_bundle(), encoding="utf-8")
