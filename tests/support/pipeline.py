"""A case as files, and those files through every stage. Only a CanonymError may stop a stage."""

import io
import json
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pyoxigraph import RdfFormat, parse

from canonym.api.archive import Archive
from canonym.api.inputs import Inputs
from canonym.api.options import resolver_for
from canonym.api.repairs import Repairs
from canonym.base.errors import CanonymError
from canonym.base.json_text import dump_json
from canonym.cli.check import _write as write_report
from canonym.expansion.nodes import compact_all
from canonym.graph.catalogue import catalogue_triples
from canonym.graph.serialise import write_triples
from canonym.names.prefixes import prefixes
from canonym.show.documents import document_texts
from canonym.sources.canonical import read_canonical

from support.asdf_samples import HEAD
from support.reading import write


def yaml_of(value):
    if type(value) is list:
        return "[" + ", ".join([yaml_of(item) for item in value]) + "]"
    if type(value) is not dict:
        text = json.dumps(value)
        return {"NaN": ".nan", "Infinity": ".inf"}.get(text, text)
    if "*" in value:
        return f"*{value['*']} "
    marks = [form.format(value[k]) for k, form in (("&", "&{} "), ("!", "!<{}> ")) if k in value]
    pairs = [f"{json.dumps(k)}: {yaml_of(v)}" for k, v in value.items() if k not in ("&", "!")]
    return "".join(marks) + "{" + ", ".join(pairs) + "}"


def files_of(case):
    return {name: _text(name, value).encode(errors="replace") for name, value in case.items()}


def _text(name, value):
    if name.endswith(".asdf"):
        return f"{HEAD}{yaml_of(value)}\n...\n"
    if name.endswith(".yaml") and type(value) is dict:
        lines = "".join(f"{key}: {yaml_of(item)}\n" for key, item in value.items())
        return f"%YAML 1.1\n---\n{lines}...\n"
    return value if name.endswith((".csv", ".h5")) and type(value) is str else json.dumps(value)


def expand_and_compact(inputs):
    documents = list(inputs.documents())
    for to in ("json", "jsonl") if documents else ():
        text = "".join(document_texts(documents, to)).encode()
        with suppress(CanonymError):
            value, lines = read_canonical(io.BytesIO(text), "-", inputs.resolver.settings.limits)
            dump_json(compact_all(inputs.resolver, dict(lines) or value), 2).encode()


def compact(inputs):
    for source in inputs.sources:
        for node in source.nodes():
            dump_json(compact_all(inputs.resolver, node.document)).encode()


def graph(inputs):
    batches = [(source, batch.text) for source, batch in inputs.triples()]
    for to, strictly in (("nt", RdfFormat.N_TRIPLES), ("turtle", RdfFormat.TURTLE)):
        write_triples(batches, to, out := io.BytesIO(), inputs.resolver.shared(prefixes))
        list(parse(out.getvalue(), strictly))
    write_triples(batches, "jsonld", out := io.BytesIO(), {})
    json.loads(out.getvalue())
    if inputs.resolver.settings.catalogs:
        list(parse(inputs.resolver.shared(catalogue_triples), RdfFormat.N_TRIPLES))


def check(inputs):
    report = Archive(inputs).check()
    for to in ("text", "json", "sarif", "html"):
        write_report(report, inputs, to, out := io.BytesIO(), colour=False, everything=True)
        if to in ("json", "sarif"):
            json.loads(out.getvalue())
        assert b"\x1b" not in out.getvalue(), f"an escape code in the {to} report"
    return report


def fix(inputs):
    Repairs(inputs).diff.encode(errors="surrogateescape")


STAGES = (expand_and_compact, compact, graph, check, fix)


def run_stages(files, stages=STAGES):
    """What each stage returned, by name. One that refused the files has its error there."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        own = {name: data for name, data in files.items() if not name.startswith("catalog/")}
        source = write(folder / "source", own)
        write(folder, {name: data for name, data in files.items() if name not in own})
        options = {"catalog": folder / "catalog"} if len(own) < len(files) else {}
        lone = source / min(own) if len(own) == 1 else None
        try:
            inputs = Inputs([lone or source], resolver_for(options))
        except CanonymError as error:
            return {"read": error}
        results = {}
        for stage in stages:
            try:
                results[stage.__name__] = stage(inputs)
            except CanonymError as error:
                results[stage.__name__] = error
        return results
