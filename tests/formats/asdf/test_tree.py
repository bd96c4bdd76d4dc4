"""Reading the header and the YAML tree."""

import io
import math

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from canonym.base.errors import LimitError, SourceError
from canonym.base.settings import Limits
from canonym.formats.asdf.read.files import read_data_file

from support.asdf_samples import HEAD, asdf

ROOT_TAG = {"!tag": "tag:stsci.edu:asdf/core/asdf-1.1.0"}


def read(content, **limits):
    data = content.encode() if isinstance(content, str) else content
    return read_data_file(io.BytesIO(data), "f.asdf", Limits(**limits))


def documents(body):
    return {node.path: node.document for node in read(asdf(body)).nodes}


def problems(content):
    return [(p.code, node.path, p.pointer) for node in read(content).nodes for p in node.problems]


def test_each_tagged_object_is_a_node_after_its_parent():
    found = documents("a/b: !x-1.0.0 {list: [1, !y-1.0.0 7], inner: !z-1.0.0 [true]}")
    assert list(found) == ["/", "/a~1b", "/a~1b/list/1", "/a~1b/inner"]
    assert found["/"] == {**ROOT_TAG, "a/b": {"!node": "/a~1b"}}
    assert found["/a~1b/list/1"] == {"!tag": "tag:stsci.edu:asdf/y-1.0.0", "!value": "7"}
    assert found["/a~1b/inner"]["!value"] == [True]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("no", False),
        ("y", "y"),
        ("1e-5", "1e-5"),
        ("1.0e+5", 100000.0),
        ("010", 8),
        ("08", "08"),
        ("12:30:45", 45045),
        ("1_000", 1000),
        ("~", None),
        ("-.inf", -math.inf),
        ("2020-01-02 03:04:05", "2020-01-02 03:04:05"),
        ("! '12'", 12),
        ("!!str true", "true"),
        ("!!binary aGk=", "aGk="),
        ("!!omap [{b: 1}, {a: 2}]", {"b": 1, "a": 2}),
    ],
)
def test_scalars_are_those_of_yaml_1_1(written, value):
    found = documents(f"v: {written}")["/"]["v"]
    assert (found, type(found)) == (value, type(value))


def test_a_python_tag_is_only_a_name(tmp_path):
    mark = tmp_path / "made"
    found = documents(f"v: !!python/object/apply:os.mkdir ['{mark}']")
    assert found["/v"]["!tag"] == "tag:yaml.org,2002:python/object/apply:os.mkdir"
    assert not mark.exists()


def test_keys_that_python_would_confuse_stay_apart():
    body = "m: {000: a, no: b, 1: c, true: d, '1': e, '': f, '!tag': g}"
    assert documents(body)["/"]["m"] == {
        "000": "a",
        "no": "b",
        "1 (not a string)": "c",
        "true": "d",
        "1": "e",
        '""': "f",
        "!!tag": "g",
        "!keys": {"000": 0, "no": False, "1 (not a string)": 1, "true": True, '""': ""},
    }
    assert problems(asdf(body)) == []


@pytest.mark.parametrize(
    ("body", "code", "place"),
    [
        ("a: 1\na: 1", "name-collision", "/a"),
        ("m: {1: a, 0x1: b}", "name-collision", "/m/0x1"),
        ("&k a: &v [1]\n*k : *v", "not-portable", "/a"),
        ("1.5: a", "not-portable", "/1.5"),
        ("[1, 2]: a", "metadata-invalid", "/[1, 2]"),
        ("a: [0, 9223372036854775808]", "not-portable", "/a/1"),
        ("a: 2020-13-45", "metadata-invalid", "/a"),
        ("a: !!int seven", "metadata-invalid", "/a"),
        ("a: " + "9" * 5000, "metadata-invalid", "/a"),
    ],
    ids=lambda value: value[:24],
)
def test_faults_in_the_tree_are_placed(body, code, place):
    assert problems(asdf(body)) == [(code, "/", place)]


def test_aliases_are_copies_but_tagged_objects_and_cycles_are_shared():
    found = documents("a: &a {x: &t !t-1.0.0 {}, me: *a}\nb: *a\nc: *t")
    copy = {"x": {"!node": "/a/x"}, "me": {"!alias": "/a"}}
    assert found["/"] == {**ROOT_TAG, "a": copy, "b": copy, "c": {"!node": "/a/x"}}
    assert list(found) == ["/", "/a/x"]


def test_merges_follow_yaml():
    body = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {z: 3, <<: [*a, *b]}"
    assert documents(body)["/"]["c"] == {"x": 1, "y": 1, "z": 3}
    assert problems(asdf(body)) == []


SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
KEYS = st.text(min_size=1).filter(lambda key: not key.startswith("!"))
TREES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner), max_leaves=8
)


