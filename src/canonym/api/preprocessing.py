"""`normalise` for an xarray Dataset in memory."""

import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack, cast

from canonym.api.inputs import Inputs
from canonym.api.options import Options, listed, resolver_for
from canonym.editing.edits import edited
from canonym.editing.plans import Plan
from canonym.model import RawNode
from canonym.names.renames import Renames
from canonym.repair.normalising import Normaliser


def preprocess(**options: Unpack[Options]) -> Callable[[Any], Any]:
    """A function from an xarray Dataset to a normalised, renamed copy, which shares its data.

    It is for `xarray.open_mfdataset(preprocess=...)`, and can be pickled. It warns of what it
    leaves alone.

    The options are profile, context, catalog, map, online, allow_private and the rest of `open`'s.
    """
    fixed: dict[str, Any] = {**options, "coordinates": False}
    for name in fixed.keys() & {"profile", "context", "catalog"}:  # a worker has another folder
        fixed[name] = list(map(_absolute, listed(fixed[name])))
    resolver_for(cast(Options, fixed))  # a fault in the options is raised here, not in a worker
    return partial(_normalised, cast(Options, fixed))


def _absolute(given: Any) -> Any:
    is_path = isinstance(given, str | os.PathLike) and os.path.exists(given)
    return os.path.abspath(given) if is_path else given


def _normalised(options: Options, dataset: Any) -> Any:
    import xarray

    if not isinstance(dataset, xarray.Dataset):
        hint = "for a DataTree, use its map_over_datasets"
        raise TypeError(f"pass an xarray Dataset, not a {type(dataset).__name__}; {hint}")
    inputs = Inputs([dataset], resolver_for(options))
    [source] = inputs.sources
    planner, result = Normaliser(inputs.resolver, source, renames=True), dataset.copy()
    holders = {"/": result} | {f"/{name}": each for name, each in result.variables.items()}
    left_alone = list(planner.renaming.left_alone(in_a_copy=True))
    for node in source.nodes():
        plan = planner(node)
        left_alone += ((node.path, problem) for problem in plan.left_alone)
        if plan.repairs and node.path in holders:
            _change(holders[node.path], node, plan, is_root=node.path == "/")
    for path, problem in dict.fromkeys(left_alone):
        file = dataset.encoding.get("source", "the dataset")
        warnings.warn(f"{file}: {path}: {problem.message}", stacklevel=2)
    return _renamed(result, planner.renaming.renames)


def _change(holder: Any, node: RawNode, plan: Plan, is_root: bool) -> None:
    """Each value stays where xarray keeps it, and one that does not change keeps its type."""
    attributes, encoding = dict(holder.attrs), dict(holder.encoding)
    document = node.document
    for edit in (each for each in plan.edits if each.at[0] == "attributes"):
        document = edited(document, [edit])
        if not edit.at[1:]:
            continue
        key = edit.at[1]
        is_decoded = not is_root and key not in attributes and encoding.get(key) is not None
        kept = encoding if is_decoded else attributes
        if key not in kept and edit.action != "add":
            continue  # `coordinates`, which xarray works out when it saves
        if edit.at[2:] or edit.action in ("add", "put", "unkey", "enlist", "move"):
            kept[key] = document["attributes"][key]
        elif edit.action == "rename":
            attributes[edit.value] = kept.pop(key)
        else:
            del kept[key]
    holder.attrs, holder.encoding = attributes, encoding


def _renamed(dataset: Any, renames: Renames) -> Any:
    if not renames:
        return dataset
    names, encoding = renames.dimensions, dict(dataset.encoding)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rename .* does not create an index")
        dataset = dataset.rename(names | renames.arrays)
    # A variable that now has its dimension's name is a coordinate, as it would be in a file.
    for name in (names | renames.arrays).values():
        is_new = name in dataset.variables and name not in dataset.xindexes
        if is_new and dataset.variables[name].dims == (name,):
            dataset = dataset.set_coords(name).set_xindex(name)
    if unlimited := encoding.get("unlimited_dims"):
        encoding["unlimited_dims"] = {names.get(each, each) for each in listed(unlimited)}
    dataset.encoding = encoding
    for variable in dataset.variables.values():
        if isinstance(chunks := variable.encoding.get("preferred_chunks"), Mapping):
            renamed = {names.get(name, name): size for name, size in chunks.items()}
            variable.encoding = variable.encoding | {"preferred_chunks": renamed}
    return dataset
