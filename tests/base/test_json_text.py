"""JSON as people save it."""

import gzip
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonym.base.errors import LimitError, SourceError
from canonym.base.json_text import dump_json, parse_json
from canonym.base.settings import Limits

TEXT = '{\r\n "place": "Zürich \U0001f30d"\r\n}\r\n'
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.just("a\udc80"),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=12,
)


def parse(data, **limits):
    return parse_json(data.encode() if isinstance(data, str) else data, "f.json", Limits(**limits))


@pytest.mark.parametrize("mark", ["", "\ufeff", "\n "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_gives_one_value(encoding, mark):
    assert parse((mark + TEXT).encode(encoding)) == ({"place": "Zürich \U0001f30d"}, ())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('{\n"a": "ü"}'.encode("cp1252"), "line 2, column 7: .*0xFC.*legacy code page"),
        ('{"a": "ü'.encode()[:-1], "cut short"),
        ('{"a": 1}'.encode("utf-16")[:-1], "not valid UTF-16"),
        ('{\r"a": 1\r"b"', "line 3, column 1: .*comma"),
        ('{\r\n"a" 1}', "line 2, column 5: .*colon"),
        ('{"a": 1,\n}', "line 1, column 8: .*trailing comma"),
        ("[1, ]", "line 1, column 3: .*trailing comma"),
        ('{\n // note\n "a": 1}', "line 2, column 2: .*comment"),
        ('{"a": 1 /* note */}', "comment"),
        ("{}\n# note", "comment"),
        ("{'a': 1}", "single quotes"),
        ("{\u201ca\u201d: 1}", "curly quotes"),
        ('{"a": None}', "Python"),
        ('{"a": nan}', "NaN"),
        ('{"a":\u00a01}', "no-break space"),
        ('{"a": "C:\\data"}', "backslash"),
        ('{"a": "x\ny"}', "line break"),
        ('{"a": [1', "cut short"),
        ("```json\n{}\n```", "Markdown"),
        ("{} {}", "more text"),
        ("{\n<<<<<<< HEAD", "merge conflict"),
        (" \n", "empty"),
        (b"\0" * 9, "zero bytes"),
        ("<!DOCTYPE html>", "HTML"),
        ("version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (gzip.compress(b"{}", mtime=0), "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
def test_a_fault_is_named(data, cause):
    with pytest.raises(SourceError, match=f"^f.json: .*{cause}"):
        parse(data)


def test_numbers_that_other_parsers_refuse_or_round():
    text = "[NaN,Infinity,-Infinity,18446744073709551617,0.30000000000000004,1.0,-0.0]"
    value = parse(text).value
    assert math.isnan(value[0]) and value[3] == 2**64 + 1
    assert dump_json(value) == text


@pytest.mark.parametrize("sign", ["", "-"])
def test_an_integer_past_pythons_cap_is_exact_and_prints(sign):
    digits = sign + "1" + "0" * 5000 + "7"
    [number] = value = parse(f"[{digits}]").value
    assert abs(number) == 10**5001 + 7
    assert str(number) == f"{number}" == digits
    assert dump_json(value) == dump_json([int(number)]) == f"[{digits}]"
    assert dump_json(value, 1) == f"[\n {digits}\n]"


def test_each_repeated_key_is_one_problem_that_keeps_the_lost_value():
    value, problems = parse('{"a/b": [{"u": "K", "u": "C", "u": "F"}], "x": 1, "x": 2}')
    assert value == {"a/b": [{"u": "F"}], "x": 2}
    assert [(p.code, p.pointer) for p in problems] == [
        ("name-collision", "/x"),
        ("name-collision", "/a~1b/0/u"),
    ]
    assert '"K"' in problems[1].message


@pytest.mark.parametrize(
    ("limit", "within", "over"),
    [
        ("nesting", '[{"a": [1]}, [], [], "[[[["]', '[{"a": [[]]}]'),
        ("document_size", "[1]", "[12]"),
        ("integer_digits", "-123", "1234"),
    ],
)
def test_limits_are_exact(limit, within, over):
    assert parse(within, **{limit: 3}).value == json.loads(within)
    with pytest.raises(LimitError, match=limit.replace("_", "-")):
        parse(over, **{limit: 3})


def test_a_raised_nesting_limit_still_gives_no_recursion_error():
    with pytest.raises(SourceError, match="limit"):
        parse("[" * 10**6, nesting=10**7)


@given(VALUES, st.sampled_from([None, 0, 2]))
def test_parsing_undoes_dumping(value, indent):
    assert repr(parse(dump_json(value, indent)).value) == repr(value)


@given(VALUES)
def test_the_layout_is_the_standard_librarys(value):
    expected = json.dumps(value, indent=2, ensure_ascii=False).replace("\udc80", "\\udc80")
    assert dump_json(value, 2) == expected


@given(st.text('[]{}",:\\u0129.eE+- \tNaInfity', max_size=12) | st.floats().map("{:.25e}".format))
def test_any_text_is_read_or_refused_as_by_the_standard_library(text):
    try:
        expected = json.loads(text)
    except ValueError:
        with pytest.raises(SourceError):
            parse(text)
    else:
        assert repr(parse(text).value) == repr(expected)
