"""JSON lines, as `expand --to jsonl` prints them."""

from canonym.base.findings import Problem
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, pointer


def is_line(value: Json) -> bool:
    """Whether this is one line of what `expand --to jsonl` prints."""
    if type(value) is not dict or "document" not in value or len(value) > 3:
        return False
    return type(path := value.get("path")) is str and path.startswith("/")


def from_lines(lines: list[Parsed]) -> Parsed:
    """JSON lines as the path-to-document object that says the same."""
    documents, problems = {}, []
    for value, faults in lines:
        place = pointer(value["path"])
        if value["path"] in documents:
            message = "two lines have this path; the last is used"
            problems.append(Problem("name-collision", place, message, "expand one source a file"))
        documents[value["path"]] = value["document"]
        for fault in faults:
            inside = fault.pointer.startswith("/document/")
            problems.append(fault._replace(pointer=place + fault.pointer[9:] * inside))
    return Parsed(documents, problems)
