"""Damaged files and schemas give findings or a refusal, and never another exception."""

import re
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.asdf_samples import CORE, LAB_TAG, asdf, schema, write

DATA = asdf(
    """\
asdf_library: &s !core/software-1.0.0 {name: a, version: '1'}
history: {extensions: [ !core/extension_metadata-1.0.0 {extension_class: x, extension_uri: y} ]}
base: &b {1: one, when: 2020-01-01, me: *b}
lens: !lab/lens-1.0.0
  <<: *b
  maker: *s
  curve: !core/ndarray-1.0.0 {data: [[1, 2.5]], datatype: float32, shape: [1, 2]}
  coats: [a, {$ref: '#/base/1'}]
far: !core/ndarray-1.0.0 {source: far.asdf, datatype: [ascii, 2], byteorder: big, shape: [1]}""",
    "1.5.0",
)
SCHEMA = schema(
    "lens-1.0.0",
    f"""
    examples: [[One., '!<{LAB_TAG}lens-1.0.0> {{}}']]
    allOf: [{{$ref: '#/definitions/part'}}]
    definitions: {{part: {{required: [focus], dependencies: {{maker: [coats]}}}}}}
    properties:
      focus: {{default: 1, minimum: 0, multipleOf: 1}}
      maker: {{$ref: '{CORE}software-1.0.0'}}
      curve: {{tag: 'tag:stsci.edu:asdf/core/ndarray-*', ndim: 2, datatype: float64}}
      coats: {{items: {{oneOf: [{{enum: [a]}}, {{pattern: ^o}}]}}, uniqueItems: true}}
    """,
)
WORDS = [
    *("null", "0", "-1", ".nan", "true", "''", "[]", "{}", "[[]]", "*b", "*s", "&b", "<<", "$ref"),
    *("'#'", "'#/'", "'//['", "'%'", "!", "!x", "!!omap", "!!set", "!!int", "?", "\n", "...", "id"),
]
EDITS = st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(WORDS)), max_size=2)


def edited(text, edits):
    for number, word in edits:
        tokens = list(
            re.finditer(r"'[^'\n]*'|\[[^\[\]]*\]|\{[^{}]*\}|[^\s,\[\]{}]*[^\s,:\[\]{}]", text)
        )
        start, end = tokens[number % len(tokens)].span()
        text = text[:start] + word + text[end:]
    return text


def exercise(folder, data, rules):
    write(folder, {"f.asdf": data, "lens.yaml": rules, "far.asdf": asdf("a: 1")})
    with suppress(canonym.CanonymError):
        archive = canonym.open(folder, catalog=folder)
        nodes = [node for node in archive.nodes if node.canonical and node.format == "asdf"]
        assert all(
            canonym.compact(node.canonical) == node.document for node in nodes if ".nan" not in data
        )
        return archive.check().findings
    return None


def test_the_undamaged_files_are_sound(tmp_path):
    assert not exercise(tmp_path, DATA, SCHEMA)


@settings(max_examples=60)
@given(EDITS, EDITS)
def test_damage_is_reported(tmp_path, in_data, in_schema):
    found = exercise(tmp_path, edited(DATA, in_data), edited(SCHEMA, in_schema))
    assert found is not None  # in a folder, even a file that cannot be read is only a finding
    assert all(finding.message and finding.hint for finding in found)
