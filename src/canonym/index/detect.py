"""Detects an index, at no cost to a run that has none."""

import os
from pathlib import Path

from canonym.base.addresses import address_of, is_url, local_path
from canonym.storage.layouts import INDEX_MANIFEST


def index_at(target: object) -> Path | None:
    """The index's folder, if the target names one by its folder or its manifest."""
    address = address_of(target)
    if not address or is_url(address):
        return None
    folder = Path(local_path(address))
    folder = folder.parent if folder.name == INDEX_MANIFEST else folder
    return folder if os.path.isfile(folder / INDEX_MANIFEST) else None
