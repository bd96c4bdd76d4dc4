"""The errors that stop a command. Each message names the place, the cause and the likely fix."""

import importlib
from types import ModuleType


class CanonymError(Exception):
    """canonym could not do what was asked."""


class SourceError(CanonymError):
    """A source, or one file of it, is missing or cannot be parsed."""


class LimitError(SourceError):
    """Input is past one of the adjustable limits."""

    def __init__(self, place: str, limit: str, value: float) -> None:
        option = limit.replace("_", "-")
        super().__init__(
            f"{place}: over the {option} limit of {value:,}; raise it with --limit {option}=N"
        )
        self._facts = (place, limit, value)

    def __reduce__(self) -> tuple[type["LimitError"], tuple[str, str, float]]:
        return LimitError, self._facts  # so that it survives the trip from a worker process


class UnavailableError(CanonymError):
    """A context or schema cannot be had."""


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
