"""The rules of `check`. Each is one table in a file of contexts/checks/:

    [cf-units-mismatch]             # its id, which is the first argument of a Problem
    code = "metadata-invalid"       # the finding's code, which gives its severity
    impact = "misleads"             # one of IMPACTS
    summary = "The units are not of the kind that the standard name demands."
    on = "cf-variable"              # the base: a sound source, which each example changes
    valid = '{"standard_name": "air_temperature", "units": "K"}'
    invalid = '{"standard_name": "air_temperature", "units": "m"}'
    flags = "--no-coordinates"      # optional: more arguments for `canonym check`

    [base.cf-variable]              # any file may define one; bases.toml has the shared ones
    about = "the attributes of a variable in a CF-1.11 file"
    into = "a.json#/variables/v/attributes"    # `check` is run on the first name in this path
    files."a.json" = '{...}'

An example is a JSON merge patch (null removes a key) for the place `into`. If that file holds the
mark <example>, the example is text that replaces the mark. An example may also be a table, such as
`invalid."a.zarr/b/zarr.json" = '{...}'`, of patches for the base's files and the text of new ones.
tests/check/test_rule_examples.py runs them all. Where text cannot show the fault, as in a binary
file, write both examples in words, and in place of `on` name a test: `test = "tests/x.py::test_y"`.

An id is the same as a code only where the code has that one rule.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from canonym.base.codes import MEANINGS
from canonym.base.files import BUNDLE

IMPACTS = {  # the most harmful first
    "breaks": "A reader refuses it.",
    "misleads": "A reader or a person gets a wrong meaning, or loses one.",
    "form": "Only the letter of a specification is broken.",
}

Example = str | Mapping[str, str]


class Rule(NamedTuple):
    id: str
    code: str
    impact: str
    summary: str
    valid: Example = ""
    invalid: Example = ""
    on: str = ""
    flags: str = ""
    test: str = ""

    @property
    def sentence(self) -> str:
        """The first of the summary, for lists."""
        return "".join(self.summary.partition(". ")[:2]).rstrip()


@cache
def tables() -> dict[str, dict[str, Any]]:
    """What each file holds, by its family. They are read when the first finding is made."""
    import tomllib

    files = sorted((BUNDLE / "checks").glob("*.toml"))
    return {file.stem: tomllib.loads(file.read_text("utf-8")) for file in files}


@cache
def rules() -> dict[str, Rule]:
    return {
        name: Rule(name, **table)
        for family in tables().values()
        for name, table in family.items()
        if name != "base"
    }


def bases() -> dict[str, dict[str, Any]]:
    return {name: base for each in tables().values() for name, base in each.get("base", {}).items()}


def rule_named(name: str) -> Rule:
    """A repair may give only a code. What `check` finds always has a rule of the table."""
    return rules().get(name) or Rule(name, name, "misleads", MEANINGS[name])
