"""What `normalise` changes in one source: its format's repairs, then names and spellings."""

from collections.abc import Iterator
from dataclasses import replace

from canonym.base.errors import ContextError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, Steps, pointer, pointer_steps
from canonym.dataset.respelling import Respelling, Speller
from canonym.editing.edits import Edit, edited, same, steps_in, value_at
from canonym.editing.plans import SPELLING, Change, Plan, PlannedRepair, SourceRepairs
from canonym.expansion.nodes import expand_source
from canonym.formats.protocol import Format
from canonym.formats.table import format_named
from canonym.model import RawNode, Source
from canonym.names.model import spoils_attributes
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.repair.renaming import Renaming

_ROUNDS = 4  # a key that is added or renamed may bring its value under a rule


def is_writable(source: Source) -> bool:
    return type(format_named(source.format)).copy is not Format.copy


class Normaliser:
    """The planner of one source, which takes its nodes parents first.

    Each stored copy of a node is planned from its own document, so a run can be run again.
    """

    def __init__(self, resolver: Resolver, source: Source, renames: bool = False) -> None:
        self.resolver, self.source, self._renames = resolver, source, renames
        self.format = format_named(source.format)
        self._repair = self.format.planner(resolver) or (lambda node: Plan())
        self._expand = self.format.expander(resolver, source)
        self._speller = resolver.shared(Speller)
        self._values: dict[tuple[str, str], list[tuple[str, Json, Json]]] = {}
        profile = resolver.profile
        needs_roles = any(each.on == "data" for each in profile.attributes)
        needs_all = needs_roles or profile.variables or profile.dimensions
        nodes = expand_source(resolver, source) if needs_all else iter(())
        self.renaming = Renaming(resolver, source, nodes)

    def planned(self) -> SourceRepairs | None:
        """None if the format cannot be written."""
        if self._renames:
            result = self.format.copy(self.resolver, self.source, self, self.renaming.renames)
        else:
            result = self.format.write(self.resolver, self.source, self)
        if result:
            for path, problem in self.renaming.left_alone(self._renames):
                result.leave_alone(path, [problem])
        return result

    def changes(self, result: SourceRepairs) -> Iterator[Change]:
        """The values behind the repairs that the format has taken."""
        name = self.source.name
        if self._renames:
            yield from (Change(name, *each) for each in self.renaming.made())
        for each in result.repairs:
            values = self._values.get((each.path, each.pointer), [(each.pointer, None, None)])
            yield from (Change(name, each.path, *value, each.message) for value in values)

    def __call__(self, node: RawNode) -> Plan:
        if node.path == "/" and node.error:
            raise node.error
        if not isinstance(node.document, dict):
            return Plan(left_alone=node.problems)
        plan = self._repair(node)
        repairs, left_alone = list(plan.repairs), list(plan.left_alone)
        document = edited(node.document, plan.edits) if repairs else node.document
        is_data = self.renaming.is_data(node)
        for turn in range(_ROUNDS):
            if (canonical := self._expanded(replace(node, document=document), left_alone)) is None:
                break
            found = self._respellings(canonical, is_data, left_alone)
            if self._renames and turn == 0:  # first, while the links are as they were read
                found = self._following(canonical) or found
            if not found:
                break
            repairs += found
            document = edited(document, [edit for each in found for edit in each.edits])
        self._note_values(node, document, repairs)
        return Plan(repairs, left_alone)

    def _expanded(self, node: RawNode, left_alone: list[Problem]) -> CanonicalNode | None:
        """None where what its keys mean is not known."""
        canonical = CanonicalNode(node)
        try:
            self._expand(canonical)
        except (ContextError, UnavailableError) as error:
            hint = "make its context available, or mend it"
            left_alone.append(Problem(SPELLING, "", f"nothing is respelt: {error}", hint))
            return None
        faults = [each for each in canonical.problems if each.code.startswith("context-")]
        if canonical.document is None or any(map(spoils_attributes, faults)):
            left_alone += faults
            return None
        return canonical

    def _following(self, canonical: CanonicalNode) -> list[PlannedRepair]:
        found = []
        for at, value in self.renaming.followed(canonical):
            edits = _putting(canonical, at, value)
            found.append(PlannedRepair(SPELLING, at, "a link follows the new names", edits))
        return found

    def _respellings(
        self, canonical: CanonicalNode, is_data: bool, left_alone: list[Problem]
    ) -> list[PlannedRepair]:
        attributes, document = canonical.attributes, canonical.node.document
        at: Steps = tuple(pointer_steps(attributes.at))
        stored = document.get(at[0]) if at else document
        if not isinstance(stored, dict | None):
            return []
        changes, conflicts = self._speller.of(canonical, is_data)
        for first, *others in conflicts:
            keys = " and ".join(each.key for each in (first, *others))
            message = f"{keys} both stay: they are one key, with different values"
            left_alone.append(Problem(SPELLING, first.pointer, message, "keep the right one"))
        found: list[PlannedRepair] = []
        keys_now = set(stored or ())
        for change in changes:
            place = attributes.at + pointer(change.key or change.new_key)
            if why := self._refusal(change, keys_now):
                message = f"not done ({_wording(change)}): {why}"
                left_alone.append(Problem(SPELLING, place, message, "change it by hand, if at all"))
                continue
            edits = list(_edits(canonical, at, change, len(keys_now)))
            if stored is None and not found:
                edits.insert(0, Edit("put" if at[0] in document else "add", at, {}, len(document)))
            keys_now = keys_now - {change.key} | {change.new_key} - {None}
            message = f"{_wording(change)}: {change.reason}"
            found.append(PlannedRepair(change.rule or SPELLING, place, message, edits))
        return found

    def _refusal(self, change: Respelling, keys: set[str]) -> str:
        if change.key == change.new_key:
            return ""
        if not self.renaming.decoding_keys.isdisjoint((change.key, change.new_key)):
            return "readers would then see other data"
        return f"{change.new_key} is there already" if change.new_key in keys else ""

    def _note_values(self, node: RawNode, after: JsonObject, repairs: list[PlannedRepair]) -> None:
        """A node's own document comes before its copies, and is the one that is reported."""
        for each in repairs:
            renamed = (pointer(*e.at[:-1], e.value) for e in each.edits if e.action == "rename")
            places = [each.pointer, *renamed]
            values = [(at, _value(node.document, at), _value(after, at)) for at in places]
            self._values.setdefault((node.path, each.pointer), values)


