"""`canonym.terms`, and its result."""

from typing import Any, Unpack

from canonym.api.described import described
from canonym.api.inputs import Inputs
from canonym.api.opening import Opening
from canonym.api.options import Options, settings_of
from canonym.base.errors import CanonymError
from canonym.base.json_values import JsonObject
from canonym.contents.terms import KINDS, TermTally
from canonym.show import terms as shown


class Terms:
    """The keys, units and variables that have no shared URI. `print` it for the command's table."""

    def __init__(self, inputs: Inputs) -> None:
        tally = TermTally(inputs.resolver)
        for source in described(inputs):
            tally.add(source)
        self._terms, self._sources = {kind: tally.listed(kind) for kind in KINDS}, tally.sources

    def to_json(self) -> JsonObject:
        """What `canonym terms --to json` prints."""
        return shown.terms_json(self._terms)

    def to_profile(self) -> str:
        """The text of a valid profile to edit. What it would merge is left in comments."""
        return shown.draft_profile(self._terms, self._sources)

    def to_text(self, fold: bool = True) -> str:
        """The command's table. Without `fold`, it has every name, as with `--all`."""
        return shown.terms_text(self._terms, self._sources, fold)

    __str__ = __repr__ = to_text

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import standalone, tag
        from canonym.show.views.tables import row, table

        tables = (
            tag(
                "details",
                tag("summary", f"{kind.title()} ({len(listed):,})"),
                table(shown.COLUMNS, (row(*map(str, each)) for each in shown.term_rows(listed))),
                open=len(listed) <= 20,
            )
            for kind, listed in self._terms.items()
            if listed
        )
        return standalone(
            tag("p", shown.summary(self._terms, self._sources), class_="cn-head"), tables
        )


def terms(*sources: Any, **options: Unpack[Options]) -> Terms:
    """What sources have that is not yet shared, the commonest first, with look-alikes together.

    The sources and the options, such as profile, context, catalog, map, online and allow_private,
    are those of `open`.
    """
    if not sources:
        raise CanonymError("terms needs at least one source")
    return Terms(Opening(sources, settings_of(options)).inputs)
