"""Reads an ASDF file's header and YAML tree, and stops at its binary blocks."""

import codecs
import hashlib
import re
from typing import BinaryIO

from canonym.base.errors import LimitError, SourceError
from canonym.base.findings import Problem
from canonym.base.settings import Limits
from canonym.base.text import decode, encoding_of
from canonym.formats.asdf.read.nodes import split_into_nodes
from canonym.formats.asdf.read.tree import AsdfTree
from canonym.formats.asdf.read.yaml_tree import parse_yaml

_CHUNK = 2**14
# The `...` line, or else the first block (whose mark is not UTF-8) or the index of blocks.
_STOP = re.compile(rb"(?P<end>[\r\n]\.\.\.[ \t]*)(?=[\r\n\0]|\xd3BLK)|\xd3BLK|\n#ASDF BLOCK INDEX")
_END_OF_TEXT = re.compile(r"[\r\n]\.\.\.[ \t]*(?=[\r\n]|\Z)")
_COMMENTS = re.compile(r"(?:\s*#[^\r\n]*)*")
_HEADER_LINE = re.compile(r"(?:\A|(?<=[\r\n]))[ \t]*#(ASDF|ASDF_STANDARD)[ \t]+([^\r\n]*)")
_VERSION = re.compile(r"[0-9]{1,9}\.[0-9]{1,9}\.[0-9]{1,9}")
_YAML_START = re.compile(r"\s*(?:%YAML|%TAG|---)")


def read_data_file(stream: BinaryIO, name: str, limits: Limits, in_fits: bool = False) -> AsdfTree:
    data = _up_to_blocks(stream, name, limits)
    if data.startswith(b"\x89HDF"):
        raise SourceError(
            "it is an HDF5 file, such as the seismic format that is also named ASDF; "
            "canonym reads the Advanced Scientific Data Format",
            place=name,
        )
    text = decode(data, name).rstrip("\0")
    if end := _END_OF_TEXT.search(text):
        text = text[: end.end()]
    comments = _COMMENTS.match(text)
    assert comments is not None
    header = {word: rest.strip() for word, rest in _HEADER_LINE.findall(comments[0])}
    named_asdf = in_fits or name.lower().endswith(".asdf")
    if "ASDF" not in header and named_asdf and not _YAML_START.match(text, comments.end()):
        cause = "its ASDF extension does not start with `#ASDF`" if in_fits else _why_not_asdf(text)
        raise SourceError(cause, place=name)
    tree = parse_yaml(text, name, limits)
    tree.size, tree.digest = len(data), hashlib.sha256(data).hexdigest()
    split_into_nodes(tree, "asdf", name, limits)
    faults = _read_header(tree, header, named_asdf)
    if header and tree.has_content and not end:
        message = "the tree does not end with `...`; the file may be cut short"
        faults.append((message, "end it with that line"))
    if not isinstance(tree.root, dict):
        faults.append(("the root of the tree is not a mapping", "put the value under a key"))
    root = tree.nodes[0]
    root.problems = [
        *(Problem("asdf-tree-malformed", "", *fault) for fault in faults),
        *root.problems,
    ]
    return tree


def read_schema_file(stream: BinaryIO, name: str, limits: Limits) -> AsdfTree:
    data = bytearray()
    while len(data) <= limits.document_size and (chunk := stream.read(2**20)):
        data += chunk
    return parse_schema(bytes(data), name, limits)


def parse_schema(data: bytes, name: str, limits: Limits) -> AsdfTree:
    """A schema or manifest: a tree with one node, whose root is a mapping."""
    if len(data) > limits.document_size:
        raise LimitError(name, "document_size", limits.document_size)
    tree = parse_yaml(decode(data, name), name, limits)
    if not isinstance(tree.root, dict):
        raise SourceError("it is not a schema: its top level must be a YAML mapping", place=name)
    split_into_nodes(tree, "asdf-schema", name, limits)
    return tree


def _up_to_blocks(stream: BinaryIO, name: str, limits: Limits) -> bytes:
    data = bytearray()
    while chunk := stream.read(_CHUNK):
        searched = max(len(data) - 256, 0)
        data += chunk
        is_narrow = encoding_of(bytes(data[:4])) == "utf-8"
        if is_narrow and (stop := _STOP.search(data, searched)):
            del data[stop.end() if stop["end"] else stop.start() :]
            break
        if len(data) > limits.document_size or (is_narrow and _is_binary(data)):
            break
    if len(data) > limits.document_size:
        raise LimitError(name, "document_size", limits.document_size)
    return bytes(data)


def _is_binary(data: bytearray) -> bool:
    start = data[:_CHUNK]
    return b"\0" in start and not start.removeprefix(codecs.BOM_UTF8).startswith(b"#ASDF")


def _why_not_asdf(text: str) -> str:
    if not text.strip():
        return "it is empty"
    if text.startswith("version https://git-lfs"):
        return "it is a Git LFS pointer, not the file itself; run `git lfs pull`"
    return "it is not an ASDF file: it does not start with `#ASDF`"


def _read_header(tree: AsdfTree, header: dict[str, str], required: bool) -> list[tuple[str, str]]:
    """Note the two versions, and return each fault with its hint."""
    faults = []
    if required and "ASDF" not in header:
        faults.append(("the file has no `#ASDF` header", "make `#ASDF 1.0.0` its first line"))
    versions = {}
    for word, version in header.items():
        if _VERSION.fullmatch(version):
            versions[word] = version
        else:
            example = "1.0.0" if word == "ASDF" else "1.6.0"
            message = f"the header gives {version[:40]!r} as the version after #{word}"
            faults.append((message, f"write three numbers, as in `#{word} {example}`"))
    tree.file_format, tree.standard = versions.get("ASDF"), versions.get("ASDF_STANDARD")
    return faults