def _edits(canonical: CanonicalNode, at: Steps, change: Respelling, count: int) -> Iterator[Edit]:
    if change.key is None:
        yield Edit("add", (*at, str(change.new_key)), change.new, count)
    elif change.new_key is None:
        yield Edit("remove", (*at, change.key))
    else:
        if not same(change.old, change.new):
            yield from _putting(canonical, pointer(*at, change.key), change.new)
        if change.new_key != change.key:
            yield Edit("rename", (*at, change.key), change.new_key)


def _putting(canonical: CanonicalNode, at: str, new: Json) -> list[Edit]:
    """A list keeps its layout, and a value that CF-JSON holds as {"type", "data"} its type."""
    attributes, document = canonical.attributes, canonical.node.document
    key, *inner = pointer_steps(at.removeprefix(attributes.at))
    steps: Steps = (*pointer_steps(attributes.at), key)
    if isinstance(value_at(document, steps), dict) > isinstance(attributes.written[key], dict):
        steps += ("data",)
    place = steps_in(document, pointer(*steps, *inner))
    if not (isinstance(old := value_at(document, place), list) and isinstance(new, list)):
        return [Edit("put", place, new)]
    items = enumerate(zip(old, new, strict=True))
    return [
        Edit("put", (*place, index), item) for index, (was, item) in items if not same(was, item)
    ]


def _value(document: JsonObject, at: str) -> Json:
    try:
        value = value_at(document, steps_in(document, at))
    except (LookupError, TypeError, ValueError):
        return None
    return value["data"] if isinstance(value, dict) and value.keys() == {"type", "data"} else value


def _wording(change: Respelling) -> str:
    if change.key is None:
        return f"{change.new_key} is added"
    if change.new_key is None:
        return f"{change.key} is removed"
    if change.key != change.new_key:
        return f"{change.key} becomes {change.new_key}"
    return f"{change.key} {change.old!r} becomes {change.new!r}"
