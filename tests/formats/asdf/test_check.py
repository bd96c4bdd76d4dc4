"""Validating tagged objects, with installed schemas and with a user's own."""

import pytest

import canonym

from support.asdf_samples import CORE, LAB, LAB_TAG, asdf, findings, places, schema, write
from support.served import serving

# A type designed as the standard's guide does it: two fields, one of them with a core type.
EXPOSURE = schema(
    "exposure-1.0.0",
    """
    type: object
    properties:
      observer: {type: string}
      duration: {type: number}
      duration_unit:
        $ref: http://stsci.edu/schemas/asdf/unit/unit-1.0.0
        default: ms
    required: [duration]
    """,
)


@pytest.fixture
def check(tmp_path):
    """The places of the findings in a file with this body, given these schemas."""

    def run(body, *schemas, standard="1.6.0", report=places):
        catalog = tmp_path / "catalog"
        catalog.mkdir(exist_ok=True)
        write(catalog, {f"asdf/{number}.yaml": text for number, text in enumerate(schemas)})
        write(tmp_path, {"f.asdf": asdf(body, standard)})
        return report(tmp_path / "f.asdf", catalog=catalog)

    return run


@pytest.mark.parametrize(
    ("content", "pointers"),
    [
        ("{duration: 0.5, more: allowed}", []),
        ("{duration: 5, duration_unit: !unit/unit-1.0.0 s}", []),
        ("{observer: someone}", [""]),
        ("{duration: 5, duration_unit: 3}", ["/duration_unit"]),
        ("{duration: long, observer: 1}", ["/duration", "/observer"]),
    ],
)
def test_a_new_type(check, content, pointers):
    found = check(f"e: !lab/exposure-1.0.0 {content}", EXPOSURE)
    assert found == [("schema-violation", "/e", pointer) for pointer in pointers]


@pytest.mark.parametrize(
    ("url", "path"),
    [
        (f"{LAB}exposure-1.0.0", "s/exposure-1.0.0.yaml"),
        (f"{LAB_TAG}exposure-1.0.0", "s/exposure-1.0.0.yaml"),
        (LAB, "s"),
        (LAB_TAG, "s"),
    ],
)
def test_map_gives_a_schema_by_id_or_tag_or_prefix(tmp_path, url, path):
    files = {"s/exposure-1.0.0.yaml": EXPOSURE, "f.asdf": asdf("e: !lab/exposure-1.0.0 {}")}
    write(tmp_path, files)
    assert places(tmp_path / "f.asdf") == [("schema-unavailable", "/e", "")]
    assert places(tmp_path / "f.asdf", map={url: tmp_path / path}) == [
        ("schema-violation", "/e", "")
    ]


def test_a_mapped_file_that_is_missing_is_named(tmp_path):
    write(tmp_path, {"f.asdf": asdf("s: !core/software-1.0.0 {}")})
    [finding] = findings(tmp_path / "f.asdf", map={f"{CORE}software-1.0.0": tmp_path / "typo.yaml"})
    assert finding.code == "schema-unavailable"
    assert "typo.yaml" in finding.message


def test_a_schema_may_claim_a_tag_that_no_rule_leads_from(check):
    own = schema("odd-1.0.0", "tag: 'tag:else.example:thing-3.0.0'\ntype: array", tagged=False)
    assert check("a: !<tag:else.example:thing-3.0.0> {}", own) == [("schema-violation", "/a", "")]


@pytest.mark.parametrize(
    "parent", [f"{LAB}exposure-1.0.0", f"{LAB_TAG}exposure-1.0.0", "exposure-1.0.0"]
)
def test_all_of_extends_a_schema_named_by_id_or_tag(check, parent):
    body = f"allOf:\n- $ref: '{parent}'\n- required: [band]"
    banded = schema("banded-1.0.0", body)
    assert check("e: !lab/banded-1.0.0 {duration: 1, band: R}", EXPOSURE, banded) == []
    found = check("e: !lab/banded-1.0.0 {}", EXPOSURE, banded, report=findings)
    assert sorted(one.message for one in found) == [
        f"the value must have 'band' (schema {LAB}banded-1.0.0)",
        f"the value must have 'duration' (schema {LAB}exposure-1.0.0)",
    ]


def test_a_core_schema_can_be_extended(check):
    body = f"allOf:\n- $ref: {CORE}software-1.0.0\n- required: [contact]"
    tool = schema("tool-1.0.0", body)
    assert check("t: !lab/tool-1.0.0 {name: a, version: b, contact: c}", tool) == []
    for content in ("{name: a, version: b}", "{name: a, contact: c}"):
        assert check(f"t: !lab/tool-1.0.0 {content}", tool) == [("schema-violation", "/t", "")]


