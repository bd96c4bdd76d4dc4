"""Writes documents by node path as JSON text, one node at a time."""

from collections.abc import Iterable, Iterator

from canonym.base.json_text import dump_json
from canonym.base.json_values import Json


def document_texts(documents: Iterable[tuple[str, Json]], to: str) -> Iterator[str]:
    if to == "jsonl":
        for path, document in documents:
            yield dump_json({"path": path, "document": document}) + "\n"
        return
    opening = "{\n"
    for path, document in documents:
        yield opening + dump_json({path: document}, 2)[2:-2]
        opening = ",\n"
    yield "\n}\n"
