"""Holds our verdict on damaged OME-Zarr stores to those of yaozarrs and ome-zarr-models.

Where either refuses a store, we must find an error, unless the difference is a known one. Where
neither does, we must find none. The peers read only the local folder that they are given.
"""

import copy
import random
import re
import warnings

import pytest

from support.checking import report
from support.ome_samples import VERSIONS, Level, collection, labelled_image, plate, write_ome

yaozarrs = pytest.importorskip("yaozarrs")
models = pytest.importorskip("ome_zarr_models")
zarr = pytest.importorskip("zarr")

SAMPLED = 12  # of each store's changes
REMOVE, REPEAT, REVERSE = "removed", "with its last item twice", "reversed"
OTHER_VALUES = {
    str: ["other", "a b", "", 7],
    int: [-1, 300, 1.5, "many"],
    float: [-1.0, 9.0, "many"],
    bool: ["maybe"],
    list: [[], 7, REPEAT, REVERSE],
    dict: [{}, 7],
}
# Patterns for the changes that a peer refuses and we find no error in, each with the reason.
KNOWN_DIFFERENCES = {
    r" / = \{\}| / bioformats2raw.layout = ('removed'|None)": "the root is then a plain group",
    r"0.4 / (multiscales|plate)( 0)? = ('removed'|None|7|\[\])": "the root has lost its mark",
    r"0.5 / plate = 'removed'": "the specification does not forbid an empty ome: a warning",
    r"datasets = 'with its last item twice'": "nor does it forbid a level twice: a warning",
    r"labels = \[\]|labels 0 = 'removed'": "nor an empty list of labels",
    r"image-label = 'removed'": "image-label is only recommended",
    r"image-label = None": "ome-zarr-models writes null for an absent image-label",
    r"rgba = 'removed'": "rgba is optional",
}


def places(value, steps=()):
    items = (
        value.items() if type(value) is dict else enumerate(value) if type(value) is list else ()
    )
    for step, inner in items:
        yield (*steps, step), inner
        yield from places(inner, (*steps, step))


def changed(nodes, steps, change):
    nodes = holder = copy.deepcopy(nodes)
    for step in steps[:-1]:
        holder = holder[step]
    old = holder[steps[-1]]
    if change == REMOVE:
        del holder[steps[-1]]
    else:
        lists = {REPEAT: [*old, old[-1]], REVERSE: old[::-1]} if type(old) is list else {}
        holder[steps[-1]] = lists.get(change, change) if type(change) is str else change
    return nodes


def changes(nodes):
    """Each one change to a store, as the steps to a value and what becomes of it."""
    for steps, old in places(nodes):
        if isinstance(old, Level):
            others = [REMOVE, {}, Level(old.shape[1:], old.names[1:]), Level(old.shape, None)]
            others += [Level(old.shape, old.names[::-1]), Level(old.shape, old.names, "float32")]
        elif len(steps) == 1:
            others = [{}] if old else []
        else:
            others = [REMOVE, None, *OTHER_VALUES[type(old)]]
        yield from ((steps, change) for change in others if change != old)


def refuses(validate):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            validate()
        except Exception:
            return True
    return False


def peers_that_refuse(store, nodes, version):
    """Each peer is asked about each group as the kind that it was before the change."""
    kinds = {"image-label": "ImageLabel", "multiscales": "Image", "plate": "HCS"}
    classes = getattr(models, "v04" if version == "0.4" else "v05")
    verdicts = {"yaozarrs": False, "ome-zarr-models": False}
    verdicts["yaozarrs"] = refuses(lambda: yaozarrs.validate_zarr_store(str(store)))
    for path, node in nodes.items():
        kind = (
            None if isinstance(node, Level) else next((kinds[k] for k in kinds if k in node), None)
        )
        if kind and not verdicts["ome-zarr-models"]:
            place, model = store / path.strip("/"), getattr(classes, kind)
            verdicts["ome-zarr-models"] = refuses(
                lambda place=place, model=model: model.from_zarr(zarr.open_group(place, mode="r"))
            )
    return [peer for peer, verdict in verdicts.items() if verdict]


def difference(folder, nodes, version, steps, change):
    """The change, in words, if we differ from the peers on it for no known reason."""
    store = write_ome(folder / "s.zarr", changed(nodes, steps, change), version)
    peers, errors = peers_that_refuse(store, nodes, version), report(store).errors
    words = f"{version} {' '.join(map(str, steps))} = {change!r}"
    is_known = not errors and any(re.search(each, words) for each in KNOWN_DIFFERENCES)
    if bool(peers) == bool(errors) or is_known:
        return None
    return f"{words}: {errors[0].message if errors else peers}"


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("sample", [labelled_image, plate, collection])
def test_a_damaged_store_gets_the_verdict_of_the_peers(tmp_path, sample, version):
    nodes = sample()
    store = write_ome(tmp_path / "s.zarr", nodes, version)
    assert (peers_that_refuse(store, nodes, version), report(store).findings) == ([], [])
    tried = random.Random(version).sample(list(changes(nodes)), SAMPLED)
    found = [difference(tmp_path, nodes, version, *each) for each in tried]
    assert list(filter(None, found)) == []
