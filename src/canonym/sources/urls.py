"""The sources at a URL, which may be a store, a file, or in a bucket a folder of either."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from urllib.parse import unquote, urlsplit

from canonym.base.addresses import shown_address
from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.fetch.policy import origin
from canonym.model import Source
from canonym.sources import files
from canonym.sources.folders import SourceFinder
from canonym.storage.interface import Place, Storage

_ZIP_STEP = re.compile(r"(.*?\.zip)/(.+)", re.I)

StorageAt = Callable[[str], Storage]  # the storage whose top is this path on the URL's host


def sources_at(url: str, finder: SourceFinder, settings: Settings) -> Iterator[Source]:
    scheme = url.partition("://")[0].lower()
    is_http = scheme in ("http", "https")
    path, storage_at = (_on_the_web if is_http else _in_a_bucket)(url, settings)
    decoded = unquote if is_http else str

    def file_at(path: str) -> Place:
        folder, _, name = path.rpartition("/")
        return Place(storage_at(folder), decoded(name))

    if inside := _ZIP_STEP.fullmatch(path):
        file = file_at(inside[1])
        if files.is_zip(files.head_of(file) or b""):
            return finder.in_zip_at(file, decoded(inside[2]))
    # The name says which to try first, so that a consolidated store or a file takes one request.
    named_as_file = path.lower().endswith(files.metadata_suffixes())
    if named_as_file and (head := files.head_of(file := file_at(path))) is not None:
        return finder.in_file(file, head)
    folder = Place(storage_at(path), "")
    try:
        source = finder.store(folder)
    except SourceError as failure:
        # A server that takes no path below a file may answer anything but "not found".
        if named_as_file or not path or (found := _as_file(file_at(path), finder)) is None:
            raise failure from None
        return found
    if source is not None:
        return iter([source])
    listing = folder.storage.list("")
    if listing is not None and (listing.files or listing.folders):
        return finder.in_plain_folder(folder, listing)
    if path and not named_as_file and (head := files.head_of(file := file_at(path))) is not None:
        if not _is_html(head):
            return finder.in_file(file, head)
        raise SourceError(
            "it is an HTML page, with no Zarr store at it",
            "folders cannot be listed over HTTP, so give the URL of a store or of a raw file",
            place=folder.name,
        )
    raise SourceError("not found, neither as a file nor as a Zarr store", place=folder.name)


def _as_file(file: Place, finder: SourceFinder) -> Iterator[Source] | None:
    try:
        head = files.head_of(file)
        sources = list(finder.in_file(file, head)) if head and not _is_html(head) else []
    except SourceError:
        return None
    return iter(sources) if sources else None


def _is_html(head: bytes) -> bool:
    return head.lstrip().startswith(b"<")


def _on_the_web(url: str, settings: Settings) -> tuple[str, StorageAt]:
    from canonym.storage.http import HttpStorage

    if origin(url) is None:
        raise SourceError("it is not a valid URL", place=shown_address(url))
    parts = urlsplit(url)

    def storage_at(path: str) -> Storage:
        return HttpStorage(parts._replace(path=f"/{path}").geturl(), settings)

    return parts.path.strip("/"), storage_at


def _in_a_bucket(url: str, settings: Settings) -> tuple[str, StorageAt]:
    from canonym.storage.bucket import SCHEMES, bucket_at
    from canonym.storage.cloud import CloudStorage

    scheme, _, rest = url.partition("://")
    if (scheme := scheme.lower()) not in SCHEMES:
        raise SourceError(
            f"{scheme}:// is not supported",
            "use https://, s3://, gs:// or az://",
            place=shown_address(url),
        )
    rest, _, token = rest.partition("?")
    bucket, _, path = rest.partition("/")
    if "@" in bucket or ":" in bucket or (token and scheme != "az"):
        raise SourceError(
            "credentials and options in the URL are not used",
            "set credentials in the environment, and give a server with --endpoint",
            place=shown_address(url),
        )
    if not bucket:
        raise SourceError("it names no bucket", place=shown_address(url))
    if settings.endpoint and origin(settings.endpoint) is None:
        raise SourceError("--endpoint must be an http or https URL")
    try:
        client = bucket_at(scheme, bucket, token, settings)
    except SourceError as error:
        raise error.replace(place=shown_address(url)) from None
    return path.strip("/"), partial(CloudStorage, client)
