"""One canonical URI for every name in Zarr, ASDF, CF and ArtifactDB metadata.

>>> import canonym
>>> print(canonym.resolve("endian", kind="codec"))
https://zarr.dev/v3/codecs/bytes
"""

from typing import TYPE_CHECKING, Any

from canonym.base.version import VERSION

if TYPE_CHECKING:
    from canonym.api.archive import Archive as Archive
    from canonym.api.archive import open as open
    from canonym.api.exploring import Diff as Diff
    from canonym.api.exploring import Info as Info
    from canonym.api.exploring import diff as diff
    from canonym.api.exploring import info as info
    from canonym.api.exporting import Exported as Exported
    from canonym.api.exporting import export as export
    from canonym.api.finding import Found as Found
    from canonym.api.finding import find as find
    from canonym.api.indexing import IndexSummary as IndexSummary
    from canonym.api.indexing import build_index as build_index
    from canonym.api.names import Name as Name
    from canonym.api.names import compact as compact
    from canonym.api.names import expand as expand
    from canonym.api.names import resolve as resolve
    from canonym.api.nodes import Node as Node
    from canonym.api.normalising import Normalised as Normalised
    from canonym.api.normalising import normalise as normalise
    from canonym.api.preprocessing import preprocess as preprocess
    from canonym.api.repairs import Repairs as Repairs
    from canonym.api.repairs import fix as fix
    from canonym.api.report import Report as Report
    from canonym.api.rows import Rows as Rows
    from canonym.api.terms import Terms as Terms
    from canonym.api.terms import terms as terms
    from canonym.base.errors import CanonymError as CanonymError
    from canonym.base.findings import Finding as Finding
    from canonym.show.explanations import explain as explain

__all__ = [  # not `open`: `import *` must not hide the built-in
    "Archive",
    "CanonymError",
    "Diff",
    "Exported",
    "Finding",
    "Found",
    "IndexSummary",
    "Info",
    "Name",
    "Node",
    "Normalised",
    "Repairs",
    "Report",
    "Rows",
    "Terms",
    "build_index",
    "compact",
    "diff",
    "expand",
    "explain",
    "export",
    "find",
    "fix",
    "info",
    "normalise",
    "preprocess",
    "resolve",
    "terms",
]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    """Import each name when it is first used, so that a command loads only what it needs."""
    home: object
    match name:
        case "Archive" | "open":
            from canonym.api import archive as home
        case "Diff" | "Info" | "diff" | "info":
            from canonym.api import exploring as home
        case "Exported" | "export":
            from canonym.api import exporting as home
        case "Found" | "find":
            from canonym.api import finding as home
        case "IndexSummary" | "build_index":
            from canonym.api import indexing as home
        case "Name" | "compact" | "expand" | "resolve":
            from canonym.api import names as home
        case "Node":
            from canonym.api import nodes as home
        case "Normalised" | "normalise":
            from canonym.api import normalising as home
        case "preprocess":
            from canonym.api import preprocessing as home
        case "Repairs" | "fix":
            from canonym.api import repairs as home
        case "Report":
            from canonym.api import report as home
        case "Rows":
            from canonym.api import rows as home
        case "Terms" | "terms":
            from canonym.api import terms as home
        case "CanonymError":
            from canonym.base import errors as home
        case "Finding":
            from canonym.base import findings as home
        case "explain":
            from canonym.show import explanations as home
        case _:
            raise AttributeError(f"module 'canonym' has no attribute {name!r}")
    value = globals()[name] = getattr(home, name)
    return value


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext canonym` adds the %%sparql cell magic."""
    from canonym.api.magic import register

    register(shell)


def __dir__() -> list[str]:
    return [*__all__, "open", "__version__"]
