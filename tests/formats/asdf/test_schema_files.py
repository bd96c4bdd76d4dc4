"""The writing rules for schemas and manifests, and their place in the graph."""

import pytest

from support.asdf_samples import (
    CORE,
    LAB,
    LAB_TAG,
    YAML_SCHEMA,
    findings,
    places,
    rows,
    schema,
    write,
)

SOUND = schema(
    "lens-1.0.0",
    f"""
    title: A lens.
    examples:
    - - A thin one.
      - |
        !<{LAB_TAG}lens-1.0.0> {{focus: 50}}
    - [Only a sketch., "{LAB_TAG}lens-1.0.0\\n  focus: 50"]
    type: object
    properties:
      focus: {{$ref: '#/definitions/length'}}
      maker: {{$ref: '{CORE}software-1.0.0'}}
      curve: {{tag: 'tag:stsci.edu:asdf/core/ndarray-1.*'}}
      id: {{enum: [{{$ref: only data}}]}}
    definitions:
      length: {{type: number}}
    """,
)


def check(folder, text, report=places):
    return report(write(folder, {"lens.yaml": text}) / "lens.yaml")


def test_a_sound_schema_has_no_findings(tmp_path):
    assert check(tmp_path, SOUND) == []
    assert check(tmp_path, SOUND.replace(f"tag: {LAB_TAG}lens-1.0.0\n", "")) == []


@pytest.mark.parametrize(
    ("old", "new", "pointer", "said"),
    [
        ("%YAML 1.1\n", "", "", "does not declare YAML 1.1"),
        (f"$schema: {YAML_SCHEMA}\n", "", "", "does not name its metaschema"),
        ("draft-01", "draft-02", "/$schema", "metaschema is unknown"),
        (YAML_SCHEMA, "http://json-schema.org/draft-04/schema", "/$schema", "does not extend"),
        (f"id: {LAB}lens-1.0.0\n", "", "", f"write `id: {LAB}lens-1.0.0`"),
        (f"id: {LAB}", f"$id: {LAB}", "", "later drafts"),
        (f"id: {LAB}lens-1.0.0", "id: '#'", "/id", "not an absolute URI"),
        (f"id: {LAB}lens-1.0.0", "id: 7", "/id", "not an absolute URI"),
        (f"id: {LAB}lens-1.0.0", f"id: {LAB}lens", "/id", "version"),
        (f"id: {LAB}", "id: http://lab.example/", "/id", "naming convention"),
        (f"tag: {LAB_TAG}", "tag: ", "/tag", "not a `tag:`"),
        (f"tag: {LAB_TAG}lens-1.0.0", f"tag: {LAB_TAG}lens", "/tag", "version"),
        (f"tag: {LAB_TAG}lens-1.0.0", f"tag: {LAB_TAG}lens-1.1.0", "/tag", "do not correspond"),
        ("software-1.0.0", "software-9.0.0", "/properties/maker/$ref", "does not resolve"),
        ("definitions/length", "definitions/width", "/properties/focus/$ref", "has nothing at"),
        ("core/ndarray-1.*", "core/ndaray-1.*", "/properties/curve/tag", "no known tag"),
        (
            "{focus: 50}",
            "{focus: far}",
            "/examples/0",
            'at /focus: focus must be a number, not the text "far"',
        ),
    ],
)
def test_each_broken_rule_gives_one_warning(tmp_path, old, new, pointer, said):
    assert old in SOUND
    [finding] = check(tmp_path, SOUND.replace(old, new), findings)
    assert (finding.code, finding.pointer) == ("schema-style", pointer)
    assert said in f"{finding.message} {finding.hint}"


def test_a_schema_must_fit_its_metaschema(tmp_path):
    assert check(tmp_path, schema("a-1.0.0", "type: mapping")) == [
        ("schema-violation", "/", "/type")
    ]
    arrays = schema("a-1.0.0", "ndim: two")
    assert check(tmp_path, arrays) == []
    stricter = arrays.replace(YAML_SCHEMA, "http://stsci.edu/schemas/asdf/asdf-schema-1.1.0")
    assert check(tmp_path, stricter) == [("schema-violation", "/", "/ndim")]


FAMILY = {
    "base/part.yaml": schema("base/part-1.0.0", f"allOf: [$ref: '{CORE}software-1.0.0']"),
    "glass/lens.yaml": schema("glass/lens-1.0.0", "allOf: [$ref: ../base/part-1.0.0]"),
    "glass/zoom.yaml": schema(
        "glass/zoom-1.0.0",
        f"allOf: [$ref: '{LAB_TAG}glass/lens-1.0.0']\n"
        "properties: {mount: {$ref: ../base/part-1.0.0}}",
    ),
}


def test_schemas_in_one_folder_find_each_other(tmp_path):
    write(tmp_path, FAMILY)
    assert places(tmp_path) == []
    assert places(tmp_path / "glass" / "lens.yaml") == [("schema-style", "/", "/allOf/0/$ref")]
    assert places(tmp_path / "glass" / "lens.yaml", catalog=tmp_path) == []


def test_what_extends_a_schema_is_a_query(tmp_path):
    write(tmp_path, FAMILY)
    query = f"""SELECT ?id {{
        ?n a cn:Schema; cn:schemaId ?id; cn:extendsSchema+ <{CORE}software-1.0.0> }}"""
    names = ["base/part", "glass/lens", "glass/zoom"]
    assert rows(query, tmp_path) == [(f"{LAB}{name}-1.0.0",) for name in names]
    query = (
        f"SELECT ?to {{ ?n cn:describesTag <{LAB_TAG}glass/zoom-1.0.0>; cn:refersToSchema ?to }}"
    )
    assert rows(query, tmp_path) == [(f"{LAB}{name}-1.0.0",) for name in names[:2]]


def test_keys_cannot_be_added_to_a_closed_parent(tmp_path):
    closed = schema("closed-1.0.0", "properties: {a: {}}\nadditionalProperties: false")
    write(tmp_path, {"closed.yaml": closed})
    extension = "allOf:\n- $ref: closed-1.0.0\n- properties: {%s: {type: string}}"
    assert check(tmp_path, schema("lens-1.0.0", extension % "a")) == []
    assert check(tmp_path, schema("lens-1.0.0", extension % "b")) == [
        ("schema-style", "/", "/allOf")
    ]


def test_a_manifest_is_checked_and_may_pair_any_names(tmp_path):
    manifest = f"""\
id: asdf://lab.example/manifests/optics-1.0.0
extension_uri: asdf://lab.example/extensions/optics-1.0.0
tags:
- {{tag_uri: '{LAB_TAG}other-2.0.0', schema_uri: '{LAB}lens-1.0.0'}}
- {{tag_uri: '{LAB_TAG}gone-1.0.0', schema_uri: '{LAB}gone-1.0.0'}}
- {{schema_uri: '{LAB}lens-1.0.0'}}
"""
    lens = schema("lens-1.0.0", f"tag: {LAB_TAG}other-2.0.0", tagged=False)
    write(tmp_path, {"manifest.yaml": manifest, "lens.yaml": lens})
    assert places(tmp_path) == [
        ("schema-style", "/", "/tags/1/schema_uri"),
        ("schema-violation", "/", "/tags/2"),
    ]
