"""What a format adds to the contexts that are exported for its nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from canonym.base.json_values import Json, JsonObject

if TYPE_CHECKING:
    from canonym.names.conventions.convention import Convention


@dataclass(frozen=True)
class BaseContext:
    """The terms that always hold. Those for other keys are worked out from the canonical JSON."""

    terms: JsonObject = field(default_factory=dict)  # a null term marks a key that is not metadata
    attributes: str | None = None  # the key that holds attributes; None: the whole document does
    attributes_apart: bool = False  # they are stored in a file of their own
    contexts: Sequence[Json] = ()  # contexts that stand elsewhere in the file and reach this node
    conventions: Sequence["Convention"] = ()  # those that the format brings into force
    is_json_ld: bool = False  # a JSON-LD processor reads the document as we do already
    is_stored: bool = True  # False: the document is our JSON form of the node, and no file holds it