@pytest.mark.parametrize("rule", [f"tag: '{LAB_TAG}exposure-1.*'", "$ref: exposure-1.0.0"])
def test_an_extended_type_does_not_pass_for_its_parent(check, rule):
    banded = schema("banded-1.0.0", "allOf: [$ref: exposure-1.0.0]")
    night = schema("night-1.0.0", f"properties: {{first: {{{rule}}}}}")
    body = "n: !lab/night-1.0.0 {first: !lab/%s-1.0.0 {duration: 1}}"
    assert check(body % "exposure", EXPOSURE, banded, night) == []
    assert check(body % "banded", EXPOSURE, banded, night) == [("schema-violation", "/n", "/first")]


@pytest.mark.parametrize(("standard", "count"), [("1.5.0", 0), ("1.6.0", 2)])
def test_defaults_are_filled_only_below_1_6_0(check, standard, count):
    body = """
    properties:
      mode: {default: dark}
      inner: {properties: {gain: {default: 1}}, required: [gain]}
    required: [mode]
    """
    found = check("a: !lab/a-1.0.0 {inner: {}}", schema("a-1.0.0", body), standard=standard)
    assert len(found) == count


def test_defaults_neither_add_to_nor_take_from_the_documents(check):
    def documents(file, **options):
        archive = canonym.open(file, **options)
        assert not archive.check().findings
        return [sorted(node.document) for node in archive.nodes[1:]]

    body = "a: !lab/exposure-1.0.0 {duration: 1}\n"
    body += "b: !lab/exposure-1.0.0 {duration: 1, duration_unit: ms}"
    assert check(body, EXPOSURE, standard="1.5.0", report=documents) == [
        ["!tag", "duration"],
        ["!tag", "duration", "duration_unit"],
    ]


def test_a_bad_default_is_blamed_on_the_default(check):
    own = schema("a-1.0.0", "properties: {n: {type: number, default: as many as needed}}")
    [finding] = check("a: !lab/a-1.0.0 {}", own, standard="1.5.0", report=findings)
    assert "in a default value" in finding.message
    assert check("a: !lab/a-1.0.0 {}", own) == []


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ("asdf_library: !core/software-1.0.0 {name: a}", ("/asdf_library", "")),
        ("s: &s !core/software-1.0.0 {name: a}\nasdf_library: *s", ("/s", "")),
        ("s: !core/software-1.0.0 {name: a}\nasdf_library: {$ref: '#/s'}", ("/s", "")),
        ("s: {name: a}\nasdf_library: {$ref: '#/s'}", ("/", "/asdf_library")),
        ("a: !core/ndarray-1.1.0 {data: [1], byteorder: 3}", ("/a", "/byteorder")),
        ("a: !core/ndarray-1.1.0 {data: [1], shape: [x]}", ("/a", "/shape/0")),
        ("a: !core/ndarray-1.1.0 {shape: [1]}", ("/a", "")),
        ("a: !core/complex-1.0.0 1+i+i", ("/a", "")),
    ],
)
def test_one_fault_gives_one_finding(check, body, place):
    assert check(body) == [("schema-violation", *place)]


@pytest.mark.parametrize("rules", ["[minimum: 5, minimum: 9]", "[enum: [2], enum: [3]]"])
def test_two_limits_of_one_kind_give_one_finding(check, rules):
    own = schema("a-1.0.0", f"properties: {{n: {{allOf: {rules}}}}}")
    assert check("a: !lab/a-1.0.0 {n: 1}", own) == [("schema-violation", "/a", "/n")]


def test_an_exclusive_limit_is_worded_as_one(check):
    own = schema("a-1.0.0", "properties: {n: {minimum: 1, exclusiveMinimum: true}}")
    [finding] = check("a: !lab/a-1.0.0 {n: 1}", own, report=findings)
    assert finding.message.startswith("n must be above 1, not 1")


def test_a_fault_that_two_schemas_see_is_reported_on_its_own_object(check):
    holder = schema("holder-1.0.0", f"properties: {{a: {{$ref: '{CORE}ndarray-1.0.0'}}}}")
    body = "h: !lab/holder-1.0.0 {a: !core/ndarray-1.1.0 {data: [1], datatype: %s}}"
    assert check(body % "int3", holder) == [("schema-violation", "/h/a", "/datatype")]
    assert check(body % "float16", holder) == [("schema-violation", "/h", "/a/datatype")]


