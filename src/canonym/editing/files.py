"""A metadata file's text, the edits planned for it, and the resulting change."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal, Protocol

from canonym.base.errors import CanonymError
from canonym.base.findings import Problem
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json, Steps
from canonym.base.settings import Limits
from canonym.base.text import encoding_of
from canonym.editing.diffs import unified_diff
from canonym.editing.editor import rewritten
from canonym.editing.edits import Edit, edited, same


class FileChange(Protocol):
    """The change of one file. It need not hold the file's content, which may be large."""

    name: str
    path: Path | None  # None: it is not a file on this machine

    @property
    def diff(self) -> str: ...

    def state_of(self, file: BinaryIO) -> Literal["before", "after"] | None:
        """Whether the file is as it was read, or has the change already. None: it is neither."""

    def write(self, file: BinaryIO) -> None:
        """Fills the new file that will take its place."""


@dataclass(slots=True)
class TextChange:
    name: str
    path: Path | None
    before: bytes = field(repr=False)  # empty for a new file
    after: bytes = field(repr=False)

    @property
    def diff(self) -> str:
        encoding = encoding_of(self.before)
        return unified_diff(self.name, self.before.decode(encoding), self.after.decode(encoding))

    def state_of(self, file: BinaryIO) -> Literal["before", "after"] | None:
        """Times and sizes can miss a change, so we compare."""
        now = file.read(max(len(self.before), len(self.after)) + 1)
        return "before" if now == self.before else "after" if now == self.after else None

    def write(self, file: BinaryIO) -> None:
        file.write(self.after)


class TextFile:
    def __init__(self, name: str, path: Path | None, data: bytes, limits: Limits) -> None:
        self.name, self.path, self.data, self.limits = name, path, data, limits
        self.repeated: Sequence[Problem] = ()  # its repeated keys, once it has been parsed
        self.edits: dict[Steps, list[Edit]] = {}  # by the place of the document within it

    def parse(self) -> Json:
        """Raises SourceError. The value is not kept, since a store may have many files."""
        value, self.repeated = parse_json(self.data, self.name, self.limits)
        return value

    def change(self) -> TextChange:
        """The file with its edits made, in its own encoding, with any byte-order mark."""
        if not self.data:  # it is yet to be made
            made = json.dumps(edited({}, self.edits[()]), indent=4) + "\n"
            return TextChange(self.name, self.path, b"", made.encode())
        value = self.parse()
        if self.repeated:
            raise CanonymError(self.repeated[0].message, place=self.name)
        encoding = encoding_of(self.data)
        after = rewritten(self.data.decode(encoding), self.edits).encode(encoding)
        inner_first = sorted(self.edits.items(), key=lambda pair: -len(pair[0]))
        try:
            intended = edited(value, (e.under(at) for at, edits in inner_first for e in edits))
        except KeyError as error:
            raise CanonymError(f"it would have the key {error} twice", place=self.name) from None
        found, repeated = parse_json(after, self.name, self.limits)
        if repeated or not same(found, intended):
            raise CanonymError(
                "the edited file would not match the planned repair", place=self.name
            )
        return TextChange(self.name, self.path, self.data, after)
