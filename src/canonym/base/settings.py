"""The options that every command shares, as one immutable value that is passed in."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from canonym.base.errors import CanonymError

MEBIBYTE = 2**20


@dataclass(frozen=True)
class Limits:
    """Bounds on input, set well above real use."""

    document_size: int = 256 * MEBIBYTE  # bytes in one metadata document
    nesting: int = 256  # levels of objects and lists
    integer_digits: int = 100_000  # digits in one integer
    yaml_growth: int = 1_000_000  # values that YAML aliases may add to a tree
    zip_expansion: int = 1000  # times a zip member may grow when unpacked
    context_chain: int = 32  # contexts reached from one @context
    response_size: int = 16 * MEBIBYTE  # bytes in one fetched context or schema
    timeout: int = 20  # seconds for one request, and for the waits between its tries
    requests: int = 64  # requests to servers at one time
    coordinate_values: int = 5_000_000  # values read from the coordinates of one source

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> "Limits":
        known = [field.name for field in fields(cls)]
        values = {}
        for name, value in given.items():
            if name.replace("-", "_") not in known:
                choices = ", ".join(key.replace("_", "-") for key in known)
                raise CanonymError(f"there is no limit named {name!r}", f"choose from {choices}")
            if not str(value).isdecimal() or int(value) < 1:
                raise CanonymError(
                    f"the limit {name} must be a whole number above 0, not {value!r}"
                )
            values[name.replace("-", "_")] = int(value)
        return cls(**values)


@dataclass(frozen=True)
class Settings:
    contexts: tuple[str, ...] = ()  # each a bundled name, a file, a URL or JSON text
    profiles: tuple[str, ...] = ()  # each a file or a bundled name
    catalogs: tuple[str, ...] = ()  # folders laid out as contexts/ is
    maps: tuple[tuple[str, str], ...] = ()  # (URL or URL prefix, path)
    online: bool = False
    allow_private: bool = False  # let documents name private and loopback addresses
    format: str | None = None  # None: detect it
    infer: bool = False  # give marked and presumed keys their owners' URIs in canonical JSON
    coordinates: bool = True  # read their values
    anonymous: bool = False
    endpoint: str | None = None
    limits: Limits = Limits()
    exclude: tuple[str, ...] = ()  # patterns of what to pass over in a folder
    jobs: int | None = None  # processes that read sources; None: as many as help

    def __post_init__(self) -> None:
        if self.jobs is not None and (type(self.jobs) is not int or self.jobs < 1):
            raise CanonymError(f"--jobs must be 1 or more, not {self.jobs!r}")
