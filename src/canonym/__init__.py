"""One canonical URI for every name in Zarr, ASDF, CF and ArtifactDB metadata.

>>> import canonym
>>> print(canonym.resolve("endian", kind="codec"))
https://zarr.dev/v3/codecs/bytes
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from canonym.base.version import VERSION

if TYPE_CHECKING:
    from canonym.api.archive import Archive as Archive
    from canonym.api.archive import open as open
    from canonym.api.indexing import IndexSummary as IndexSummary
    from canonym.api.indexing import build_index as build_index
    from canonym.api.names import Name as Name
    from canonym.api.names import compact as compact
    from canonym.api.names import expand as expand
    from canonym.api.names import resolve as resolve
    from canonym.api.nodes import Node as Node
    from canonym.api.repairs import Repairs as Repairs
    from canonym.api.repairs import fix as fix
    from canonym.api.report import Report as Report
    from canonym.api.rows import Rows as Rows
    from canonym.base.errors import CanonymError as CanonymError
    from canonym.base.findings import Finding as Finding

# Each is imported when first used, so that a command loads only what it needs.
_HOMES = {
    "Archive": "api.archive",
    "CanonymError": "base.errors",
    "Finding": "base.findings",
    "IndexSummary": "api.indexing",
    "Name": "api.names",
    "Node": "api.nodes",
    "Repairs": "api.repairs",
    "Report": "api.report",
    "Rows": "api.rows",
    "build_index": "api.indexing",
    "compact": "api.names",
    "expand": "api.names",
    "fix": "api.repairs",
    "open": "api.archive",
    "resolve": "api.names",
}
__all__ = [name for name in _HOMES if name != "open"]  # `import *` must not hide the built-in
__version__ = VERSION


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'canonym' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"canonym.{_HOMES[name]}"), name)
    return value


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext canonym` adds the %%sparql cell magic."""
    import_module("canonym.api.magic").register(shell)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
