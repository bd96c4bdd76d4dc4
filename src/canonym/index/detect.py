"""Telling an index from other sources, at no cost to a run that has none."""

import os
from pathlib import Path

from canonym.storage.layouts import INDEX_MANIFEST


def index_at(target: object) -> Path | None:
    """The folder of the index that this names, by the folder or by its manifest."""
    if not isinstance(target, str | os.PathLike) or target in ("", "-"):
        return None
    path = os.fsdecode(target)
    if path.startswith("file:///"):
        from urllib.request import url2pathname

        path = url2pathname(path.removeprefix("file://"))
    folder = Path(path if os.path.lexists(path) else os.path.expanduser(path))
    folder = folder.parent if folder.name == INDEX_MANIFEST else folder
    return folder if os.path.isfile(folder / INDEX_MANIFEST) else None
