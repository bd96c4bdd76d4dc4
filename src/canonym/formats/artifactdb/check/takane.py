"""Checks the structure of a takane OBJECT file. takane has no JSON Schema."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import pointer
from canonym.formats.artifactdb.names.takane import VERSION, blocks
from canonym.formats.artifactdb.names.uris import facts
from canonym.formats.checker import Checker
from canonym.names.model import CanonicalNode


class TakaneChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterator[Problem]:
        document = canonical.node.document
        self.coverage.checked["takane types and versions"] += 1
        self.coverage.unchecked["takane's data files and the fields of each type"] += 1
        own = document.get("type") if isinstance(document, dict) else None
        if not isinstance(own, str) or not own:
            at = "/type" if isinstance(document, dict) and "type" in document else ""
            message = 'OBJECT does not give its "type" as a string'
            example = '{"type": "data_frame", "data_frame": {"version": "1.0"}}'
            yield Problem("metadata-invalid", at, message, f"write an object such as {example}")
            return
        found = blocks(document)
        if own not in facts().takane:
            # An application may add types, and lay them out as it likes.
            message = f'"{own}" is not one of the takane types known here, so it was not checked'
            hint = "check the spelling. For an application's own type there is nothing to change"
            yield Problem("schema-unavailable", "/type", message, hint)
        elif own not in found:
            message = f'the type is "{own}", but there is no "{own}" block'
            yield Problem("metadata-invalid", "", message, f'add "{own}": {{"version": "1.0"}}')
        for name, block in found.items():
            version = block.get("version") if isinstance(block, dict) else None
            if name in facts().takane and not (isinstance(version, str) and VERSION.match(version)):
                at = pointer(name) if version is None else pointer(name, "version")
                message = f'the "{name}" block has no version of the form MAJOR.MINOR'
                hint = 'write it as a string, such as "version": "1.0"'
                yield Problem("metadata-invalid", at, message, hint)
