"""The one list of formats."""

from collections.abc import Iterator
from functools import cache

from canonym.base.errors import CanonymError
from canonym.formats.artifactdb import ArtifactDb
from canonym.formats.asdf import Asdf
from canonym.formats.cf import CfJson, Netcdf
from canonym.formats.json_schema import JsonSchemaFile
from canonym.formats.jsonld import JsonLd
from canonym.formats.protocol import Format
from canonym.formats.zarr import CanonicalJson, PlainJson, Zarr
from canonym.model import Candidate

PLAIN_JSON = PlainJson()  # which also takes the JSON that no format recognises

# In the order in which they are asked to recognise a source.
FORMATS: tuple[Format, ...] = (
    Zarr(),
    Asdf(),
    Netcdf(),
    ArtifactDb(),
    CfJson(),
    PLAIN_JSON,
    JsonSchemaFile(),
    CanonicalJson(),
    JsonLd(),
)
FORMAT_OF_KIND = {kind: each for each in FORMATS for kind in each.kinds}


@cache
def format_named(name: str) -> Format:
    for each in FORMATS:
        if name in each.names:
            return each
    choices = ", ".join(known for each in FORMATS for known in each.names)
    raise CanonymError(f"there is no format named {name!r}", f"choose from {choices}")


def formats_to_ask(candidate: Candidate) -> Iterator[tuple[Format, Candidate]]:
    """Every format, or only the one that --format names, each with the candidate to give it."""
    if (forced := candidate.settings.format) is None:
        return ((each, candidate) for each in FORMATS)
    return iter([(format_named(forced), candidate._replace(forced=True))])
