"""The catalogue and contexts for one set of options."""

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from canonym.base.caching import cached, freeze
from canonym.base.errors import CanonymError, ContextError, UnavailableError
from canonym.base.iri import is_absolute, without_secrets
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
from canonym.names.contexts.files import (
    IMPLICIT,
    PLAIN_NAMES,
    context_in_file,
    context_of,
    read_json,
    terms_of_file,
)
from canonym.names.contexts.terms import DOCUMENT_ORIGIN, NO_TERMS, Layer, Terms, layers_of
from canonym.names.conventions.catalogue import Catalogue
from canonym.names.conventions.convention import Convention
from canonym.names.profiles.model import NO_PROFILE

T = TypeVar("T")
_ALWAYS_IN_FORCE = ("zarr", "implicit", "v3.1")


class Resolver:
    """Holds the catalogue and each processed context, so that a run does that work once."""

    def __init__(self, settings: Settings, loader: DocumentLoader | None = None) -> None:
        self.settings = settings
        self.loader = loader or DocumentLoader(settings)
        self._made: dict[object, Any] = {}
        self._making = RLock()
        self.conventions: list[Convention] = []  # those that --context names
        self._layers: list[Layer] = []  # the other --context values
        self.uses_bioregistry = False  # for the prefixes that nothing else defines
        for given in settings.contexts:
            self._add_context(given)
        self.contexts = [context for context, _ in self._layers]
        try:
            self.overlay()
        except ContextError as error:
            raise CanonymError(f"--context: not a valid JSON-LD context: {error}") from None
        if settings.catalogs:
            _ = self.catalogue  # a broken one is refused before any work is done
        self.profile = NO_PROFILE
        if settings.profiles:
            from canonym.names.profiles.reading import read_profile

            terms = self.overlay().defined.items()
            own = {name: term.iri for name, term in terms if term.prefix and term.iri}
            self.profile = read_profile(settings, self.catalogue.prefixes | own)

    @cached()
    def shared(self, factory: Callable[["Resolver"], T]) -> T:
        """The one instance of `factory(self)` for this resolver, however many threads ask."""
        with self._making:
            if factory not in self._made:
                self._made[factory] = factory(self)
            made: T = self._made[factory]
            return made

    @cached_property
    def catalogue(self) -> Catalogue:
        return self.shared(_catalogue)

    @cached_property
    def implicit(self) -> Terms:
        """The implicit context, which lies beneath every other."""
        return terms_of_file(IMPLICIT, self.loader)

    @cached_property
    def implicit_keys(self) -> dict[str, str]:
        return {name: term.iri for name, term in self.implicit.defined.items() if term.iri}

    def overlay(self, *contexts: Json) -> Terms:
        """The terms that --context, then these contexts, add to the implicit context.

        Raises ContextError or UnavailableError.
        """
        return self._compile(contexts) if contexts or self.contexts else NO_TERMS

    @cached(1024, key=freeze, failures=(ContextError, UnavailableError))
    def _compile(self, contexts: tuple[Json, ...]) -> Terms:
        from canonym.names.contexts.processor import compile_context

        layers = [*self._layers]
        for context in contexts:
            layers += layers_of(context, DOCUMENT_ORIGIN)
        return compile_context(self.loader, self._beneath, layers, self.uses_bioregistry)

    @cached_property
    def _beneath(self) -> object:
        from canonym.names.contexts.processor import active_context

        # With the registered names beneath it, a context may say {"squeeze": "zstd"}.
        layers = [context_in_file(file, self.settings) for file in (PLAIN_NAMES, IMPLICIT)]
        return active_context(self.loader, layers)

    def _add_context(self, given: str) -> None:
        if is_text := is_json_text(given):
            text = given.encode(errors="surrogatepass")
            context = context_of(parse_json(text, "--context", self.settings.limits).value)
        elif is_absolute(given):
            context = given
        elif os.path.exists(given) and not os.path.isdir(given):
            context = self._context_in_file(given)
        elif given.lower() in self.catalogue.by_label:
            self.conventions.append(self.catalogue.by_label[given.lower()])
            return
        elif given.lower() in _ALWAYS_IN_FORCE:
            return
        elif given.lower() == "bioregistry":
            # As terms, its prefixes would capture plain keys such as `time`.
            self.uses_bioregistry, context = True, {}
        else:
            names = ", ".join(sorted([*self.catalogue.by_label, "bioregistry"]))
            raise CanonymError(
                f"--context {without_secrets(given)}: there is no such file, and no bundled "
                "context of that name",
                f"the names are {names}",
            )
        self._layers += layers_of(context, "--context" if is_text else f"--context {given}")

    def _context_in_file(self, file: str) -> Json:
        document = read_json(Path(file), self.settings)
        if not isinstance(document, dict) or "@context" not in document:
            raise CanonymError(
                f"--context {file}: the file has no top-level @context",
                'write the terms inside {"@context": {...}}',
            )
        return document["@context"]


def is_json_text(given: str) -> bool:
    """Whether a --context value is the context itself, not its name, file or URL."""
    return given.lstrip().startswith(("{", "["))


def _catalogue(resolver: Resolver) -> Catalogue:
    return Catalogue(resolver.loader)
