"""Reads one Zarr node from its own files."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

from canonym.base.errors import SourceError, UnsupportedError
from canonym.base.findings import Problem
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, JsonObject
from canonym.base.settings import Limits
from canonym.model import NodeKind, RawNode, unreadable
from canonym.storage.interface import DeniedError, LoopError, Storage

V2_FILES = (".zarray", ".zgroup", ".zattrs")
_SAYS_ARRAY = re.compile(rb'"node_type"\s*:\s*"array"')


@dataclass(slots=True)
class HeldNode(RawNode):
    """A node of a store that is not plain files, so that its reader needs a driver."""

    container: str = ""  # Icechunk or Kerchunk


def held_in(container: str, node: RawNode) -> RawNode:
    own = {each.name: getattr(node, each.name) for each in fields(RawNode)}
    return HeldNode(**own, container=container) if container else node


def refusal(document: Json) -> SourceError | None:
    """The error to report if a parsed file cannot be a Zarr node's document, else None."""
    if type(document) is not dict:
        return SourceError("it holds no JSON object")
    version = document.get("zarr_format")
    if version == 3 or version == 2:
        return None
    if "metadata_key_suffix" in document or "purl.org/zarr" in str(version):
        return UnsupportedError(
            "it is in a pre-3.0 draft of Zarr v3, which is not supported",
            "write the store again with a current Zarr library",
        )
    return None


def kind_of(document: JsonObject, node_format: str) -> NodeKind:
    if node_format == "zarr2":
        return "array" if "shape" in document or "dtype" in document else "group"
    node_type = document.get("node_type")
    return "array" if node_type == "array" else "group" if node_type == "group" else None


def merged_v2(own: Parsed, attributes: Parsed | None) -> Parsed:
    """The keys of .zarray or .zgroup, with those of .zattrs under `attributes`."""
    if attributes is None:
        return own
    problems = [*own.problems]
    problems += (p._replace(pointer=f"/attributes{p.pointer}") for p in attributes.problems)
    if own.value.get("attributes") not in (None, {}, attributes.value):
        message = 'both .zattrs and a key "attributes" beside it hold attributes; .zattrs is used'
        problems.append(Problem("key-repeated", "/attributes", message, "keep them in .zattrs"))
    return Parsed({**own.value, "attributes": attributes.value}, problems)


class NodeReader:
    """Reads nodes of the given formats; where a folder holds both, the first wins.

    Messages name a file and not its folder, so they are the same wherever the store is kept.
    """

    def __init__(self, storage: Storage, formats: Sequence[str], limits: Limits) -> None:
        self.storage = storage
        self.formats = formats
        self.limits = limits
        self.watch: Callable[[RawNode], RawNode] = lambda node: node  # sees each, in any thread

    def read(self, folder: str, path: str) -> RawNode | None:
        """The node in a folder, readable or not; None if the folder holds none."""
        prefix = f"{folder}/" if folder else ""
        for node_format in self.formats:
            node = self._v3(prefix, path) if node_format == "zarr3" else self._v2(prefix, path)
            if node is not None:
                return self.watch(node)
        return None

    def parse(self, prefix: str, name: str) -> Parsed | None:
        data = self._bytes(prefix, name)
        return None if data is None else self._parsed(data, name)

    def _parsed(self, data: bytes, name: str) -> Parsed:
        try:
            return parse_json(data, name, self.limits)
        except SourceError as error:
            # A server in trouble may answer 200 with a page of its own, or with nothing.
            error.transient |= self.storage.remote and not data.lstrip().startswith(b"{")
            raise

    def _bytes(self, prefix: str, name: str) -> bytes | None:
        try:
            return self.storage.read(prefix + name)
        except SourceError as error:
            if error.place == self.storage.name(prefix + name):
                raise error.replace(place=name) from None
            raise

    def _v3(self, prefix: str, path: str) -> RawNode | None:
        keys, data = (prefix + "zarr.json",), None
        try:
            if (data := self._bytes(prefix, "zarr.json")) is None:
                return None
            document, problems = self._parsed(data, "zarr.json")
        except LoopError:
            raise
        except SourceError as error:
            node = unreadable(path, "zarr3", error, keys)
            if data and _SAYS_ARRAY.search(data) and b'"consolidated_metadata"' not in data:
                node.kind = "array"  # so its chunks are not listed
            return node
        if refused := refusal(document):
            return unreadable(path, "zarr3", refused.replace(place="zarr.json"), keys)
        return RawNode(path, "zarr3", document, kind_of(document, "zarr3"), problems, keys)

    def _attributes(self, prefix: str) -> Parsed | None:
        try:
            return self.parse(prefix, ".zattrs")
        except DeniedError as error:
            if error.may_be_absent and self.storage.denies_absent_files():
                self.storage.took_denied_as_absent = True
                return None
            raise

    def _v2(self, prefix: str, path: str) -> RawNode | None:
        name = ".zarray"
        try:
            try:
                own = self.parse(prefix, name)
            except DeniedError:
                if (own := self.parse(prefix, ".zgroup")) is None:
                    raise
                name = ".zgroup"
            if own is None and (own := self.parse(prefix, name := ".zgroup")) is None:
                return None
            if type(own.value) is not dict:
                raise SourceError("it holds no JSON object", place=name)
            attributes = self._attributes(prefix)
        except LoopError:
            raise
        except SourceError as error:
            keys: tuple[str, ...] = (prefix + name,)
            if error.place == ".zattrs":
                keys += (prefix + ".zattrs",)
            node = unreadable(path, "zarr2", error, keys)
            node.kind = "array" if name == ".zarray" else "group"
            return node
        keys = (prefix + name,) if attributes is None else (prefix + name, prefix + ".zattrs")
        document, problems = merged_v2(own, attributes)
        kind: NodeKind = "array" if name == ".zarray" else "group"
        return RawNode(path, "zarr2", document, kind, problems, keys)
