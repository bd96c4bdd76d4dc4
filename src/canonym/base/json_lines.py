"""JSON lines, as `expand --to jsonl` prints them."""

from canonym.base.errors import Position, SourceError
from canonym.base.findings import Problem
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, pointer
from canonym.base.settings import Limits
from canonym.base.text import decode


def is_line(value: Json) -> bool:
    """Whether this is one line of what `expand --to jsonl` prints."""
    if type(value) is not dict or "document" not in value or len(value) > 3:
        return False
    return type(path := value.get("path")) is str and path.startswith("/")


def parse_document_or_lines(data: bytes, name: str, limits: Limits) -> Parsed:
    """A JSON file's value; of JSON lines, the path-to-document object that says the same."""
    try:
        return parse_json(data, name, limits)
    except SourceError as error:
        if error.position is None or not (lines := parse_lines(data, name, limits)):
            raise
    return from_lines(lines)


def parse_lines(data: bytes, name: str, limits: Limits) -> list[Parsed]:
    """Each line that is not blank; none if the file does not start as JSON lines do."""
    found: list[Parsed] = []
    for number, line in enumerate(decode(data, name).encode().splitlines(), 1):
        if not line.strip():
            continue
        try:
            parsed = parse_json(line, name, limits)
            if not is_line(parsed.value):
                cause = 'expected an object with "path" and "document"'
                raise SourceError(cause, place=name, position=Position(number))
        except SourceError as error:
            if not found:
                return []
            at = error.position and error.position._replace(line=number)
            raise error.replace(position=at) from None
        found.append(parsed)
    return found


def from_lines(lines: list[Parsed]) -> Parsed:
    """JSON lines as the path-to-document object that says the same."""
    documents, problems = {}, []
    for value, faults in lines:
        place = pointer(value["path"])
        if value["path"] in documents:
            message = "two lines have this path; the last is used"
            problems.append(
                Problem("key-repeated", place, message, "expand each source into its own file")
            )
        documents[value["path"]] = value["document"]
        for fault in faults:
            within = fault.pointer.removeprefix("/document")
            is_inside = fault.pointer.startswith("/document/")
            problems.append(fault._replace(pointer=place + within if is_inside else place))
    return Parsed(documents, problems)
