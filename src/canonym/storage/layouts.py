"""Folders that no walk should list: Zarr chunks, indexes, and what tools leave behind."""

import re

from canonym.base.errors import SourceError
from canonym.storage.interface import Listing, Storage, child_key

NODE_FILES = ("zarr.json", ".zarray", ".zgroup")
CHUNKS_ALONE = "its folder holds chunks, but no zarr.json or .zarray"
_CHUNK_FILE = re.compile(r"(c\.)?[0-9]+(\.[0-9]+)*")
_CHUNK_FOLDER = re.compile(r"c|[0-9]+")
_MOST_DIMENSIONS = 32


def is_housekeeping(name: str) -> bool:
    """Whether a name is of the kind that tools and operating systems leave behind."""
    return name.startswith(".") or name in ("__MACOSX", "__pycache__", "node_modules")


def holds_chunks(storage: Storage, key: str, listing: Listing) -> bool:
    """Whether a folder with no readable metadata is an array's. Only one branch is looked at."""
    for _ in range(_MOST_DIMENSIONS):
        files = [n for n in listing.files if not is_housekeeping(n) and n not in NODE_FILES]
        folders = listing.folders
        if files or not folders:
            return bool(files) and not folders and all(map(_CHUNK_FILE.fullmatch, files))
        if not all(map(_CHUNK_FOLDER.fullmatch, folders)):
            return False
        key = child_key(key, folders[0])
        try:
            if any(storage.exists(child_key(key, name)) for name in NODE_FILES):
                return False
            listing = storage.list(key) or Listing([], [])
        except SourceError:
            return False  # the walk comes to that folder, and reports it
    return False


def is_surely_an_array(iri: str, listing: Listing) -> bool:
    """Whether a folder that `holds_chunks` is marked as Zarr's by more than plain numbers."""
    is_in_store = any(step.endswith(".zarr") for step in iri.lower().split("/"))
    first_chunks = (name for name in listing.files if name.startswith(("c.", "0.0", ".zattrs")))
    return is_in_store or "c" in listing.folders or any(first_chunks)


INDEX_MANIFEST = "canonym-index.json"
