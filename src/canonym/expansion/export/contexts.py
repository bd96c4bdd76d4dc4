"""Builds a node's effective context: its format's terms, its conventions', then its users'."""

from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping

from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import ATTR, encode_name
from canonym.base.json_values import Json, JsonObject, copied, pointer
from canonym.expansion.export.definitions import Definitions, Flattener, UserTerm, as_json_ld
from canonym.expansion.export.fitting import Expected, Fitter
from canonym.expansion.export.model import ExportedContext, NodeToExport
from canonym.expansion.export.notes import Notes, urls_in
from canonym.expansion.export.pairs import Pair, members
from canonym.formats.base_context import BaseContext
from canonym.formats.table import format_named
from canonym.names.contexts.files import PLAIN_NAMES, context_in_file
from canonym.names.contexts.processor import DocumentProcessor
from canonym.names.contexts.terms import Term
from canonym.names.conventions.convention import Convention

CONTEXT = "@context"
_VERSION = {"@version": 1.1}
_TEXT_DEFAULTS = ("@base", "@language", "@direction")


def export_context(export: NodeToExport) -> ExportedContext:
    base = format_named(export.node.format).base_context(export.resolver, export.node)
    if not isinstance(export.node.document, dict) and not base.is_json_ld:
        return ExportedContext(None, ["its document is not an object, so it has no keys to define"])
    try:
        return _ContextBuilder(export, base).build()
    except UnavailableError as error:
        return ExportedContext(None, [f"cannot get the context {error}"])


