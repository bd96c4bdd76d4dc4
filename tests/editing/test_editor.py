"""The laws of the text editor, on JSON that is laid out and spelt in every way."""

import json
import subprocess
from shutil import which

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonym.base.errors import CanonymError
from canonym.base.settings import Limits
from canonym.editing.diffs import unified_diff
from canonym.editing.editor import rewritten
from canonym.editing.edits import Edit, edited, value_at
from canonym.editing.files import TextFile

HOLE = '"\\u0000hole"'
blanks = st.sampled_from(["", " ", "\n", "\r\n  ", "\r", "\t", "\n    "])
scalars = st.sampled_from(
    [
        *("1", "1.0", "1.50", "-0.0", "1E+3", "1e400", "18446744073709551617", "NaN", "-Infinity"),
        *(
            "null",
            "true",
            '""',
            '"\\u00e9"',
            '"é\u2028"',
            '"\\/"',
            '"\\ud800"',
            '"}],\\":"',
            '"😀"',
        ),
    ]
)
keys = st.sampled_from(['"a"', '"\\u0062"', '""', '"0"', '"a/~"', '"\\""', '"é"', '"{,"'])


@st.composite
def joined(draw, parts, brackets):
    padded = [draw(blanks) + part + draw(blanks) for part in parts]
    return brackets[0] + (",".join(padded) or draw(blanks)) + brackets[1]


@st.composite
def containers(draw, values, extra=None):
    items = draw(st.lists(values, max_size=3))
    if extra is not None:
        items.insert(draw(st.integers(0, len(items))), draw(extra))
    if draw(st.booleans()):
        return draw(joined(items, "[]"))
    names = draw(st.lists(keys, min_size=len(items), max_size=len(items), unique=True))
    pairs = [f"{n}{draw(blanks)}:{draw(blanks)}{v}" for n, v in zip(names, items, strict=True)]
    return draw(joined(pairs, "{}"))


values = st.recursive(scalars, containers, max_leaves=6)
inner = containers(values, st.just(HOLE))
holed = st.one_of(inner, containers(values, inner))


def steps_to_hole(value):
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            if (steps := steps_to_hole(item)) is not None:
                return step, *steps
    return () if value == json.loads(HOLE) else None


def spelt(text):
    """The value of a text, with its order and the spelling of its numbers."""
    return json.dumps(json.loads(text, parse_float="float {}".format))


@given(holed, values)
def test_put_changes_that_value_and_no_other_character(text, old):
    at = steps_to_hole(json.loads(text))
    after = rewritten(text.replace(HOLE, old), {(): [Edit("put", at, "new")]})
    assert after == text.replace(HOLE, '"new"')


@given(holed, containers(values), st.data())
def test_remove_undoes_add_character_for_character(text, container, data):
    at, value = steps_to_hole(json.loads(text)), json.loads(container)
    text = text.replace(HOLE, container if value else container[0] + container[-1])
    position = data.draw(st.integers(0, len(value)))
    at += (position if isinstance(value, list) else "new",)
    added = rewritten(text, {(): [Edit("add", at, [1], position)]})
    assert value_at(json.loads(added), at) == [1]
    assert rewritten(added, {(): [Edit("remove", at)]}) == text


@given(holed, values, st.sampled_from(["remove", "rename", "enlist", "unkey", "move"]))
def test_text_and_value_agree_on_every_edit(text, old, action):
    at = steps_to_hole(json.loads(text))
    text = f'{{"from": {text.replace(HOLE, old)},\n\t"to": {{\n\t\t"x": 1}}}}'
    if (action == "rename" and isinstance(at[-1], int)) or (action == "unkey" and old[0] != "{"):
        action = "remove"
    edit = Edit(action, ("from", *at), "new")
    if action == "move":
        edit = Edit(action, ("to", "new"), origin=edit.at)
    assert spelt(rewritten(text, {(): [edit]})) == json.dumps(
        edited(json.loads(spelt(text)), [edit])
    )


@given(holed, st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"]), st.booleans())
def test_a_file_keeps_its_encoding_and_its_mark(text, encoding, marked):
    at = steps_to_hole(json.loads(text))
    text = "\ufeff" * marked + f" {text}\r\n"
    file = TextFile("f", None, text.encode(encoding), Limits())
    file.edits[at[:1]] = [Edit("put", at[1:], "é")]
    assert file.change().after == text.replace(HOLE, '"\\u00e9"').encode(encoding)


def test_an_integer_too_long_for_python_is_stepped_over():
    text = f'{{"n": {"7" * 5000}, "a": 1}}'
    file = TextFile("f", None, text.encode(), Limits())
    file.edits[()] = [Edit("put", ("a",), 2)]
    assert file.change().after.decode() == text.replace('"a": 1', '"a": 2')


def test_a_repeated_key_is_refused():
    file = TextFile("f", None, b'{"a": 1, "b": {"c": 1, "\\u0063": 2}}', Limits())
    file.edits[()] = [Edit("put", ("a",), 2)]
    with pytest.raises(CanonymError, match="repeated"):
        file.change()


@pytest.mark.parametrize("layout", [{"indent": 2}, {"indent": "\t"}, {}, {"separators": ",:"}])
def test_new_and_moved_members_are_laid_out_as_their_neighbours(layout):
    value = {"m": {"deep": [1, {"x": 2}]}, "to": {"only": 1}, "keyed": {"k": {"a": 1}, "l": {}}}
    edits = [
        Edit("move", ("to", "m"), origin=("m",)),
        Edit("add", ("keyed", "k", "z"), "last", position=1),
        Edit("unkey", ("keyed",)),
    ]
    after = rewritten(json.dumps(value, **layout), {(): edits})
    assert after == json.dumps(edited(value, edits), **layout)


texts = st.lists(st.sampled_from(["a\n", "b\n", "}\r\n", "\n", "x"]), min_size=1, max_size=40)


@pytest.mark.skipif(not which("patch"), reason="patch is not installed")
@given(before=texts.map("".join), after=texts.map("".join))
def test_patch_applies_the_diff(tmp_path, before, after):
    (tmp_path / "a b").write_bytes(before.encode())
    diff = unified_diff("a b", before, after)
    assert bool(diff) == (before != after)
    command = ["patch", "-p0", "--binary", "--silent", "--fuzz=0"]
    subprocess.run(command, input=diff.encode(), cwd=tmp_path, check=True)
    assert (tmp_path / "a b").read_bytes() == after.encode()


def test_the_diff_of_a_repetitive_file_shows_only_what_changed():
    node = '{\n"url": "%s",\n"a": 1,\n"b": [\n1,\n1\n],\n"c": 1\n},\n'
    diff = unified_diff("f", (node % "old") * 5000, (node % "new") * 5000)
    changed = [line for line in diff.splitlines()[2:] if line[0] in "+-"]
    assert changed == ['-"url": "old",', '+"url": "new",'] * 5000