@pytest.mark.parametrize(
    ("body", "message", "hint"),
    [
        (
            "!core/software-1.0.0 {name: a, version: 1.10}",
            "version must be text, not the number 1.1",
            "in quotes",
        ),
        ("!core/software-1.0.0 {name: a, version: 2020-01-01}", "the YAML date", "in quotes"),
        ("!lab/exposure-1.0.0 {duration: 1e-5}", 'a number, not the text "1e-5"', "1.0e+5"),
        ("!core/ndarray-1.1.0 {data: [], datatype: int3}", 'others, not "int3"', '"int32"'),
        (
            "!core/ndarray-1.1.0 {data: [], shape: [x]}",
            'an item of shape must be "*", not "x"',
            '"*"',
        ),
        ("!core/ndarray-1.1.0 {}", "must have 'source' or 'data'", "add"),
        ("!core/software-1.0.1 {}", "was not validated", "use 1.0.0"),
    ],
)
def test_messages_name_the_cause_and_the_cure(check, body, message, hint):
    [finding] = check(f"a: {body}", EXPOSURE, report=findings)
    assert message in finding.message
    assert hint in finding.hint


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            "properties: {b: {$ref: gone-1.0.0}}",
            f"only in part: no installed package or --catalog folder has {LAB}gone-1.0.0",
        ),
        ("properties: {b: {$ref: '#/definitions/gone'}}", "has nothing at #/definitions/gone"),
        ("not: {$ref: gone-1.0.0}", "only in part"),
        ("anyOf: [{type: array}, {$ref: gone-1.0.0}]", "only in part"),
        ("required: b", "is malformed at /required"),
        ("properties: {b: {pattern: '('}}", "is malformed"),
    ],
)
def test_what_a_schema_cannot_decide_is_reported_as_unchecked(check, rules, said):
    [finding] = check("a: !lab/a-1.0.0 {b: x}", schema("a-1.0.0", rules), report=findings)
    assert (finding.code, finding.path) == ("schema-unavailable", "/a")
    assert said in finding.message


def test_objects_inside_an_unknown_one_are_still_validated(check):
    assert check("a: !lab/new-1.0.0 [!core/software-1.0.0 {name: a}]") == [
        ("schema-unavailable", "/a", ""),
        ("schema-violation", "/a/0", ""),
    ]


def test_a_tag_of_another_standard_meets_its_own_schema(check):
    body = "a: !core/ndarray-1.0.0 {data: [1], datatype: float16}"
    violation = ("schema-violation", "/a", "/datatype")
    assert check(body, standard="1.5.0") == [violation]
    assert check(body, standard="1.6.0") == [violation, ("version-mismatch", "/a", "")]
    assert check(body, standard="1.99.0") == [violation, ("version-mismatch", "/", "")]


def test_an_object_that_holds_itself_is_validated_once(check):
    ring = schema("ring-1.0.0", "properties: {next: {$ref: '#'}, size: {type: integer}}")
    assert check("r: &r !lab/ring-1.0.0 {size: big, next: *r}", ring) == [
        ("schema-violation", "/r", "/size")
    ]


@pytest.mark.parametrize("root", ["--- !core/asdf-1.1.0\n[1]", "--- !core/asdf-1.1.0", "--- [1]"])
def test_a_root_that_is_no_mapping_is_one_fault(tmp_path, root):
    write(tmp_path, {"f.asdf": asdf("").replace("--- !core/asdf-1.1.0", root)})
    assert places(tmp_path / "f.asdf") == [("metadata-invalid", "/", "")]


def test_an_unknown_file_format_is_reported(tmp_path):
    write(tmp_path, {"f.asdf": asdf("a: 1").replace("#ASDF 1.0.0", "#ASDF 1.6.0")})
    assert places(tmp_path / "f.asdf") == [("version-mismatch", "/", "")]


def test_yaml_is_known_by_a_tag_written_in_full(tmp_path):
    write(tmp_path, {"f.yaml": "a: !<tag:stsci.edu:asdf/core/software-1.0.0> {name: x}\n"})
    assert ("schema-violation", "/a", "") in places(tmp_path / "f.yaml")


def test_a_file_on_a_web_server_is_checked_as_on_disk(tmp_path):
    body = "a: !core/software-1.0.0 {name: x}\nb: {$ref: g.asdf}\nc: {$ref: gone.asdf}"
    write(tmp_path, {"f.asdf": asdf(body), "g.asdf": asdf("d: 1")})
    with serving(tmp_path) as server:
        found = places(f"{server.url}/f.asdf")
    assert found == [("link-dangling", "/", "/c/$ref"), ("schema-violation", "/a", "")]
    assert found == places(tmp_path / "f.asdf")
