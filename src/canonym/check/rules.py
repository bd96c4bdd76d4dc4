"""A rule that is one SPARQL file, whose header comments give its id, message and hint."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pyoxigraph import QuerySolutions, Store

from canonym.base.errors import CanonymError, QueryError
from canonym.base.files import BUNDLE
from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, Rule, rules
from canonym.base.text import decode
from canonym.check.rule_text import RuleReach, reach_of
from canonym.graph.query_words import with_registered_iris
from canonym.graph.sparql import run_query
from canonym.names.prefixes import own_prefixes, prefixes
from canonym.names.resolver import Resolver

_FIELDS = (
    "rule",
    "code",
    "impact",
    "severity",
    "message",
    "hint",
    "needs",
    "once",
    "scope",
    "speed",
)
_FIELD = re.compile(rf"#+\s*({'|'.join(_FIELDS)})\s*:(.*)", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"\{[?$]?(\w+)\}")
_SHORTCUTS = {"doubtful-links", "ignores-repeats"}
UNCHECKED = "unchecked"  # as a severity: a row is not a fault, but something left unjudged
SEVERITIES = ("error", "warning", UNCHECKED)
_CODE = re.compile(r"\w[\w.:/-]*")


@dataclass(frozen=True, eq=False)
class SparqlRule:
    file: Path
    query: str
    header: Mapping[str, str]
    message: str
    hint: str
    needs: tuple[str, ...]  # IRIs in angle brackets; it cannot match a source that lacks one
    once: tuple[str, ...]  # rows that agree on these variables are one fault
    per_source: bool  # ... even on different nodes
    prefixes: dict[str, str]
    only_doubtful_links: bool  # it has no row for a link to a target of the expected kind
    ignores_repeats: bool  # it finds the same, however many nodes are alike

    @property
    def name(self) -> str:
        """What its header calls it."""
        return self.header.get("rule") or self.header.get("code") or self.file.stem

    @property
    def id(self) -> str:
        borrows_code = "rule" not in self.header and self.name in SEVERITY
        return self.file.stem if borrows_code else self.name

    @cached_property
    def defined(self) -> Rule:
        """The bundled rule of its id, if any, with what the header states."""
        stated = {key: self.header[key] for key in ("code", "impact") if key in self.header}
        own = Rule(self.id, self.id, "misleads", self.message)
        return rules().get(self.header.get("rule", ""), own)._replace(**stated)

    @property
    def severity(self) -> str:
        return self.header.get("severity") or SEVERITY.get(self.defined.code, "error")

    @cached_property
    def reach(self) -> RuleReach:
        reach = reach_of(self.query, self.prefixes)
        if "node" in (*self.once, *_PLACEHOLDER.findall(self.message + self.hint)):
            return reach._replace(uses_identity=True)
        return reach

    def run(self, store: Store, resolver: Resolver) -> QuerySolutions:
        try:
            answer = run_query(store, resolver, self.query, known=self.prefixes)
        except QueryError as error:
            raise QueryError(str(error), place=str(self.file)) from None
        if not isinstance(answer, QuerySolutions):
            raise QueryError(
                "a rule must be a SELECT query, with one row per fault", place=str(self.file)
            )
        return answer


def fill_template(template: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda slot: values.get(slot[1], ""), template)


class Rulebook:
    """Loads the bundled rules and the user's own."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self.bundled = [self._read(file) for file in rule_files(BUNDLE / "rules")]

    def own(self, places: tuple[str, ...]) -> list[SparqlRule]:
        """The rules in these folders or files, and in the `rules` folder of each --catalog."""
        catalogs = map(Path, self._resolver.settings.catalogs)
        files = [file for folder in catalogs for file in rule_files(folder / "rules")]
        files += [file for place in places for file in _required_rule_files(Path(place))]
        distinct = {file.resolve(): file for file in files}.values()
        return [self._validated(self._read(file)) for file in distinct]

    def _read(self, file: Path) -> SparqlRule:
        try:
            text = decode(file.read_bytes(), str(file))
        except OSError as error:
            raise CanonymError(f"{error.strerror}", place=str(file)) from None
        header, query = _split_header(text)
        code = header.get("code", header.get("rule", file.stem))
        severity, impact = header.get("severity", "error"), header.get("impact", "form")
        scope = header.get("scope", "node")
        shortcuts = set(header.get("speed", "").split())
        for is_valid, advice in (
            (text.strip(), "the file is empty"),
            (header.get("message"), "start the rule with a line `# message: what is wrong`"),
            (_CODE.fullmatch(code), f"the code {code!r} must be one word, such as no-license"),
            (_CODE.fullmatch(header.get("rule", code)), "the rule's id must be one word"),
            (impact in IMPACTS, f"impact is breaks, misleads or form, not {impact!r}"),
            (
                severity in SEVERITIES,
                f"severity is error or warning, not {severity!r}",
            ),
            (shortcuts <= _SHORTCUTS, f"speed takes {' and '.join(sorted(_SHORTCUTS))}"),
            (scope in ("node", "source"), f"scope is node or source, not {scope!r}"),
        ):
            if not is_valid:
                raise CanonymError(advice, place=str(file))
        needs = tuple(self._iri(name, file) for name in header.get("needs", "").split())
        once = tuple(name.lstrip("?$") for name in header.get("once", "").split())
        message, hint = header["message"], header.get("hint", f"see the rule {file.name}")
        if not file.is_relative_to(BUNDLE):
            try:
                query = with_registered_iris(query, self._prefixes(file))
            except QueryError as error:
                raise QueryError(str(error), place=str(file)) from None
        return SparqlRule(
            file,
            query,
            header,
            message,
            hint,
            needs,
            once,
            scope == "source",
            self._prefixes(file),
            "doubtful-links" in shortcuts,
            "ignores-repeats" in shortcuts,
        )

    def _prefixes(self, file: Path) -> dict[str, str]:
        return self._resolver.shared(own_prefixes if file.is_relative_to(BUNDLE) else prefixes)

    def _iri(self, name: str, file: Path) -> str:
        prefix, _, local = name.partition(":")
        known = self._prefixes(file)
        if prefix not in known and not name.startswith("<"):
            raise CanonymError(
                f"needs: write {name!r} with a known prefix, or as <IRI>", place=str(file)
            )
        return name if name.startswith("<") else f"<{known[prefix]}{local}>"

    def _validated(self, rule: SparqlRule) -> SparqlRule:
        """Tries a rule on an empty store, so that a broken one is refused before any work."""
        selected = {variable.value for variable in rule.run(Store(), self._resolver).variables}
        if selected.isdisjoint(("node", "path")):
            raise CanonymError("select ?node, the node that is at fault", place=str(rule.file))
        for name in (*_PLACEHOLDER.findall(f"{rule.message} {rule.hint}"), *rule.once):
            if name not in selected:
                raise CanonymError(
                    f"the header uses ?{name}, which is not selected", place=str(rule.file)
                )
        return rule


