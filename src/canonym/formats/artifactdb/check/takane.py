"""Checks a takane object, as far as its OBJECT file and the listing of its folder show."""

import re
from collections.abc import Iterator

from canonym.base.caching import cached
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.artifactdb.check.takane_folders import child_faults, folder_faults
from canonym.formats.artifactdb.check.takane_types import TakaneType, lineage, takane_types
from canonym.formats.artifactdb.names.takane import VERSION, blocks, type_uri
from canonym.formats.artifactdb.read.takane import TakaneNode
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.validation import JsonSchema

_STRICT_VERSION = re.compile(r"(0|[1-9][0-9]{0,8})\.(0|[1-9][0-9]{0,8})\Z")


class _FieldSchemas:
    """The schema of each type's block, compiled once for a run."""

    def __init__(self, resolver: Resolver) -> None:
        self._loader = resolver.loader

    @cached()
    def of(self, name: str) -> JsonSchema:
        return JsonSchema(self._loader, takane_types()[name].fields, type_uri(name))


class TakaneChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterator[Problem]:
        node, document = canonical.node, canonical.node.document
        assert isinstance(node, TakaneNode)
        self.coverage.checked["takane types, versions and fields"] += 1
        self.coverage.unchecked["what is inside takane's data files, such as lengths"] += 1
        own = document.get("type") if isinstance(document, dict) else None
        if not isinstance(own, str) or not own:
            at = "/type" if isinstance(document, dict) and "type" in document else ""
            message = 'OBJECT does not give its "type" as a string'
            example = '{"type": "data_frame", "data_frame": {"version": "1.0"}}'
            yield Problem("takane-object", at, message, f"write an object such as {example}")
            return
        line = lineage(document)
        if not line:
            # An application may add types, and lay them out as it likes.
            message = f'"{own}" is not one of the takane types known here, so it was not checked'
            hint = "check the spelling. For an application's own type there is nothing to change"
            yield Problem("schema-not-at-hand", "/type", message, hint)
        elif node.listings:
            self.coverage.checked["takane files and children"] += 1
        else:
            self.coverage.unchecked["takane files and children, with no folder to list"] += 1
        for name, block in blocks(document).items():
            is_other = name in takane_types() and takane_types()[name] not in line
            if is_other and not VERSION.match(_version_of(block)):
                yield _malformed_version(name, block)
        for kind in line:
            faults = list(self._block_faults(document, kind))
            yield from faults
            if faults:
                continue  # its version and fields say which files there should be
            yield from child_faults(node, kind)
            if node.listings:
                yield from folder_faults(node, kind)

    def _block_faults(self, document: JsonObject, kind: TakaneType) -> Iterator[Problem]:
        name = kind.name
        if name not in document:
            message = f'the type is "{document["type"]}", but there is no "{name}" block'
            hint = f'add "{name}": {{"version": "1.0"}}'
            if required := (kind.fields or {}).get("required"):
                hint += f", with its {' and '.join(required)}"
            yield Problem("takane-object", "", message, hint)
            return
        block = document[name]
        version = _STRICT_VERSION.match(_version_of(block))
        if version is None:
            yield _malformed_version(name, block)
            return
        major, minor = kind.newest.split(".")
        if version[1] != major:
            message = f"takane has no version {version[0]} of {name}, and its readers refuse it"
            hint = f"save the object again, with a writer of version {major}"
            yield Problem("takane-object", pointer(name, "version"), message, hint)
            return
        if int(version[2]) > int(minor):
            self.coverage.unchecked[f"what takane's {name} has gained since {kind.newest}"] += 1
        if kind.fields:
            schema = self.resolver.shared(_FieldSchemas).of(name)
            for at, _, message, hint, _ in schema.violations(block):
                message = f'in the "{name}" block, {message}'
                yield Problem("takane-object", pointer(name) + at, message, hint)


def _version_of(block: Json) -> str:
    version = block.get("version") if isinstance(block, dict) else None
    return version if isinstance(version, str) else ""


def _malformed_version(name: str, block: Json) -> Problem:
    is_written = isinstance(block, dict) and block.get("version") is not None
    at = pointer(name, "version") if is_written else pointer(name)
    message = f'the "{name}" block has no version of the form MAJOR.MINOR'
    return Problem("takane-object", at, message, 'write it as a string, such as "version": "1.0"')
