"""netCDF files, classic and netCDF-4: their headers, and the values of their coordinates."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from canonym.base.errors import MissingExtraError, SourceError
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject, pointer
from canonym.base.settings import Limits
from canonym.model import Candidate, NotRead, RawNode, Source, ValueReader, Values
from canonym.storage.interface import Place, disk_failure
from canonym.storage.prefetch import OneAhead
from canonym.values.stored import LAST_READ, likely_coordinates

FORMAT = "netcdf"
_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_SUFFIXES = (".h5", ".hdf5", ".he5", ".h5ad")
_CDL = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?://.*\n\s*)*netcdf\s+[^{\n]*\{")
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*[{\[]")


def netcdf_source(candidate: Candidate, place: Place, head: bytes, claimed: bool) -> Source | None:
    """The source in a netCDF file. `claimed`: its suffix, or --format, says that it is one."""
    if not _is_netcdf(candidate, place, head, claimed):
        return None
    from canonym.formats.netcdf.read.netcdf_process import require_library

    require_library(candidate.name)

    name, limits = candidate.name, candidate.settings.limits
    is_expected = False
    ahead = OneAhead(lambda: _open(name, place, limits, is_expected), limits)

    def expect_values() -> None:
        nonlocal is_expected
        is_expected = True

    def nodes() -> Iterator[RawNode]:
        found, read_values = ahead.take()
        if candidate.settings.coordinates:
            LAST_READ.keep(nodes, read_values)
        source.failures.clear()
        yield from _read(name, found, limits)

    def values(paths: Sequence[str]) -> dict[str, Values]:
        try:
            read_values: ValueReader = LAST_READ.take(nodes) or ahead.take()[1]
            return read_values(paths)
        except (SourceError, MissingExtraError) as error:
            return dict.fromkeys(paths, NotRead(error.within(name)))

    source = candidate.source(FORMAT, nodes)
    source.values = values
    if place.storage.remote:
        source.start, source.expect_values = ahead.start, expect_values
    return source


def _is_netcdf(candidate: Candidate, place: Place, head: bytes, claimed: bool) -> bool:
    """Whether to read the file. One that only poses as netCDF is refused with the cause."""
    if head.startswith(_CLASSIC):
        return True
    may_be_far = claimed or (not candidate.walking and candidate.file_name.endswith(_HDF5_SUFFIXES))
    if any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048)) or (
        may_be_far and _has_long_user_block(place)
    ):
        if claimed or b"_NCProperties" in head:
            return True
        if not candidate.walking and candidate.file_name.endswith(_HDF5_SUFFIXES):
            raise SourceError(
                "plain HDF5 is not supported",
                "if it is netCDF-4, say so with --format netcdf",
                place=candidate.name,
            )
        return not candidate.walking
    if _CDL.match(head) and (claimed or not candidate.walking):
        raise SourceError(
            "CDL, the text form of netCDF, is not supported",
            "give the file that `ncgen -k nc4 -o FILE.nc` makes of it",
            place=candidate.name,
        )
    if not claimed or (_JSON.match(head) and not candidate.forced):
        return False
    found = f"it starts with {head[:16]!r}" if head else "it is empty"
    raise SourceError(f"not a netCDF file: {found}", place=candidate.name)


def _has_long_user_block(place: Place) -> bool:
    """HDF5's signature may follow a user block of 512 bytes, or a power of two more."""
    try:
        with place.storage.open(place.key) or io.BytesIO() as file:
            size = file.seek(0, io.SEEK_END)
            starts = (2**power for power in range(12, size.bit_length()))
            return any(file.seek(start) and file.read(len(_HDF5)) == _HDF5 for start in starts)
    except OSError as error:
        raise disk_failure(error, place.name) from None


def _read(name: str, header: JsonObject, limits: Limits) -> Iterator[RawNode]:
    from canonym.base.json_text import check_nesting
    from canonym.formats.netcdf.read.tree import read_tree

    check_nesting(header["root"], name, limits)
    problems = [
        Problem(
            "netcdf-part-unreadable",
            pointer(*steps),
            f"{part} has a type or a name that the netCDF4 library cannot read",
            "give it a name in UTF-8 and a numeric, char or string type, as CF requires",
        )
        for steps, part in header["unread"]
    ]
    unread = {problem.pointer for problem in problems}
    problems += [
        Problem(
            "netcdf-not-utf8",
            at,
            "its name or its text is not UTF-8, so it was read as Windows-1252, which may be wrong",
            "write it again as UTF-8; netCDF4-python and xarray garble or refuse it",
            severity="warning",
        )
        for at in dict.fromkeys(pointer(*steps) for steps in header["not_utf8"])
        if at not in unread
    ]
    if short_by := header["short_by"]:
        message = f"the file is cut short: at least {short_by:,} bytes of its data are missing"
        problems.append(Problem("netcdf-cut-short", "", message, "copy or write it again"))
    for node in read_tree(header["root"], FORMAT, problems).nodes.values():
        node.gap = "; ".join(each.message for each in node.problems if each.severity != "warning")
        node.definition = node.document.pop("definition", "")
        node.attribute_types = node.document.pop("attribute_types")
        node.chunks = node.document.pop("chunks", None)
        node.filters = node.document.pop("filters", ())
        yield node


def _open(name: str, place: Place, limits: Limits, ahead: bool) -> tuple[JsonObject, ValueReader]:
    """The header, and what reads values. With `ahead`, those of likely coordinates are fetched."""
    from canonym.formats.netcdf.read.netcdf_process import read_header, read_values
    from canonym.formats.netcdf.read.tree import read_tree

    values: ValueReader
    if file := place.storage.local_path(place.key):
        header, values = read_header(name, file, limits), partial(read_values, name, file, limits)
    else:
        from canonym.formats.netcdf.read.netcdf_copy import Copy

        copy = Copy(name, place, limits)
        header, values = copy.header(), copy.values
        if ahead and not header["short_by"]:
            nodes = read_tree(header["root"], FORMAT).nodes
            likely = {each for at in nodes for each in likely_coordinates(at, nodes[at].document)}
            with suppress(SourceError, MissingExtraError):  # it is met again if they are wanted
                copy.fetch_values(sorted(likely & nodes.keys()))
    if header["short_by"]:  # the library would give zeros
        return header, lambda paths: dict.fromkeys(
            paths, NotRead(SourceError("the file is cut short"))
        )
    return header, values
