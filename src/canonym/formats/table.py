"""The one list of formats. Importing a format here lists it."""

# ruff: noqa: F401, I001
from collections.abc import Iterator
from functools import cache

from canonym.base.errors import CanonymError
from canonym.base.settings import Limits
from canonym.formats.protocol import Format
from canonym.model import Candidate, RawNode
from canonym.storage.interface import Place

# In the order in which they are asked to recognise a source.
from canonym.formats.zarr import Zarr
from canonym.formats.asdf import Asdf
from canonym.formats.netcdf import Netcdf
from canonym.formats.artifactdb import ArtifactDb
from canonym.formats.netcdf import CfJson
from canonym.formats.zarr import PlainJson
from canonym.formats.json_schema import JsonSchemaFile
from canonym.formats.zarr import CanonicalJson
from canonym.formats.jsonld import JsonLd, Stac

FORMATS: tuple[Format, ...] = tuple(
    each() for each in list(globals().values()) if Format in getattr(each, "__mro__", ())[1:]
)
# It also takes the JSON that no format recognises.
PLAIN_JSON = next(each for each in FORMATS if isinstance(each, PlainJson))
FORMAT_OF_KIND = {kind: each for each in FORMATS for kind in each.kinds}


@cache
def format_named(name: str) -> Format:
    for each in FORMATS:
        if name in each.names:
            return each
    choices = ", ".join(known for each in FORMATS for known in each.names)
    raise CanonymError(f"there is no format named {name!r}", f"choose from {choices}")


def records_in(store: Place, limits: Limits) -> list[RawNode]:
    return list(filter(None, (each.record_in(store, limits) for each in FORMATS)))


def formats_to_ask(candidate: Candidate) -> Iterator[tuple[Format, Candidate]]:
    """Every format, or only the one that --format names, each with the candidate to give it."""
    if (forced := candidate.settings.format) is None:
        return ((each, candidate) for each in FORMATS)
    return iter([(format_named(forced), candidate._replace(forced=True))])
