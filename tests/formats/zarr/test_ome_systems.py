"""OME-Zarr 0.6: coordinate systems, and the transformations between them."""

import copy

import pytest

from support.checking import report
from support.ome_samples import AXES, Level, write_ome
from support.samples import group

SCALE, SHIFT = {"type": "scale", "scale": [1, 1]}, {"type": "translation", "translation": [0, 0]}
SHORT = {"type": "scale", "scale": [1]}


def sequence(*steps):
    return {"type": "sequence", "transformations": list(steps)}


def by_axes(*outputs):
    items = [{"transformation": SHORT, "inputAxes": [0], "outputAxes": [n]} for n in outputs]
    return {"type": "byDimension", "transformations": items}


def system(name, axes="yx"):
    return {"name": name, "axes": [AXES[each] for each in axes]}


def image(step=SCALE, link=None, axes="yx", version="0.6"):
    step = step | {"input": {"path": "0"}, "output": {"name": "own"}}
    levels = [{"path": "0", "coordinateTransformations": [step]}]
    multiscale = {"coordinateSystems": [system("own")], "datasets": levels}
    if link:
        multiscale["coordinateSystems"].append(system("other", axes))
        ends = {"input": {"name": "own"}, "output": {"name": "other"}}
        multiscale["coordinateTransformations"] = [link | ends]
    return {"version": version, "multiscales": [multiscale]}


def rules(ome):
    return [each.rule for each in report(group({"ome": ome}))]


@pytest.mark.parametrize("version", ["0.6", "0.6rc0"])
@pytest.mark.parametrize("step", [SCALE, {"type": "identity"}, sequence(SCALE, SHIFT)])
def test_a_level_has_as_many_dimensions_as_its_system_has_axes(tmp_path, version, step):
    for shape, expected in ([4, 4], []), ([2, 4, 4], ["ome-level-rank"]):
        nodes = {"/": image(step, version=version), "/0": Level(shape, None)}
        assert [each.rule for each in report(write_ome(tmp_path / "s", nodes, "0.5"))] == expected


@pytest.mark.parametrize("step", [SHIFT, SHORT, sequence(SHIFT, SCALE), by_axes(0, 1)])
def test_a_level_has_a_scale_and_at_most_a_translation(step):
    assert rules(image(step)) == ["ome-transformations"]


@pytest.mark.parametrize(
    ("link", "axes", "fits"),
    [
        (SCALE, "yx", True),
        (SCALE, "zyx", False),
        ({"type": "identity"}, "zyx", False),
        ({"type": "mapAxis", "mapAxis": [1, 0]}, "yx", True),
        ({"type": "mapAxis", "mapAxis": [2, 0]}, "yx", False),
        ({"type": "affine", "affine": [[1, 0, 0]] * 3}, "zyx", True),
        ({"type": "affine", "affine": [[1, 0]] * 2}, "yx", False),
        ({"type": "rotation", "rotation": [[0.71, -0.71], [0.71, 0.71]]}, "yx", True),
        ({"type": "rotation", "rotation": [[2, 0], [0, 2]]}, "yx", False),
        ({"type": "projectAxis", "createdOutputs": [0]}, "zyx", True),
        (sequence({"type": "projectAxis", "createdOutputs": [0]}, SCALE), "zyx", False),
        ({"type": "bijection", "forward": SCALE, "inverse": SHORT}, "yx", False),
        (by_axes(1, 0), "yx", True),
        (by_axes(0, 0), "yx", False),
    ],
)
def test_a_transformation_fits_the_systems_that_it_links(link, axes, fits):
    assert rules(image(link=link, axes=axes)) == ([] if fits else ["ome-transformations"])


def test_numbers_in_arrays_are_said_to_be_unchecked():
    result = report(group({"ome": image(link=sequence({"type": "affine", "path": "m"}))}))
    assert not result.findings and any("kept in arrays" in each for each in result.unchecked)


@pytest.mark.parametrize(("name", "expected"), [("own", []), ("gone", ["ome-coordinate-system"])])
def test_a_scene_names_the_systems_of_its_images(tmp_path, name, expected):
    link = SHIFT | {"input": {"path": "a", "name": name}, "output": {"name": "world"}}
    scene = {"coordinateSystems": [system("world")], "coordinateTransformations": [link]}
    nodes = {"/": {"version": "0.6", "scene": scene}, "/a": image(), "/a/0": Level([4, 4], None)}
    assert [each.rule for each in report(write_ome(tmp_path, nodes, "0.5"))] == expected


def damaged(value):
    """Each copy of a value with one part of it replaced."""
    yield from (None, [], {"a": 1}, "x", 1.0)
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            for part in damaged(value[key]):
                changed = copy.copy(value)
                changed[key] = part
                yield changed


def test_damage_gives_findings_and_never_a_crash():
    link = sequence(by_axes(0, 1), {"type": "rotation", "rotation": [[1, 0], [0, 1]]})
    ome = image(sequence(SCALE, SHIFT), link)
    found = [rules(ome | {"multiscales": each}) for each in damaged(ome["multiscales"])]
    assert sum(map(bool, found)) > len(found) * 0.8