def rule_files(folder: Path) -> list[Path]:
    """The rules in a folder and below it, through links too."""
    return sorted(_walk(folder, set())) if folder.is_dir() else []


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise CanonymError(f"{error.strerror}", place=str(folder)) from None
    for entry in entries:
        if entry.name.startswith(("._", ".#")):  # what macOS and Emacs leave beside a file
            continue
        if entry.is_dir():
            yield from () if entry.name.startswith(".") else _walk(entry, seen)
        elif entry.suffix.lower() == ".rq":
            yield entry
        elif not entry.suffix and not os.path.exists(entry):
            raise CanonymError(
                "a symbolic link among the rules is broken", "remove it", place=str(entry)
            )


def _required_rule_files(place: Path) -> Iterable[Path]:
    if not place.exists():
        raise CanonymError(f"--rules {place}: there is no such folder or file")
    files = rule_files(place) if place.is_dir() else [place]
    if not files:
        raise CanonymError(f"--rules {place}: it holds no .rq file")
    return files


def _split_header(text: str) -> tuple[dict[str, str], str]:
    """Returns the header's fields and the query, whose line numbers are unchanged."""
    header: dict[str, str] = {}
    lines = re.split("\r\n?|\n", text)
    for number, line in enumerate(lines):
        if line.strip() and not line.lstrip().upper().startswith(("#", "PREFIX")):
            break
        if field := _FIELD.fullmatch(line.strip()):
            key, value = field[1].lower(), field[2].strip()
            header[key] = value.lower() if key in ("severity", "impact") else value
            lines[number] = ""
    return header, "\n".join(lines)
