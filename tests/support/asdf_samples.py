"""Small ASDF files and schemas, as text."""

import re
import textwrap

import canonym

YAML_SCHEMA = "http://stsci.edu/schemas/yaml-schema/draft-01"
CORE = "http://stsci.edu/schemas/asdf/core/"
LAB = "http://lab.example/schemas/optics/"
LAB_TAG = "tag:lab.example:optics/"


def head(standard="1.6.0"):
    return (
        f"#ASDF 1.0.0\n#ASDF_STANDARD {standard}\n%YAML 1.1\n%TAG ! tag:stsci.edu:asdf/\n"
        "--- !core/asdf-1.1.0\n"
    )


HEAD = head()


def asdf(body, standard="1.6.0"):
    """In the body, `!lab/NAME` stands for a tag of our example laboratory."""
    body = re.sub(r"!lab/(\S+)", rf"!<{LAB_TAG}\1>", body)
    return f"{head(standard)}{body}\n...\n"


def schema(name, body="", tagged=True):
    tag = f"tag: {LAB_TAG}{name}\n" if tagged else ""
    top = f"%YAML 1.1\n---\n$schema: {YAML_SCHEMA}\nid: {LAB}{name}\n{tag}"
    return f"{top}{textwrap.dedent(body)}\n...\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def findings(*sources, **options):
    return list(canonym.open(*sources, **options).check().findings)


def places(*sources, **options):
    """The code, node and pointer of each finding."""
    return sorted((one.code, one.path, one.pointer) for one in findings(*sources, **options))


def rows(sparql, *sources, **options):
    return sorted(tuple(row) for row in canonym.open(*sources, **options).query(sparql))
