"""Expands a dict that is one node, in any format, without the search for sources."""

from canonym.base.caching import cached
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.base.python_values import needs_converting
from canonym.base.settings import Settings
from canonym.formats.protocol import DictExpander, ExpandDict
from canonym.formats.table import FORMATS, format_named
from canonym.model import Candidate, Source
from canonym.names.resolver import Resolver
from canonym.sources.documents import source_of_json

_LOOKED_INTO = {key for each in FORMATS for key in each.looks_into}


def outline_of(value: JsonObject) -> tuple[Json, ...]:
    """The few values that tell formats apart, and the keys."""
    is_typed_by_a_key = "type" in value and str(value["type"]) in value
    return value.get("zarr_format"), value.get("node_type"), is_typed_by_a_key, *value


def source_of_outline(settings: Settings, outline: tuple[Json, ...]) -> Source | None:
    """The source of every dict with this outline, whose one node has a stand-in for the dict.

    None if the outline does not settle the format, or the dict is not itself the only node.
    """
    version, node_type, is_typed_by_a_key, *keys = outline
    if is_typed_by_a_key or keys == ["attributes"] or not _LOOKED_INTO.isdisjoint(keys):
        return None
    if keys and all(key.startswith("/") for key in keys):  # they may be the paths of nodes
        return None
    known = {"zarr_format": version, "node_type": node_type}
    stand_in = {key: known.get(key) for key in keys}
    source = source_of_json(Candidate("<value>", "", None, settings), Parsed(stand_in))
    if source is None or source.is_canonical:
        return None
    return source if [node.document is stand_in for node in source.nodes()] == [True] else None


class QuickPath:
    """Recognises the format once for each outline, and keeps that format's expander."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._nesting = resolver.settings.limits.nesting

    def expand(self, value: JsonObject) -> Json:
        """None leaves it to the general path, which alone converts values, warns and raises."""
        try:
            expand = self._expander(outline_of(value))
            if expand is None or needs_converting(value, self._nesting):
                return None
            return expand(value)
        except Exception:  # a value that is not JSON may break any step before one refuses it
            return None

    @cached()
    def _expander(self, outline: tuple[Json, ...]) -> ExpandDict | None:
        settings = self._resolver.settings
        if settings.format or settings.infer or settings.profiles:  # these need the whole path
            return None
        if (source := source_of_outline(settings, outline)) is None:
            return None
        expander = format_named(source.format).expander(self._resolver, source)
        keys = list(next(source.nodes()).document)
        return expander.for_dicts(keys) if isinstance(expander, DictExpander) else None
