"""Contexts as flat tables of term definitions, with whole IRIs and nothing left to fetch."""

from collections import ChainMap
from collections.abc import Iterator, Mapping

from canonym.base.json_values import Json, JsonObject, copied
from canonym.fetch.loader import DocumentLoader
from canonym.schemas.files import joined

# By term: its definition as an object, or None. `@vocab` and the other defaults hold their values.
Definitions = Mapping[str, Json]
DEFAULTS = ("@vocab", "@base", "@language", "@direction")
_DELIMITERS = tuple(":/?#[]@")


class UserTerm(dict[str, Json]):
    """A definition from a user's or a document's context, whose type and container are kept."""


def prefix_of(name: str) -> str | None:
    """The prefix of a name that JSON-LD takes for a compact IRI."""
    prefix, colon, rest = name.partition(":")
    return prefix if prefix and colon and not rest.startswith("//") else None


def has_iri_form(name: str) -> bool:
    """Whether JSON-LD forbids a term of this name to mean anything but what it expands to."""
    return ":" in name[:-1] or "/" in name


def iri_of(name: str, in_force: Definitions) -> str | None:
    """What JSON-LD makes of a key, or of a value of type @vocab; None if it drops it."""
    if name.startswith("@") and name[1:].isalpha():
        return name
    if name in in_force:
        definition = in_force[name] or {}
        target: str | None = definition.get("@id") or definition.get("@reverse")
        return target
    return expanded(name, in_force)


def expanded(name: str, in_force: Definitions) -> str | None:
    """As `iri_of`, but ignoring any term of this very name."""
    prefix = prefix_of(name)
    if prefix and (definition := in_force.get(prefix)) and definition.get("@prefix"):
        return f"{definition['@id']}{name[len(prefix) + 1 :]}"
    if ":" in name[1:]:
        return name
    return in_force["@vocab"] + name if in_force.get("@vocab") else None


class Flattener:
    """Reads contexts that are known to be valid. Raises UnavailableError for one not at hand."""

    def __init__(self, loader: DocumentLoader, kind: type[JsonObject] = dict) -> None:
        self._loader = loader
        self._kind = kind

    def flatten(
        self, context: Json, beneath: Definitions, urls: tuple[str, ...] = ()
    ) -> JsonObject:
        """What a context defines. `beneath` holds the terms to which it may refer."""
        defined: JsonObject = {}
        for layer, chain in self._layers(context, urls):
            in_force = ChainMap(defined, beneath)  # type: ignore[arg-type]
            if layer is None:
                removed = [name for name, each in in_force.items() if isinstance(each, UserTerm)]
                defaults = [name for name in DEFAULTS if in_force.get(name)]
                defined |= dict.fromkeys(removed + defaults)
            else:
                self._add_layer(layer, in_force, chain)
        return defined

    def inlined(self, context: Json, urls: tuple[str, ...] = ()) -> list[JsonObject | None]:
        """A context as it was written, but with each URL replaced by what it holds."""
        layers = [(copied(layer), chain) for layer, chain in self._layers(context, urls)]
        for layer, chain in layers:
            for definition in (layer or {}).values():
                if isinstance(definition, dict) and "@context" in definition:
                    definition["@context"] = self.inlined(definition["@context"], chain)
        return [layer for layer, _ in layers]

    def _layers(
        self, context: Json, urls: tuple[str, ...]
    ) -> Iterator[tuple[JsonObject | None, tuple[str, ...]]]:
        """Each context object, with the URLs that led to it."""
        for layer in context if isinstance(context, list) else [context]:
            if isinstance(layer, str):
                url = joined(urls[-1], layer) if urls else layer
                if url not in urls:  # a term may scope the context that defines it
                    final_url, document = self._loader.fetch_json(url)
                    inner = document.get("@context") if isinstance(document, dict) else None
                    yield from self._layers(inner, (*urls, url, final_url))
            elif isinstance(layer, dict) and "@import" in layer:
                imported = next(self._layers(layer["@import"], urls), (None, urls))
                own = {name: each for name, each in layer.items() if name != "@import"}
                yield (imported[0] or {}) | own, imported[1]
            elif layer is None or isinstance(layer, dict):
                yield layer, urls

    def _add_layer(
        self, layer: JsonObject, in_force: ChainMap[str, Json], urls: tuple[str, ...]
    ) -> None:
        defaults = {name: layer[name] for name in DEFAULTS if name in layer}
        if isinstance(defaults.get("@base"), str) and in_force.get("@base"):
            defaults["@base"] = joined(in_force["@base"], defaults["@base"])
        if isinstance(vocab := defaults.get("@vocab"), str):
            base = defaults.get("@base") or in_force.get("@base") or ""
            defaults["@vocab"] = iri_of(vocab, in_force) or joined(base, vocab)
        in_force.update(defaults)
        if layer.get("@propagate") is True:
            in_force["@propagate"] = True
        waiting = {name: each for name, each in layer.items() if not name.startswith("@")}
        names = list(waiting)

        def resolved(name: Json, own: str) -> Json:
            if not isinstance(name, str):
                return None
            for needed in (name, prefix_of(name)):
                if needed in waiting:
                    define(needed)
            return expanded(name, in_force) if name == own else iri_of(name, in_force)

        def define(name: str) -> None:
            written = waiting.pop(name)
            definition = self._kind(written if isinstance(written, dict) else {"@id": written})
            definition.pop("@protected", None)  # a document's own context comes after this one
            if "@reverse" not in definition:
                definition.setdefault("@id", name)
            for keyword in definition.keys() & {"@id", "@reverse", "@type"}:
                definition[keyword] = resolved(definition[keyword], name)
            target = definition.get("@id") or definition.get("@reverse")
            is_simple = isinstance(written, str) and not has_iri_form(name)
            if is_simple and target and target.endswith(_DELIMITERS):
                definition["@prefix"] = True
            in_force[name] = definition if target else None

        for name in names:
            if name in waiting:
                define(name)
        for name in names:
            if (definition := in_force[name]) and "@context" in definition:
                definition["@context"] = self.flatten(definition["@context"], in_force, urls)


def as_json_ld(defined: Definitions, beneath: Definitions) -> JsonObject:
    """The definitions in JSON-LD's shortest form, with the defaults first."""
    in_force: Definitions = ChainMap(defined, beneath)  # type: ignore[arg-type]
    context = {name: value for name, value in defined.items() if name.startswith("@")}
    # pyld tries each scoped context as it meets it, so the prefixes must stand before them.
    terms = (item for item in defined.items() if not item[0].startswith("@"))
    for name, definition in sorted(terms, key=lambda item: "@prefix" not in (item[1] or ())):
        if definition is None:
            context[name] = None
            continue
        written = (
            {"@id": definition["@id"], **definition} if "@id" in definition else {**definition}
        )
        if scope := written.pop("@context", None):
            written["@context"] = as_json_ld(scope, in_force)
        if has_iri_form(name) and "@id" in written:
            if written["@id"] != expanded(name, in_force):
                continue  # its prefix has been given another meaning
            context[name] = written
        elif written.keys() == {"@id"} and not written["@id"].endswith(_DELIMITERS):
            context[name] = written["@id"]
        else:
            context[name] = written
    return context
