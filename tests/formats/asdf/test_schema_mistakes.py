import pytest

import canonym

from support.asdf_samples import asdf, findings, places, schema, write


@pytest.mark.parametrize(
    ("body", "pointer", "hint"),
    [
        ("requierd: [a]", "/requierd", "`required`"),
        ("properties: {a: {maxlength: 3}}", "/properties/a/maxlength", "`maxLength`"),
        ("items: {const: 1}", "/items/const", "`enum`"),
    ],
)
def test_a_keyword_that_checks_nothing(tmp_path, body, pointer, hint):
    (found,) = findings(write(tmp_path, {"a.yaml": schema("a-1.0.0", body)}))
    assert (found.code, found.pointer) == ("schema-style", pointer)
    assert hint in found.hint


def test_a_keyword_of_a_package_is_only_named(tmp_path):
    body = "wx_unit: m\nproperties: {requierd: {default: {tpye: 1}}}"
    report = canonym.open(write(tmp_path, {"a.yaml": schema("a-1.0.0", body)})).check()
    assert not report.findings
    assert "'wx_unit'" in str(report)


def test_two_files_with_one_id(tmp_path):
    one, other = schema("a-1.0.0", "type: object"), schema("a-1.0.0", "type: string")
    write(tmp_path, {"a.yaml": one, "copy.yaml": one, "other.yaml": other})
    (found,) = findings(tmp_path)
    assert found.source.endswith("other.yaml")
    assert "a.yaml has the same id" in found.message
    assert places(tmp_path / "a.yaml") == [("schema-style", "/", "/id")]


@pytest.mark.parametrize(
    ("inherited", "own", "clashes"),
    [
        ("{type: number}", "{type: array}", True),
        ("{type: number}", "{type: integer}", False),
        ("{type: [string, 'null']}", "{type: string}", False),
        ("{enum: [a, b]}", "{enum: [c]}", True),
        ("{enum: [a, b]}", "{enum: [b, c]}", False),
        ("{type: string}", "{enum: [1]}", True),
        ("{maximum: 3}", "{minimum: 4}", True),
        ("{ndim: 2}", "{ndim: 1}", True),
        ("{items: {type: string}}", "{items: {type: number}}", True),
        (
            "{tag: 'tag:stsci.edu:asdf/core/ndarray-1.*'}",
            "{tag: 'tag:stsci.edu:asdf/core/ndarray-1.1.0'}",
            False,
        ),
        (
            "{tag: 'tag:stsci.edu:asdf/core/ndarray-1.*'}",
            "{tag: 'tag:stsci.edu:asdf/core/software-1.0.0'}",
            True,
        ),
        ("{anyOf: [{type: string}, {type: number}]}", "{type: number}", False),
        ("{$ref: '#'}", "{$ref: '#'}", False),
    ],
)
def test_a_child_against_its_grandparent(tmp_path, inherited, own, clashes):
    files = {
        "a.yaml": schema("a-1.0.0", f"properties: {{x: {inherited}}}"),
        "b.yaml": schema("b-1.0.0", "allOf: [{$ref: a-1.0.0}]"),
        "c.yaml": schema("c-1.0.0", f"allOf: [{{$ref: b-1.0.0}}, {{properties: {{x: {own}}}}}]"),
        "d.yaml": schema("d-1.0.0", "allOf: [{$ref: c-1.0.0}]"),
    }
    found = [(one.code, one.source[-6:]) for one in findings(write(tmp_path, files))]
    assert found == ([("schema-style", "c.yaml")] if clashes else [])


def test_definitions_taken_from_another_schema(tmp_path):
    body = "definitions: {$ref: 'parts-1.0.0#/definitions'}\n"
    body += "properties: {gain: {$ref: '#/definitions/gain'}}"
    files = {
        "s/parts.yaml": schema("parts-1.0.0", "definitions: {gain: {type: number}}"),
        "s/probe.yaml": schema("probe-1.0.0", body),
        "a.asdf": asdf("x: !lab/probe-1.0.0 {gain: high}"),
    }
    write(tmp_path, files)
    assert places(tmp_path / "s") == []
    assert places(tmp_path / "a.asdf", catalog=[tmp_path / "s"]) == [
        ("schema-violation", "/x", "/gain")
    ]
    (tmp_path / "s/parts.yaml").unlink()
    assert ("schema-style", "/", "/definitions/$ref") in places(tmp_path / "s")


@pytest.mark.parametrize(
    ("keys", "at"), [("gain: 1", []), ("gain: high", ["/gain"]), ("gian: 1", ["/gian"])]
)
def test_properties_taken_from_another_schema(tmp_path, keys, at):
    parts = "definitions: {n: {type: number}}\nproperties: {gain: {$ref: '#/definitions/n'}}"
    body = "properties: {$ref: 'parts-1.0.0#/properties'}\nadditionalProperties: false"
    files = {
        "s/parts.yaml": schema("parts-1.0.0", parts),
        "s/probe.yaml": schema("probe-1.0.0", body),
        "a.asdf": asdf(f"x: !lab/probe-1.0.0 {{{keys}}}"),
    }
    write(tmp_path, files)
    assert places(tmp_path / "s") == []
    found = places(tmp_path / "a.asdf", catalog=tmp_path / "s")
    assert found == [("schema-violation", "/x", each) for each in at]
