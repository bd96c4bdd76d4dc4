"""Plans the change of a netCDF file. All that cannot be done safely is found before any writing."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

from canonym.base.settings import Limits
from canonym.editing.diffs import unified_diff
from canonym.editing.plans import Plan, PlannedRepair, Planner, SourceRepairs
from canonym.formats.netcdf.read.netcdf_header import text
from canonym.formats.netcdf.write import attributes as stored
from canonym.formats.netcdf.write.cdl import cdl
from canonym.formats.netcdf.write.change import Names, NetcdfChange, stamp
from canonym.formats.netcdf.write.classic import HeaderRewriter
from canonym.formats.netcdf.write.outcomes import UnsafeError, make_repairs, withdraw
from canonym.model import RawNode, Source
from canonym.names.renames import Renames
from canonym.storage.interface import disk_failure


def write(
    source: Source, planner: Planner, limits: Limits, renames: Renames | None = None
) -> SourceRepairs:
    """With `renames`, the result can make a copy."""
    try:
        return _Planning(source, limits, renames).result(planner)
    except OSError as error:
        raise disk_failure(error, source.name) from None


class _Planning:
    def __init__(self, source: Source, limits: Limits, renames: Renames | None) -> None:
        path = source.place.storage.local_path(source.place.key) if source.place else None
        read_as = stamp(path.stat()) if path else None
        self._change = NetcdfChange(source.name, path, limits.timeout, read_as)
        self._nodes = list(source.nodes())
        self._result = SourceRepairs(source, len(self._nodes))
        self._renames = Renames() if renames is None else renames
        self._result.make_copy = None if renames is None else self._change.make_copy
        self._header: dict[str, Any] = {}
        self._paths: dict[str, bytes] = {}
        self._obstacle = ""  # why nothing in the file can change

    def result(self, planner: Planner) -> SourceRepairs:
        result, change = self._result, self._change
        withdraw(result, self._renames, self._obstacle_to_name)
        plans = [(node.path, planner(node)) for node in self._nodes]
        said = len(result.left_alone)
        self._make(plans)
        try:
            if change.changed or self._renames:
                self._finish()
        except UnsafeError as error:
            self._obstacle = str(error)
            result.repairs, result.left_alone[said:] = [], []
            change.after, change.arrays, change.dimensions = {}, {}, {}
            withdraw(result, self._renames, self._obstacle_to_name)
            self._make(plans)
        return result

    def _make(self, plans: list[tuple[str, Plan]]) -> None:
        for path, plan in plans:
            make_repairs(self._result, path, plan, partial(self._repair, path))

    def _read(self) -> None:
        """Most files of a normalised archive need no change, and so no second reading."""
        if self._header:
            return
        change = self._change
        if change.path:
            self._header = change.ask("describe", change.path, "", {}, {})
        else:
            self._header = _from_nodes(self._nodes)
        change.before, change.after = self._header["attributes"], dict(self._header["attributes"])
        change.variables = frozenset(self._header["types"])
        self._paths = {"/".join(map(text, path.split(b"/"))): path for path in change.before}
        damage = (x.message for x in self._nodes[0].problems if x.rule == "netcdf-cut-short")
        self._obstacle = next(damage, self._header["obstacle"])

    def _obstacle_to_name(self, new: str) -> str:
        self._read()
        for path in () if self._obstacle else self._header["undecodable"]:
            return f"the values of {text(path)} cannot be decoded here, to be compared afterwards"
        return self._obstacle or stored.name_fault(new)

    def _repair(self, path: str, repair: PlannedRepair) -> None:
        self._read()
        if self._obstacle or path not in self._paths:
            raise UnsafeError(self._obstacle or "the netCDF library does not find this node")
        key, after = self._paths[path], self._change.after
        kind, own_type = self._header["kind"], self._header["types"].get(key)
        after[key] = stored.with_edits(after[key], repair.edits, kind, own_type)

    def _finish(self) -> None:
        change, renames = self._change, self._renames
        line = time.strftime("%Y-%m-%dT%H:%M:%SZ: canonym normalise", time.gmtime())
        names = renames.dimensions | renames.arrays
        line += "".join(f", renaming {old} to {new}" for old, new in names.items())
        line_bytes = line.encode("ascii", "backslashreplace")  # older lines may be in any encoding
        change.after[b"/"] = stored.with_history(change.after[b"/"], line_bytes)
        change.arrays, change.dimensions = _as_bytes(renames.arrays), _as_bytes(renames.dimensions)
        if change.path and self._header["kind"] not in (stored.NETCDF4, stored.NETCDF4_CLASSIC):
            with open(change.path, "rb") as file:
                rewriter = HeaderRewriter(file)
                change.header = rewriter.rewritten(change.changed, change.arrays, change.dimensions)
        change.show, self._result.is_copy = self._diff, change.is_copy
        self._result.changes = [change]

    def _diff(self) -> str:
        before, after = (
            {shown: attributes[path] for shown, path in self._paths.items()}
            for attributes in (self._change.before, self._change.after)
        )
        texts = cdl(self._nodes, before, Renames()), cdl(self._nodes, after, self._renames)
        return unified_diff(self._change.name, *texts)


def _as_bytes(names: dict[str, str]) -> Names:
    """An old name may have been read as Windows-1252."""
    found = {}
    for old, new in names.items():
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                if text(data := old.encode(encoding)) == old:
                    found[data] = new.encode()
    return found


def _from_nodes(nodes: list[RawNode]) -> dict[str, Any]:
    """A header that serves to show the changes of a file that is not on this machine."""
    attributes: dict[bytes, stored.Attributes] = {}
    for node in nodes:
        found = attributes[node.path.encode()] = {}
        for name, value in node.document["attributes"].items():
            found[name.encode()] = (0, None)
            with suppress(UnsafeError):
                found[name.encode()] = stored.new_attribute(value, stored.NETCDF4)
    types = {node.path.encode(): 0 for node in nodes if node.kind == "array"}
    plain = {"kind": stored.NETCDF4, "obstacle": "", "undecodable": []}
    return plain | {"attributes": attributes, "types": types}
