"""The errors that stop a command. Code branches on their types and fields, never on wording."""

import importlib
from types import ModuleType
from typing import Any, NamedTuple, Self


class Position(NamedTuple):
    """A place in a text, as an editor counts it."""

    line: int
    column: int | None = None

    def __str__(self) -> str:
        return f"line {self.line}" + (f", column {self.column}" if self.column else "")


class CanonymError(Exception):
    """canonym could not do what was asked. It reads `place: position: cause; hint`."""

    def __init__(
        self,
        cause: str = "",
        hint: str = "",
        *,
        place: str = "",
        position: Position | None = None,
        transient: bool = False,
    ) -> None:
        self.cause, self.hint, self.place, self.position = cause, hint, place, position
        self.transient = transient  # it may pass, as an outage does; otherwise it is final
        super().__init__(self._message())

    def replace(self, **changes: Any) -> Self:
        """An error of the same type with these fields changed."""
        error: Self = _restored(type(self), vars(self) | changes)
        return error

    def within(self, place: str) -> Self:
        """The error as it reads where this place has been named already."""
        return self.replace(place="") if self.place == place else self

    def _message(self) -> str:
        text = ": ".join(str(part) for part in (self.place, self.position, self.cause) if part)
        return f"{text}; {self.hint}" if self.hint else text

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback through our own code."""
        return [f"{type(self).__name__}: {self}"]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), vars(self))  # subclasses take other arguments


def _restored(kind: type[CanonymError], fields: dict[str, Any]) -> Any:
    error = kind.__new__(kind)
    vars(error).update(fields)
    error.args = (error._message(),)
    return error


class SourceError(CanonymError):
    """A source, or one file of it, is missing or cannot be parsed."""


class UnsupportedError(SourceError):
    """A source is in a format, or a version of one, that canonym does not read."""


class UnreadSourcesError(SourceError):
    """Several sources are missing or cannot be parsed."""

    def __init__(self, causes: list[str]) -> None:
        self.causes = causes
        super().__init__("\n".join(causes))


class LimitError(SourceError):
    """Input is past one of the adjustable limits."""

    def __init__(self, place: str, limit: str, value: float, why: str = "") -> None:
        option = limit.replace("_", "-")
        cause = f"over the {option} limit of {value:,}"
        hint = f"raise it with --limit {option}=N"
        super().__init__(f"{why}: {cause}" if why else cause, hint, place=place)


class UnavailableError(CanonymError):
    """A context or schema cannot be had."""


class NotAllowedError(UnavailableError):
    """Fetching a context or schema needs an option, which the hint names."""


class MissingFileError(UnavailableError):
    """The local file that should hold a context or schema cannot be read."""


class ContextError(CanonymError):
    """A JSON-LD context or document breaks the rules of JSON-LD."""


class UnknownNameError(CanonymError):
    """A name has no URI."""


class QueryError(CanonymError):
    """A SPARQL query cannot be run."""


class MissingExtraError(CanonymError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(
            f"{purpose} needs the {extra} extra: pip install 'canonym[{extra}]'"
        ) from None
