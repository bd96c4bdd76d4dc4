"""pyld is the oracle for what a context makes of a name."""

import json
import runpy

import pytest
from pyld import jsonld
from rdflib import Graph, URIRef

import canonym
from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, is_iri
from canonym.base.settings import Settings
from canonym.names.contexts.files import COMPILED, compile_bundle
from canonym.names.resolver import Resolver

from support import ROOT
from support.samples import array

NAMES = json.loads((BUNDLE / "zarr/names.json").read_bytes())
SUITE_URL = "https://w3c.github.io/json-ld-api/tests/"
pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")


def context_in(file):
    return json.loads(file.read_bytes())["@context"]


def refuse(url, options=None):
    raise jsonld.JsonLdError(
        f"no {url}", "jsonld.LoadDocumentError", code="loading document failed"
    )


def pyld_key(context, key, loader=refuse):
    """The IRI of a key, or None if pyld drops it or takes it for a keyword."""
    processor = jsonld.JsonLdProcessor()
    options = {"documentLoader": loader, "processingMode": "json-ld-1.1"}
    initial = processor.process_context(None, None, options)
    active = processor.process_context(initial, context, options)
    if (active["mappings"].get(key) or {}).get("reverse"):
        return None
    iri = processor._expand_iri(active, key, vocab=True)
    return iri if iri and ":" in iri and not iri.startswith("_:") else None


def our_key(key, **attributes):
    document = {"zarr_format": 3, "node_type": "group", "attributes": {**attributes, key: None}}
    return list(canonym.expand(document)["https://zarr.dev/v3/attributes"])[-1]


def test_generated_files_are_current():
    script = runpy.run_path(ROOT / "scripts/zarr_contexts.py")
    for name, text in script["contexts"]().items():
        assert (BUNDLE / name).read_text("utf-8") == text
    assert COMPILED.read_text("utf-8") == compile_bundle(), "run scripts/zarr_contexts.py"


@pytest.mark.parametrize("file", ["implicit.jsonld", "v3.1.jsonld"])
@pytest.mark.parametrize("kind", NAMES["kinds"])
def test_extension_names(file, kind):
    entry = NAMES["kinds"][kind]
    names = [n for part in ("core", "registered", "known", "aliases") for n in entry.get(part, [])]
    names += ["r24", "unheard-of", "https://a.example/x"]
    document = {"@context": context_in(BUNDLE / "zarr" / file), entry["key"]: names}
    [node] = jsonld.expand(document, {"documentLoader": refuse})
    found = node[canonym.resolve(entry["key"], "key")]
    found = found[0].get("@list", found)
    assert [each["@id"] for each in found] == [canonym.resolve(name, kind) for name in names]


def test_another_processor_reads_a_document_under_the_explicit_context():
    document = {"@context": context_in(BUNDLE / "zarr/v3.1.jsonld"), **array({"shape": "round"})}
    graph = Graph().parse(data=json.dumps(document), format="json-ld")
    assert URIRef(canonym.resolve("zstd", "codec")) in set(graph.objects())
    assert {ATTR + "shape", canonym.resolve("shape", "key")} <= set(map(str, graph.predicates()))


@pytest.mark.parametrize(
    "convention",
    [
        each
        for each in Resolver(Settings()).catalogue.conventions
        if (each.folder / "context.jsonld").exists()
    ],
    ids=lambda c: c.label,
)
def test_convention_keys(convention):
    context = context_in(convention.folder / "context.jsonld")
    identity = convention.uri.removeprefix("urn:uuid:")
    declared = [{"spec_url" if identity == convention.uri else "uuid": identity}]
    for name in convention.owned:
        key = name + "any" if name.endswith(":") else name
        assert our_key(key, zarr_conventions=declared) == pyld_key(context, key)
    assert our_key("unrelated", zarr_conventions=declared) == ATTR + "unrelated"


def suite_tests(corpus):
    folder = corpus / "w3c-json-ld"
    for test in json.loads((folder / "expand-manifest.jsonld").read_bytes())["sequence"]:
        if (folder / test["input"]).exists():
            yield test, folder / test["input"]


def suite_loader(corpus):
    def load(url, options=None):
        file = corpus / "w3c-json-ld" / url.removeprefix(SUITE_URL)
        if not url.startswith(SUITE_URL) or not file.is_file():
            refuse(url)
        return {"contextUrl": None, "documentUrl": url, "document": json.loads(file.read_bytes())}

    return load


def keys_in(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(key, str):
            yield key
        if isinstance(item, dict | list):
            yield from keys_in(item)


def test_names_under_the_contexts_of_the_w3c_suite(corpus):
    compared, differing = 0, {}
    for test, file in suite_tests(corpus):
        document = json.loads(file.read_bytes())
        context = document.get("@context") if isinstance(document, dict) else None
        try:
            pyld_key(context or 0, "probe")
        except Exception:  # invalid, or it needs a base or a remote file
            continue
        for key in dict.fromkeys(keys_in(document)):
            theirs = pyld_key(context, key)
            # pyld takes a name with an undefined prefix for an IRI, and keeps malformed IRIs.
            if theirs and is_iri(theirs) and (theirs != key or "://" in key) and key != "@context":
                compared += 1
                if (ours := our_key(key, **{"@context": context})) != theirs:
                    differing[test["@id"], key] = ours, theirs
    assert compared > 500
    assert differing == {}


def test_the_w3c_expansion_suite_passes_wherever_pyld_alone_does(corpus):
    def outcome(expand, *args, **options):
        try:
            return expand(*args, **options)
        except (jsonld.JsonLdError, canonym.CanonymError):
            return "refused"

    folder, passed, failed = corpus / "w3c-json-ld", 0, {}
    for test, file in suite_tests(corpus):
        option = test.get("option", {})
        expected = "refused"
        if "expect" in test:
            expected = json.loads((folder / test["expect"]).read_bytes())
        base = SUITE_URL + test["input"]
        extra = (
            {"expandContext": SUITE_URL + option["expandContext"]}
            if "expandContext" in option
            else {}
        )
        options = {"documentLoader": suite_loader(corpus), "base": base, **extra}
        theirs = outcome(jsonld.expand, json.loads(file.read_bytes()), options)
        if unordered(theirs) != unordered(expected):
            continue
        ours = outcome(
            lambda *a, **k: canonym.expand(*a, **k)["/"],
            file,
            format="json-ld",
            context=[{"@base": base}, *extra.values()],
            map={SUITE_URL: folder, folder.as_uri() + "/": folder},
        )
        # A null context resets the base to the file on disk.
        ours = json.loads(json.dumps(ours).replace(folder.as_uri() + "/", SUITE_URL))
        if unordered(ours) == unordered(expected):
            passed += 1
        else:
            failed[test["@id"]] = ours
    assert passed > 300
    assert failed == {}


def unordered(value, ordered=False):
    if isinstance(value, dict):
        return {key: unordered(item, key in ("@list", "@value")) for key, item in value.items()}
    if isinstance(value, list):
        items = [unordered(item, ordered) for item in value]
        return (
            items if ordered else sorted(items, key=lambda item: json.dumps(item, sort_keys=True))
        )
    return value
