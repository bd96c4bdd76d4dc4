"""Expands a dict that is one node, in any format, without the search for sources."""

from collections.abc import Hashable

from canonym.base.caching import cached
from canonym.base.json_values import Json, JsonObject
from canonym.base.python_values import needs_converting
from canonym.formats.dict_expander import DictExpander, ExpandDict
from canonym.formats.table import format_named
from canonym.names.resolver import Resolver
from canonym.sources.outlines import outline_of, source_of_outline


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
    def _expander(self, outline: tuple[Hashable, ...]) -> ExpandDict | None:
        settings = self._resolver.settings
        if settings.format or settings.infer:  # the outline and a node's own names are not enough
            return None
        if (source := source_of_outline(settings, outline)) is None:
            return None
        expander = format_named(source.format).expander(self._resolver, source)
        keys = list(next(source.nodes()).document)
        return expander.for_dicts(keys) if isinstance(expander, DictExpander) else None
