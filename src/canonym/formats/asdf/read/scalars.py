"""YAML 1.1 scalars, as the asdf library reads them. No tag makes a Python object."""

import yaml
from yaml.constructor import SafeConstructor
from yaml.resolver import Resolver

from canonym.formats.asdf.read.tree import Tagged, Timestamp, Value

YAML = "tag:yaml.org,2002:"
MERGE = YAML + "merge"

_MOST_DIGITS = 3000  # below what Python converts, even from hexadecimal
_resolver = Resolver()
_constructor = SafeConstructor()
_BUILD = {
    YAML + "bool": _constructor.construct_yaml_bool,
    YAML + "int": _constructor.construct_yaml_int,
    YAML + "float": _constructor.construct_yaml_float,
}
_TEXT = {YAML + name for name in ("str", "binary", "merge", "value", "yaml")}


class BadScalarError(ValueError):
    """The text is not a value of the type that YAML gives it."""


def scalar_tag(event: yaml.ScalarEvent) -> str:
    if event.tag in (None, "!"):
        return str(_resolver.resolve(yaml.ScalarNode, event.value, event.implicit))  # type: ignore[no-untyped-call]
    return str(event.tag)


def scalar_value(tag: str, text: str) -> Value:
    if tag in _TEXT:
        return text
    if tag == YAML + "null":
        return None
    kind = tag.removeprefix(YAML)
    try:
        if tag in _BUILD:
            if len(text) > _MOST_DIGITS:
                raise BadScalarError(f"a number is over the limit of {_MOST_DIGITS:,} digits")
            return _BUILD[tag](yaml.ScalarNode(tag, text))
        if tag == YAML + "timestamp":
            _constructor.construct_yaml_timestamp(yaml.ScalarNode(tag, text))
            return Timestamp(text)
    except BadScalarError:
        raise
    except (ValueError, LookupError, AttributeError, OverflowError):
        raise BadScalarError(f"YAML takes {text[:60]!r} for !!{kind}, but it is not one") from None
    tagged = Tagged(text)
    tagged.tag = tag
    return tagged