@given(TREES, st.booleans())
def test_what_pyyaml_writes_is_read_back(value, flow):
    body = yaml.safe_dump({"one": value, "again": value}, default_flow_style=flow)
    assert documents(body)["/"] == {**ROOT_TAG, "one": value, "again": value}


def laughs(tag=""):
    lines = [f"a{n}: &a{n} {tag} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    return asdf("\n".join(["a0: &a0 [x]", *lines]))


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (laughs(), "yaml-growth"),
        (asdf(f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 50}]"), "yaml-growth"),
        (asdf(f"a: &a {dict.fromkeys(range(200), 0)}\nb: [{'{<<: *a}, ' * 200}]"), "yaml-growth"),
        (asdf("a: " + "[" * 100_000), "nesting"),
        (
            asdf("".join(f"a{n}: &a{n} {'[' * 99}*a{max(n - 1, 0)}{']' * 99}\n" for n in range(4))),
            "nesting",
        ),
        (HEAD + "a: b\n" * 500_000, "document-size"),
        (asdf(f"? {'k' * 50_000}\n: [{'!t 1, ' * 50}]"), "document-size"),
    ],
    ids=["aliases", "text", "merges", "brackets", "stacked-aliases", "size", "paths"],
)
def test_limits(content, limit):
    with pytest.raises(LimitError, match=f"over the {limit} limit"):
        read(content, yaml_growth=20_000, document_size=2**20)


def test_an_alias_of_a_tagged_object_counts_as_one_value():
    assert len(read(laughs("!t-1.0.0"), yaml_growth=300).nodes) == 30


def test_nesting_up_to_the_limit_is_read():
    assert len(read(asdf("a: " + "!t [" * 255 + "]" * 255)).nodes) == 256


def test_blocks_are_not_read():
    stream = io.BytesIO(asdf("a: 1").encode() + b"\xd3BLK" + b"\xff" * 2**22)
    assert read_data_file(stream, "f.asdf", Limits()).root == {"a": 1}
    assert stream.tell() <= 2**14


@pytest.mark.parametrize("size", range(2**14 - len(HEAD) - 12, 2**14 - len(HEAD)))
def test_the_end_of_the_tree_is_found_across_two_reads(size):
    content = asdf("a: " + "x" * size).encode() + b"\xff\xfe padding"
    assert read(content).root == {"a": "x" * size}


@pytest.mark.parametrize("after", [b"", b"\xd3BLK\x00\x30\xff\n...\n", b"\0\0\0\xd3BLK"])
def test_a_file_with_no_tree_is_an_empty_root(after):
    tree = read(b"#ASDF 1.0.0\n#ASDF_STANDARD 1.5.0\n" + after)
    assert [(node.path, node.document, node.problems) for node in tree.nodes] == [("/", {}, [])]
    assert (tree.file_format, tree.standard) == ("1.0.0", "1.5.0")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, line_end):
    tree = read(asdf("name: Zoë").replace("\n", line_end).encode(encoding))
    assert (tree.root, tree.standard, tree.nodes[0].problems) == ({"name": "Zoë"}, "1.6.0", [])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (HEAD + "a: 1\n", "may be cut short"),
        (asdf("a: 1").partition("1.6.0\n")[2], "no `#ASDF` header"),
        (asdf("a: 1", "six"), "'six'"),
        (asdf("- 1"), "not a mapping"),
    ],
)
def test_a_broken_layout_is_read_and_reported(content, said):
    [problem] = read(content).nodes[0].problems
    assert problem.code == "metadata-invalid"
    assert said in problem.message


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (asdf("a: [1, 2\nb: 3"), "line 7, column 2: invalid YAML.*starts at line 6, column 4"),
        (asdf("a:\n\tb: 1"), "line 7, column 1.*not tabs"),
        (asdf("a: 1\nb:\u00a02\nc: 3"), "no-break space"),
        (asdf("a: *b"), r"line 6, column 4: the alias \*b has no anchor"),
        (asdf("a: !e!b 1"), "declare it with a %TAG line"),
        (asdf("é: \x07"), r"line 6, column 4: .* U\+0007"),
        (asdf("a: 1\n---\nb: 2"), "line 7, column 1: a second YAML document"),
        (asdf("a: &a {<<: *a}"), "line 6: << must be given a mapping"),
        (asdf("a: café au lait").encode("latin-1"), "line 6, column 7.*code page"),
        ("", "it is empty"),
        ('{"a": 1}', "does not start with `#ASDF`"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
    ],
)
def test_refusals_name_the_place_and_the_cause(content, said):
    with pytest.raises(SourceError, match=f"^f.asdf: .*{said}"):
        read(content)
