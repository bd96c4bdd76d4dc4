"""Write the Zarr contexts from contexts/zarr/names.json, then the compiled form of all contexts.

Run it after editing names.json or a convention's context: python scripts/zarr_contexts.py
"""

import json
from typing import Any

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, KEY
from canonym.names.contexts.files import COMPILED, compile_bundle

VERBATIM = {"@type": "@json"}


def extension_scope(kind: dict[str, Any]) -> dict[str, Any]:
    """The terms in force at one extension point, where `bytes` has a single meaning."""
    namespace, aliases = kind["namespace"], kind.get("aliases", {})
    listed = [*kind.get("core", []), *kind.get("registered", []), *kind.get("known", []), *aliases]
    return {
        "@vocab": namespace,
        "name": {"@id": KEY + "name", "@type": "@vocab"},
        "configuration": {"@id": KEY + "configuration", **VERBATIM},
        "must_understand": KEY + "must_understand",
        **{name: namespace + aliases.get(name, name) for name in sorted(listed) if ":" not in name},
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


def contexts() -> dict[str, str]:
    names = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())
    text = json.dumps(zarr_context(names), indent=1) + "\n"
    return {"zarr/implicit.jsonld": text, "zarr/v3.1.jsonld": text}


if __name__ == "__main__":
    for name, content in contexts().items():
        (BUNDLE / name).write_text(content, encoding="utf-8")
    COMPILED.write_text(compile_bundle(), encoding="utf-8")
