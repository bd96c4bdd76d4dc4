"""A static STAC catalogue in a folder. Its links are relative, so it can be served anywhere."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.dataset.boxes import around
from canonym.publish.stac import VERSION, given, item_id
from canonym.values.times import moment_or_text

_CATALOG, _COLLECTION, _ITEMS = "catalog.json", "collection.json", "items"


def require_free(folder: Path) -> None:
    for name in (_CATALOG, _COLLECTION, _ITEMS):
        if os.path.lexists(folder / name):
            hint = "give --into a new folder, or remove the earlier catalogue"
            raise CanonymError(f"{folder / name} exists, and export overwrites nothing", hint)


def write_catalogue(folder: Path, items: list[JsonObject], base: str) -> Path:
    """Gives its top file, which is written last. A failure leaves nothing behind."""
    made: list[Path] = []
    try:
        (folder / _ITEMS).mkdir(parents=True)
        made.append(folder / _ITEMS)
        for name, document in _documents(items, base):
            with open(folder / name, "xb") as file:
                made.append(folder / name)
                file.write(dump_json(document, 2).encode() + b"\n")
    except BaseException as error:
        for path in reversed(made):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        if isinstance(error, OSError):
            raise CanonymError(
                f"cannot write {error.filename or folder}: {error.strerror}"
            ) from None
        raise
    return folder / _CATALOG


def _link(rel: str, href: str, title: str | None = None) -> JsonObject:
    media_type = "application/geo+json" if rel == "item" else "application/json"
    return given({"rel": rel, "href": href, "type": media_type, "title": title})


def _documents(items: list[JsonObject], base: str) -> Iterator[tuple[str, JsonObject]]:
    """A Collection must have a licence and an area, so it holds only the Items that do."""
    name = item_id(base.partition("://")[2].strip("/"))
    about = {"stac_version": VERSION, "id": name, "description": f"The datasets at {base}"}
    members: list[JsonObject] = []
    links = {top: [_link("root", f"./{_CATALOG}")] for top in (_CATALOG, _COLLECTION)}
    for item in items:
        path, top = f"{_ITEMS}/{item['id']}.json", _CATALOG
        own = [_link("root", f"../{_CATALOG}")]
        if "bbox" in item and "license" in item["properties"]:
            members.append(item)
            item, top = item | {"collection": name}, _COLLECTION
            own.append(_link("collection", f"../{top}"))
        links[top].append(_link("item", f"./{path}", item["properties"].get("title")))
        yield path, item | {"links": [*own, _link("parent", f"../{top}"), *item["links"]]}
    if members:
        links[_CATALOG].append(_link("child", f"./{_COLLECTION}"))
        links[_COLLECTION].append(_link("parent", f"./{_CATALOG}"))
        yield _COLLECTION, {"type": "Collection"} | about | _summed(members, links[_COLLECTION])
    about["id"] = f"{name}-catalog"
    yield _CATALOG, {"type": "Catalog"} | about | {"links": links[_CATALOG]}


def _summed(items: list[JsonObject], links: list[JsonObject]) -> JsonObject:
    stated = [each["properties"] for each in items]
    licences = {each["license"] for each in stated}
    terms = {e["href"]: e for item in items for e in item["links"] if e["rel"] == "license"}
    keys = ("datetime", "start_datetime", "end_datetime")
    times = {each[key] for each in stated for key in keys if each.get(key)}
    first, *_, last = sorted([*times] * 2, key=lambda text: moment_or_text(text)[0])
    box = list(around([tuple(each["bbox"]) for each in items]))
    return {
        "license": licences.pop() if len(licences) == 1 else "other",
        "extent": {"spatial": {"bbox": [box]}, "temporal": {"interval": [[first, last]]}},
        "links": [*links, *terms.values()],
    }
