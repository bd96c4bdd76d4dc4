"""`canonym.open`, and the Archive that it returns."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Unpack

from pyoxigraph import QueryBoolean, QuerySolutions, RdfFormat, Store

from canonym.api.inputs import Inputs
from canonym.api.magic import note_opened
from canonym.api.nodes import Nodes, node_of, saved_nodes
from canonym.api.opening import Opening
from canonym.api.options import Options, Pathish, check_options, listed, settings_of
from canonym.api.rows import Rows
from canonym.api.shown import Shown
from canonym.base.errors import CanonymError
from canonym.contents.lists import with_list_values
from canonym.graph.advice import advice_on
from canonym.graph.large_integers import from_store
from canonym.graph.sparql import QueryAnswer, evaluating, run_query
from canonym.graph.store_pool import StorePool
from canonym.graph.terms import python_value, term_of
from canonym.names.prefixes import prefixes

if TYPE_CHECKING:
    import rdflib

    from canonym.api.exploring import Info
    from canonym.api.finding import Found
    from canonym.api.report import Report
    from canonym.contents.datasets import DatasetSummary
    from canonym.contents.search.tests import Tests
    from canonym.show.views.picture import Picture


def open(*sources: Any, jobs: int | None = None, **options: Unpack[Options]) -> "Archive":
    """Open any number of sources as one archive.

    A source is a path, a glob pattern, a URL, an index, a dict, an object of zarr-python, xarray or
    Icechunk, an fsspec mapper or an obstore store. A list or generator of sources is many.

    The options are context, catalog, map, online, allow_private, format, anonymous, endpoint and
    limits: the command's flags. `map` and `limits` are dicts, and `context` may be one. `jobs` is
    how many processes read many local sources; by default one per core, up to 8.
    """
    if not sources:
        raise CanonymError("open needs at least one source")
    opening = Opening(sources, settings_of(options, jobs))
    return Archive(opening.inputs, opening)


class Archive:
    """Opened sources. `nodes`, `graph` and the store behind `query` are each built on first use."""

    def __init__(self, inputs: Inputs, opening: Opening | None = None) -> None:
        self._inputs = inputs
        self._shown = Shown(inputs)
        self._opening = opening
        self._warned = False
        self._was_queried = False
        if shell := getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)():
            note_opened(shell, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._opening,)

    @cached_property
    def nodes(self) -> Nodes:
        inputs = self._inputs
        saved = [node for each in inputs.saved for node in saved_nodes(each, self._shown)]
        read = [
            node_of(source, canonical, self._shown)
            for source in inputs.unindexed
            for canonical in inputs.expanded(source, naming=True)
        ]
        return Nodes(saved + read)

    @cached_property
    def graph(self) -> "rdflib.Graph":
        """The triples of all sources, with the prefixes bound."""
        store = Store()
        for _, batch in self._inputs.triples():
            store.load(batch.text, RdfFormat.N_TRIPLES, lenient=True)
        self._warn_of_gaps()
        return self._as_rdflib(store)

    def query(self, sparql: Pathish, bindings: Mapping[str, Any] | None = None) -> Any:
        """Rows for SELECT, a bool for ASK, and an rdflib.Graph for CONSTRUCT and DESCRIBE.

        `sparql` is text, a file or a bundled query's name. `bindings` gives variables their values.
        """
        resolver = self._inputs.resolver
        terms = {name.lstrip("?$"): term_of(value) for name, value in (bindings or {}).items()}
        text = self._inputs.query_text(sparql)
        with self._store_to_query() as store:
            answer = run_query(store, resolver, text, terms)
            self._warn_of_gaps()
            for advice in advice_on(text, store, resolver):
                warnings.warn(advice, stacklevel=2)
            result = self._as_python(answer, store)
            del answer  # it may hold a lock, for which the clearing of a lent store would wait
        return result

    @contextmanager
    def _store_to_query(self) -> Iterator[Store]:
        """A lone Python value borrows a store for its first query, which is often its only one."""
        inputs, is_first = self._inputs, not self._was_queried
        self._was_queried = True
        is_small = all(each.place is None and each.extent == "lone" for each in inputs.unindexed)
        if is_first and is_small and not inputs.saved and len(inputs.unindexed) == 1:
            with inputs.resolver.shared(StorePool).lend() as lent:
                for source_iri, batch in inputs.triples():
                    lent.add(source_iri, batch)
                yield lent.store
        else:
            yield inputs.store

    def _as_python(self, answer: QueryAnswer, queried: Store) -> Any:
        with evaluating():
            if isinstance(answer, QueryBoolean):
                return bool(answer)
            if isinstance(answer, QuerySolutions):
                columns = [variable.value for variable in answer.variables]
                values = (map(python_value, solution) for solution in answer)
                shown = partial(with_list_values, queried)
                return Rows(columns, values, self._inputs.resolver.shared(prefixes), shown)
            store = Store()
            store.load(
                from_store(answer.serialize(format=RdfFormat.N_TRIPLES)), RdfFormat.N_TRIPLES
            )
            return self._as_rdflib(store)

    def check(
        self,
        rules: Pathish | Iterable[Pathish] = (),
        supports: Pathish | None = None,
        ignore: str | Iterable[str] = (),
        *,
        select: str | Iterable[str] = (),
        reader: str | Iterable[str] = (),
        baseline: Pathish | None = None,
    ) -> "Report":
        """The findings, from the sources as they are now.

        rules: folders or files of your own SPARQL rules.
        reader: names such as "tensorstore" or "gdal"; what they cannot read is an error.
        supports: likewise for any other reader, from a file that lists the names it knows.
        select, ignore: codes, rules or impacts to keep or leave out. The report counts the rest.
        baseline: a file with an earlier report's JSON, whose findings are hidden and counted.
        """
        from canonym.api.report import report_of

        inputs = self._opening.afresh() if self._opening else self._inputs
        options = check_options(rules, supports, reader)
        return report_of(inputs, options, listed(select), listed(ignore), baseline)

    def info(self) -> "Info":
        """What the sources hold: totals, conventions, readers, and each array's common facts."""
        from canonym.api.exploring import summarise

        return summarise(self._inputs)

    def find(self, **tests: Unpack["Tests"]) -> "Found":
        """The datasets that pass every test. The keywords are those of `canonym.find`."""
        from canonym.api.finding import Found, require_known, with_warning
        from canonym.contents.search.tests import Tests, tests_of

        require_known(tests, Tests.__annotations__)
        asked = tests_of(self._inputs.resolver, tests)
        return with_warning(Found(self._inputs, self._datasets, asked))

    @cached_property
    def _datasets(self) -> list["DatasetSummary"]:
        from canonym.api.datasets import datasets_of

        return list(datasets_of(self._inputs))

    def draw(self, boxes: int = 30) -> "Picture":
        """Nodes, conventions, composition and links. More nodes than `boxes` are summarised."""
        from canonym.show.views.picture import picture

        return picture(self._shown.outline, boxes)

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import standalone
        from canonym.show.views.tree import archive_view

        shown = self._shown
        try:
            return standalone(archive_view(shown.report, shown.outline, shown.attributes_of))
        except CanonymError as error:
            return standalone(f"It cannot be shown: {error}")

    def __repr__(self) -> str:
        names = [saved.entry.name for saved in self._inputs.saved]
        names += [source.name for source in self._inputs.unindexed]
        more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
        return f"<canonym.Archive of {', '.join(names[:3])}{more}>"

    def _as_rdflib(self, store: Store) -> "rdflib.Graph":
        from canonym.graph.rdflib_graph import as_rdflib

        return as_rdflib(store, self._inputs.resolver.shared(prefixes))

    def _warn_of_gaps(self) -> None:
        notes = self._inputs.gaps()
        if notes and not self._warned:
            self._warned = True
            more = f" (and {len(notes) - 1:,} more; check() lists them)" if notes[1:] else ""
            warnings.warn(f"the graph is incomplete: {notes[0]}{more}", stacklevel=3)


def _unpickled(opening: Opening) -> Archive:
    return Archive(opening.inputs, opening)
