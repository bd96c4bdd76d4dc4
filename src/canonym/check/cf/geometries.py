"""Geometry containers, and the variables that use them (CF 7.5)."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import fault, listed


def geometry_use(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    key = "geometry"
    container, name = variables.only(group, variable, key), variable.text(key)
    if container is None:
        return
    for each in ("geometry_type", "node_coordinates"):
        if each not in container.written:
            message = f"the geometry container {name} has no `{each}`"
            yield fault("cf-geometry", key, message, f"add `{each}` to it")
    if not variables.has_member(group, name) or variable.dimensions is None:
        return  # the names in a container of another group are relative to that group
    counter = "node_count" if "node_count" in container.written else "node_coordinates"
    counted = next(iter(variables.named(container, counter).values()), None)
    is_counted = counter == "node_count" or container.text("geometry_type").lower() == "point"
    if not (is_counted and counted and counted.dimensions) or counted.shape == (1,):
        return
    if counted.dimensions[0] not in variables.reach(group, variable):
        message = f"the variable lacks the dimension of its geometries, {counted.dimensions[0]}"
        yield fault("cf-geometry", key, message, "give it one value for each geometry")


def container_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    if "geometry_type" not in variable.sound:
        return
    key = "node_coordinates"
    nodes = variables.named(variable, key).values()
    axes = {each.text("axis").upper() for each in nodes}
    if "" in axes or len(axes) < len(nodes):
        message = "the node coordinates do not each have an `axis` of their own"
        yield fault("cf-geometry", key, message, "give each the axis X, Y or Z")
    dimensions = {each.dimensions for each in nodes if each.dimensions is not None}
    if len(dimensions) > 1 or any(len(each) != 1 for each in dimensions):
        message = "the node coordinates do not share one dimension"
        yield fault("cf-geometry", key, message, "give each the dimension that counts the nodes")
    yield from _ring_faults(variables, group, variable)


def _ring_faults(variables: Variables, group: str, container: Variable) -> Iterator[Problem]:
    key = "interior_ring"
    if key in container.sound and "part_node_count" not in container.written:
        message = "`interior_ring` needs `part_node_count`"
        yield fault(
            "cf-geometry-rings", key, message, "name the variable that counts each part's nodes"
        )
    rings, parts = (variables.only(group, container, each) for each in (key, "part_node_count"))
    if rings and parts and rings.dimensions and parts.dimensions not in (None, rings.dimensions):
        message = f"the interior rings are along {listed(rings.dimensions)}, and the parts are not"
        yield fault("cf-geometry", key, message, "give both the dimension that counts the parts")


def nodes_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    targets = variables.named(variable, "nodes")
    if len(targets) > 1 or any("axis" not in each.written for each in targets.values()):
        message = "`nodes` must name one node coordinate variable"
        yield fault("cf-geometry", "nodes", message, "name the one along the same axis")
