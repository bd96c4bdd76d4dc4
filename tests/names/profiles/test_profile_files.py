"""Reading a profile: merging, and faults that name the file and the key."""

import json
import tomllib

import jsonschema
import pytest

import canonym
from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.names.resolver import Resolver


def read(tmp_path, text, **others):
    for name, content in {"p.toml": text, **others}.items():
        (tmp_path / name.replace("_", ".")).write_text(content, "utf-8")
    return Resolver(Settings(profiles=(str(tmp_path / "p.toml"),))).profile


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[atributes.title]", "atributes: there is no such key; did you mean attributes?"),
        ("[attributes.a]\nrequierd = true", "attributes.a.requierd: there is no such key; did you"),
        ('[attributes.a]\non = "arrays"', 'did you mean "array"?'),
        ('[attributes.a]\nrequired = "True"', "did you mean true?"),
        ("[attributes.a]\nalso = 3", "attributes.a.also must be a list or text, not 3"),
        ('[attributes.a.b]\nalso = ["c"]', 'needs quotes: "a.b"'),
        ('[attributes.a]\npattern = "("', "attributes.a.pattern: not a regular expression"),
        ('[attributes.a]\nuri = "zzlab:a"', "no context or registry has the prefix zzlab:"),
        ('[attributes.a]\nvalues.x.uri = "GO:mouse"', "is not an id of"),
        ('[attributes.a]\nalso = ["c"]\n[attributes.b]\nalso = ["c"]', "already a spelling of a"),
        ('[attributes.a]\nvalues.x.also = ["y"]\nvalues.y = {}', "already a spelling of y"),
        ('[attributes.a]\nvalues = ["x"]\ndefault = "y"', "is not one of its `values`"),
        ("[attributes.a]\nremove = true\nrequired = true", "cannot be required"),
        ('[attributes.a]\nvalues_from = "absent.json"', "absent.json: cannot be read"),
        ('[units]\nC = "celcius degrees"', "UDUNITS cannot read"),
        ('[units]\n"deg C" = "Celsius"\nCelsius = "degC"', "is itself respelt"),
        ('[variables.a]\nalso = ["b"]\n[variables.b]', "already a spelling of a"),
        ('[variables.a]\nstandard_name = "air_temprature"', "did you mean air_temperature?"),
        ('[variables."a/b"]', "no slash"),
        ('[prefixes]\nlab = "lab.example"', "is not a URI"),
        ('extends = ["p.toml"]', "it extends itself"),
        ("", "it is empty"),
        ("extends = [\u201cacdd\u201d]", "curly quotes"),
        ('extends = ["acd"]', "the bundled ones are acdd"),
        ("[attributes.a]\nrequired = yes", "not valid TOML: Invalid value (at line 2"),
    ],
)
def test_a_fault_names_the_file_and_the_key(command, tmp_path, text, says):
    (tmp_path / "p.toml").write_text(text)
    (tmp_path / "a.json").write_text('{"zarr_format": 3, "node_type": "group"}')

    done = command("check", "a.json", "--profile", "p.toml")

    assert done.returncode == 2
    assert "p.toml" in done.stderr and says in done.stderr


def test_later_entries_win_field_by_field(tmp_path):
    base = '[attributes.a]\nrequired = true\nalso = ["x", "y"]\ntype = "text"'
    own = 'extends = ["base.toml"]\n[attributes.a]\ntype = "number"\n[attributes.b]\nalso = "y"'

    a, b = read(tmp_path, own, base_toml=base).attributes

    assert (a.required, a.type, a.also, b.also) == (True, "number", ("x",), ("y",))


def test_values_come_from_a_list_or_the_keys_of_an_object(tmp_path):
    text = '[attributes.a]\nvalues_from = "cv.json#/a"\n[attributes.b]\nvalues_from = "cv.json#/b"'

    a, b = read(tmp_path, text, cv_json='{"a": ["day", 6], "b": {"mon": "monthly"}}').attributes

    assert [each.value for each in (*a.values, *b.values)] == ["day", 6, "mon"]


def test_an_unquoted_date_is_text(tmp_path):
    assert (
        read(tmp_path, "[attributes.a]\ndefault = 2024-01-31").attributes[0].default == "2024-01-31"
    )


def test_a_later_call_sees_a_change_in_a_profile_that_is_extended(tmp_path):
    (tmp_path / "p.toml").write_text('extends = ["base.toml"]')
    for name in "ab":
        (tmp_path / "base.toml").write_text(f'[attributes.x]\nuri = "https://lab.example/{name}"')
        expanded = canonym.expand({"x": 1}, profile=tmp_path / "p.toml")
        assert expanded == {f"https://lab.example/{name}": 1}


def test_the_schema_is_valid_and_takes_the_bundled_profile():
    schema = json.loads((BUNDLE / "profiles" / "profile.schema.json").read_text("utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(tomllib.loads((BUNDLE / "profiles" / "acdd.toml").read_text()), schema)
