"""CF-JSON, as its specification has it and as NCO, ERDDAP and MetOcean write it."""

from collections.abc import Iterator, Sequence

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.model import Candidate, NotRead, RawNode, Source, Values
from canonym.values.stored import within_limit

FORMAT = "cf-json"
_GROUP_KEYS = {"attributes", "dimensions", "variables", "groups", "types"}
_VARIABLE_KEYS = {"shape", "attributes", "data", "dimensions"}
_OTHER_FORMATS = ("zarr_format", "node_type", "zarr_conventions", "$schema")
_XARRAY_KEYS = {"attrs", "dims", "coords", "data_vars"}


def cf_json_source(candidate: Candidate, parsed: Parsed) -> Source | None:
    root = parsed.value
    if not isinstance(root, dict):
        if candidate.forced:
            raise SourceError(
                "CF-JSON is one object, and this is not an object", place=candidate.name
            )
        return None
    if root.keys() >= _XARRAY_KEYS and (candidate.forced or not candidate.walking):
        raise SourceError(
            "the layout of xarray's to_dict() (`dims`, `coords`, `data_vars`) is not "
            "CF-JSON and is not supported",
            "save the dataset with to_netcdf() or to_zarr()",
            place=candidate.name,
        )
    if not candidate.forced and not _recognised(root):
        return None
    problems = list(parsed.problems)
    if "variables" not in root and "groups" not in root:
        hint = 'add "variables": {...}, with a member for each variable'
        problems.append(Problem("cf-json-no-variables", "", "there is no `variables` object", hint))
    root = _from_early_layout(root, problems)

    def nodes() -> Iterator[RawNode]:
        from canonym.formats.netcdf.read.tree import read_tree

        return iter(read_tree(root, FORMAT, problems).nodes.values())

    def values(paths: Sequence[str]) -> dict[str, Values]:
        from canonym.formats.netcdf.read.tree import read_tree

        tree = read_tree(root, FORMAT).nodes
        if not (given := [tree[path] for path in paths if _has_data(tree.get(path))]):
            return {}
        from canonym.formats.netcdf.read.json_data import data_of

        limits = candidate.settings.limits
        found = {each.path: data_of(each, limits) for each in given}
        costs = {path: getattr(each, "size", 0) for path, each in found.items()}
        fitting = within_limit(costs, limits.coordinate_values)
        return found | dict.fromkeys(found.keys() - fitting, NotRead.over_limit(limits))

    source = candidate.source(FORMAT, nodes)
    source.values = values
    return source


def _has_data(node: RawNode | None) -> bool:
    return node is not None and "data" in (node.document or ())


def _recognised(root: JsonObject) -> bool:
    if any(key in root for key in _OTHER_FORMATS):
        return False
    if "variables" in root and "dimensions" in root and root.keys() <= _GROUP_KEYS:
        return any(isinstance(root[key], dict) for key in root)
    variables = _objects(root.get("variables"))
    if any(variable.keys() & _VARIABLE_KEYS for variable in variables):
        return "@context" not in root or isinstance(root.get("dimensions"), dict)
    if not root.keys() <= _GROUP_KEYS:
        return False
    groups = _objects(root.get("groups"))
    if groups and all(group.keys() <= _GROUP_KEYS for group in groups):
        return True
    dimensions = root.get("dimensions")
    if isinstance(dimensions, dict) and dimensions:
        return all(type(size) is int for size in dimensions.values())
    return isinstance(root.get("variables"), dict) and isinstance(root.get("attributes"), dict)


def _objects(members: Json) -> list[JsonObject]:
    values = members.values() if isinstance(members, dict) else ()
    return [value for value in values if isinstance(value, dict)]


def _from_early_layout(root: JsonObject, problems: list[Problem]) -> JsonObject:
    """Rearrange MetOcean's layout as version 0.2 has it, and report it once."""
    variables = root.get("variables")
    if not isinstance(variables, dict):
        return root
    data = root.get("data")
    data = data if isinstance(data, dict) and data.keys() <= variables.keys() else {}
    if any("data" in variable for variable in _objects(variables)):
        data = {}
    changes = {}
    if "global_attributes" in root and "attributes" not in root:
        changes["/global_attributes"] = "rename `global_attributes` to `attributes`"
        root = _renamed(root, "global_attributes", "attributes")
    rearranged = dict(variables)
    for name, variable in variables.items():
        if not isinstance(variable, dict):
            continue
        if "dimensions" in variable and "shape" not in variable:
            changes["/variables"] = "rename each variable's `dimensions` to `shape`"
            rearranged[name] = _renamed(variable, "dimensions", "shape")
        if name in data:
            rearranged[name] = {**rearranged[name], "data": data[name]}
    if data:
        changes["/data"] = "move the top-level `data` into each variable"
        root = {key: value for key, value in root.items() if key != "data"}
    if not changes:
        return root
    message = (
        "this is MetOcean's layout (`global_attributes`, `dimensions` on each variable, one"
        " top-level `data`), which CF-JSON 0.2 does not support; it was read as if rearranged"
    )
    hint = "; ".join(changes.values())
    problems.append(Problem("cf-json-early-layout", next(iter(changes)), message, hint))
    return {**root, "variables": rearranged}


def _renamed(members: JsonObject, old: str, new: str) -> JsonObject:
    return {new if key == old else key: value for key, value in members.items()}
