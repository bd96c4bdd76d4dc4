"""Documents a few edits away from valid ones, for comparing two schemas."""

import random

from support.convention_files import objects_in

GONE = object()
VALUES = [
    *(None, True, -1, 0, 1, 1.5, 2.0, 60, 61, 1969, 1970),
    *("", "x", "a/b", "/a", "a/", "a//b", "../a", "a..b", "/a~2", "/a~0/"),
    *("EPSG:1", "epsg:1", "OGC:CRS84", "a:b:c", "CF-1.6", "A,CF-1.6", "CF-1", "<f4", "<c8"),
    *({}, {"x": 1}, [{}], ["a", 1], [0, 0], [1.5, 2]),
    *([2] * size for size in range(11)),
    *(["a"] * size for size in range(1, 5)),
]
FIXED = ("attributes", "zarr_conventions_metadata", "shape")  # judged by other rules


def places(value, path=()):
    yield path, value
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(member, (*path, key))


def edited(value, path, new):
    """A copy with one value set, or removed; it shares all that is unchanged."""
    copy = value.copy()
    if len(path) > 1:
        copy[path[0]] = edited(value[path[0]], path[1:], new)
    elif new is GONE:
        del copy[path[0]]
    else:
        copy[path[0]] = new
    return copy


class NearMisses:
    """Edits draw on the names and constants of both schemas, so neither hides a constraint."""

    def __init__(self, seeds, schemas):
        self.seeds = seeds
        self.likely = {}  # property name -> values that may be right for it
        for holder in objects_in(schemas):
            for name, rule in holder.get("properties", {}).items():
                self.likely.setdefault(name, []).extend(
                    value
                    for part in objects_in(rule)
                    for value in part.get("enum", [part["const"]] if "const" in part else [])
                )
        for path, value in places(seeds):
            if path and path[-1] in self.likely:
                self.likely[path[-1]].append(value)
        for name in ("zarr_conventions", "zarr_format", "node_type", *FIXED[1:]):
            self.likely.pop(name, None)

    def edits(self, document):
        yield ("node_type",), "array" if document["node_type"] == "group" else "group"
        for path, value in places(document):
            if not path or path[0] in ("node_type", "shape"):
                continue
            declaration = FIXED[1] in path and len(path) < 4
            if path != ("attributes",) and not declaration:
                for new in (GONE, *VALUES, *self.likely.get(path[-1], [])):
                    yield path, new
            if isinstance(value, dict) and not declaration:
                yield (*path, "other"), 1
                for name, likely in self.likely.items():
                    if name not in value:
                        for new in (*likely[-3:], "x", 1, None):
                            yield (*path, name), new

    def documents(self, seed):
        """Each seed, every single edit of it, and edits of a random sample of those."""
        chance = random.Random(seed)
        for document in self.seeds:
            once = [edited(document, *edit) for edit in self.edits(document)]
            yield document
            yield from once
            for again in chance.sample(once, 3):
                edits = list(self.edits(again))
                for edit in chance.sample(edits, min(len(edits), 100)):
                    yield edited(again, *edit)