class _ContextBuilder:
    def __init__(self, export: NodeToExport, base: BaseContext) -> None:
        self.export, self.base = export, base
        self.resolver = export.resolver
        self.document = export.node.document
        self.notes = Notes()
        self.raw_notes = Notes()  # on the document as it is stored, not as we print it
        self.ours = Flattener(self.resolver.loader)
        self.users = Flattener(self.resolver.loader, UserTerm)
        plain_names = context_in_file(PLAIN_NAMES, self.resolver.settings)
        # A user's context may refer to these, as in {"squeeze": "zstd"}.
        self.known = self.ours.flatten(plain_names | self.resolver.implicit_keys, {})
        self.own: dict[str, Json] = {}  # the document's contexts that we include, by their object

    def build(self) -> ExportedContext:
        given = [*self.resolver.contexts, *self.base.contexts]
        if isinstance(self.document, dict) and CONTEXT in self.document:
            self.own[""] = self.document[CONTEXT]
            given += _layers(self.own[""])
        expected: Expected = {}
        if self.base.is_json_ld:
            context: Json = [_VERSION | as_json_ld(self._conventions(), {})]
            context += self.users.inlined(given)
            self._note_urls()
            if self.resolver.uses_bioregistry:
                self.notes.add("", "Bioregistry's prefixes are not in the exported context")
        else:
            top, expected = self._fitted(given)
            context = _VERSION | as_json_ld(top, {})
        document = self._with_context(context)
        self._confirm(document, expected)
        notes = [*self.notes, *self.raw_notes]
        return ExportedContext({CONTEXT: context}, notes, document, list(self.notes))

    def _fitted(self, given: list[Json]) -> tuple[JsonObject, Expected]:
        """The terms at the top of the document, and the IRIs that they should give."""
        key = self.base.attributes
        top = self.ours.flatten(self.base.terms, {})
        root = self._root(top)
        in_attributes = in_document = self.users.flatten(given, self.known)
        attributes = self.document.get(key) if key else None
        if key and isinstance(attributes, dict) and CONTEXT in attributes:
            self.own[pointer(key)] = attributes[CONTEXT]
            in_attributes = self.users.flatten(given + _layers(attributes[CONTEXT]), self.known)
        removed = dict.fromkeys(name for name in in_document if in_attributes[name] is None)
        in_attributes = self._conventions() | _defined(in_attributes)
        if key is None:
            top |= in_attributes
        else:
            scope = top[key].get(CONTEXT, {})
            top |= {n: each for n, each in _defined(in_document).items() if n not in _TEXT_DEFAULTS}
            # What holds at the top reaches the attributes, unless their scope says otherwise.
            new = {n: each for n, each in in_attributes.items() if n in scope or each != top.get(n)}
            top[key] = {**top[key], CONTEXT: removed | scope | new}
        fitter = Fitter(self.users, self.notes, set(self.export.names_at), bool(given or self.own))
        fitter.included.update(self.own)
        fitter.fit_scope(ChainMap(top), [root, *self._attributes_alone(root, top)])
        self._note_own_contexts(top)
        self._note_form(root)
        return top, fitter.expected

    def _root(self, top: Definitions) -> Pair:
        """The document beside its canonical form, less the keys that the latter leaves out."""
        raw = {key: value for key, value in self.document.items() if top.get(key, True) is not None}
        if not any(iri.endswith(CONTEXT) for iri in self.export.canonical):
            raw.pop(CONTEXT, None)
        return Pair("", raw, self.export.canonical)

    def _attributes_alone(self, root: Pair, top: JsonObject) -> Iterator[Pair]:
        """Attributes that have a file of their own get their terms at the top too."""
        found = {each.key: each.value for each in members(root)}.get(self.base.attributes or "")
        if not self.base.attributes_apart or not found or not isinstance(found.raw, dict):
            return
        scope = top[self.base.attributes or ""][CONTEXT]
        free = [each for each in members(found) if each.key not in root.raw]
        for key in sorted(found.raw.keys() & root.raw.keys()):
            text = "in the attributes' own file, this is read as the core key of the same name"
            self.raw_notes.add(found.at + pointer(key), text)
        used = {each.key for each in free} | {each.key.partition(":")[0] for each in free}
        top |= {name: each for name, each in scope.items() if name in used - root.raw.keys()}
        raw = {each.key: each.value.raw for each in free}
        yield Pair(found.at, raw, {each.iri: each.value.canonical for each in free})

    def _conventions(self) -> JsonObject:
        """The terms of the conventions in force. Of two that claim a name, the first has it."""
        terms: JsonObject = {}
        for each in self.export.declarations:
            if each.marked and not self.resolver.settings.infer:
                continue
            if each.convention:
                terms = self._terms_of(each.convention, each.owned) | terms
            else:
                terms = _definitions(each.owned) | terms
        for convention in (*self.base.conventions, *self.resolver.conventions):
            terms = self._terms_of(convention, convention.owned) | terms

        def uri_of(name: str) -> str:
            own = terms.get(name)
            return str(own["@id"]) if own and "@id" in own else ATTR + encode_name(name)

        if self.resolver.settings.profiles:
            house = self.resolver.profile.context(uri_of, self.export.node)
            terms |= self.ours.flatten(house, {})
        return terms

    def _terms_of(self, convention: Convention, owned: Mapping[str, Term]) -> JsonObject:
        file = convention.folder / "context.jsonld"
        if owned is not convention.owned or not file.exists():
            return _definitions(owned)
        terms = self.ours.flatten(context_in_file(file, self.resolver.settings), {})
        return {name: each for name, each in terms.items() if not name.startswith("@")}

    def _note_urls(self) -> None:
        for at, context in self.own.items():
            if urls_in(context):
                self._note_own_context(at, "fetch it")

    def _note_own_contexts(self, top: Definitions) -> None:
        """A processor applies a context that stays in the document after the exported one."""
        self._note_urls()
        for at, context in self.own.items():
            scope = top[self.base.attributes or ""][CONTEXT] if at else {}
            in_force = ChainMap(scope, top, self.known)  # type: ignore[arg-type]
            again = self.users.flatten(context, in_force)
            differs = any(each != in_force.get(name) for name, each in again.items())
            if not urls_in(context) and (differs or None in _layers(context)):
                self._note_own_context(at, "let it undo some of the exported terms")

    def _note_own_context(self, at: str, effect: str) -> None:
        text = f"the exported context includes this one; remove it, or a processor will {effect}"
        self.raw_notes.add(f"{at}/{CONTEXT}", text)

    def _note_form(self, root: Pair) -> None:
        for iri in list(root.canonical)[len(root.raw) :]:
            self.notes.add("", f"canonym derives {iri}, but a context cannot add a key")
        if self.export.inferred and not self.resolver.settings.infer:
            count = len(self.export.inferred)
            keys = "1 key belongs" if count == 1 else f"{count:,} keys belong"
            self.notes.add("", f"{keys} to an undeclared convention; --infer gives its URIs")
        if not self.base.is_stored:
            text = "the context is for canonym's JSON form of this node, which --document prints"
            self.raw_notes.add("", text)

    def _with_context(self, context: Json) -> Json:
        document = copied(self.document)
        if not isinstance(document, dict):
            return {CONTEXT: context, "@graph": document}
        for at in self.own:
            del (document[self.base.attributes or ""] if at else document)[CONTEXT]
        return {CONTEXT: context, **document}

    def _confirm(self, document: Json, expected: Expected) -> None:
        """Runs pyld on the result, so that nothing is promised unchecked."""
        try:
            found = _iris(DocumentProcessor(self.resolver.loader, []).expanded(document, ""))
        except (ContextError, UnavailableError) as error:
            self.notes.add("", f"a JSON-LD processor refuses this document: {error}")
            return
        wanted = Counter(expected.values())
        for (at, _), iri in expected.items():
            if found[iri] < wanted.pop(iri, 0):
                self.notes.add(at, f"pyld does not give {iri} everywhere that we do")


def _layers(context: Json) -> list[Json]:
    return context if isinstance(context, list) else [context]


def _defined(definitions: Definitions) -> JsonObject:
    """Less the null terms, since we keep a key that a context leaves undefined."""
    return {name: each for name, each in definitions.items() if each is not None}


def _definitions(owned: Mapping[str, Term]) -> JsonObject:
    return {
        name.removesuffix(":"): {"@id": term.iri, **({"@prefix": True} if term.prefix else {})}
        for name, term in sorted(owned.items(), key=lambda item: not item[1].prefix)
    }


def _iris(expanded: Json) -> Counter[str]:
    """How often each property and identifier stands in expanded JSON-LD."""
    found: Counter[str] = Counter()
    waiting = [expanded]
    while waiting:
        value = waiting.pop()
        if isinstance(value, list):
            waiting += value
        elif isinstance(value, dict) and "@value" not in value:
            found[value.get("@id", "")] += 1
            found.update({key: len(each) or 1 for key, each in value.items() if key[0] != "@"})
            waiting += value.values()
    return found
