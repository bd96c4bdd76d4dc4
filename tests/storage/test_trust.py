"""Reads go to the server that the user set up, and an outage or a change is never taken as data."""

import pytest

import canonym
from canonym.base.errors import SourceError
from canonym.base.settings import Limits, Settings
from canonym.storage.aws import Account
from canonym.storage.borrowed import borrowed_place
from canonym.storage.bucket import bucket_at
from canonym.storage.cloud import CloudStorage
from canonym.storage.http import HttpStorage

from support.bucket import BucketHandler
from support.reading import ZGROUP, write
from support.samples import group
from support.served import serving

boto3 = pytest.importorskip("boto3")
obstore = pytest.importorskip("obstore")
fsspec = pytest.importorskip("fsspec")

ONE, TWO = "http://127.0.0.1:1", "http://127.0.0.1:2"  # never asked
CONFIG = f"""[default]
endpoint_url = {ONE}
[profile lab]
services = own
[services own]
s3 =
  endpoint_url = {TWO}
"""


@pytest.fixture
def server(tmp_path):
    files = {"v2.zarr/.zgroup": ZGROUP, "v2.zarr/.zattrs": {"a": 1}, "p/s.zarr/zarr.json": group()}
    with serving(write(tmp_path / "www" / "data", files).parent, BucketHandler) as started:
        yield started


@pytest.mark.parametrize("anonymous", [False, True])
@pytest.mark.parametrize(
    ("variables", "endpoint"),
    [
        ({}, ONE),
        ({"AWS_PROFILE": "lab"}, TWO),
        ({"AWS_DEFAULT_PROFILE": "lab"}, TWO),
        ({"AWS_ENDPOINT_URL": TWO}, TWO),
        ({"AWS_ENDPOINT_URL": TWO, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS": "true"}, None),
    ],
)
def test_the_endpoint_is_boto3s(tmp_path, monkeypatch, variables, endpoint, anonymous):
    write(tmp_path, {"AWS_CONFIG_FILE": CONFIG})
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert Account(None, anonymous).endpoint == endpoint
    theirs = boto3.Session().client("s3").meta.endpoint_url
    store = bucket_at("s3", tmp_path.name, "", Settings(anonymous=anonymous))._store
    ours = {value for key, value in store.config.items() if "endpoint" in key}
    assert ours == {endpoint or theirs.replace("s3.", "s3.us-east-1.")}


@pytest.mark.parametrize("status", [503, 429, 401, "hang up"])
def test_an_outage_behind_fsspec_is_not_an_absent_file(server, status):
    mapper = fsspec.get_mapper(f"{server.url}/data/v2.zarr")
    assert canonym.open(mapper).nodes["/"].document["attributes"] == {"a": 1}
    server.fault = lambda path, times: path.endswith(".zattrs") and status
    with pytest.raises(SourceError, match=r"\.zattrs") as caught:
        canonym.open(mapper)
    assert caught.value.transient


@pytest.mark.parametrize("kind", ["web", "bucket", "fsspec", "obstore"])
def test_a_file_that_is_replaced_by_one_of_its_size_is_noticed(server, kind):
    url, settings = f"{server.url}/data", Settings(endpoint=server.url)
    storage = {
        "web": lambda: HttpStorage(url, settings),
        "bucket": lambda: CloudStorage(bucket_at("s3", "data", "", settings), ""),
        "fsspec": lambda: borrowed_place(fsspec.get_mapper(url), Limits()).storage,
        "obstore": lambda: (
            borrowed_place(
                obstore.store.HTTPStore(url, client_options={"allow_http": True}), Limits()
            ).storage
        ),
    }[kind]()
    (file := server.folder / "data/f.nc").write_bytes(b"a" * 200_000)
    ranges = storage.ranges("f.nc")
    assert ranges.read(150_000, 150_002) == b"aa"
    file.write_bytes(b"b" * 200_000)
    with pytest.raises(SourceError, match="changed while"):
        ranges.read(150_000, 150_002)


@pytest.mark.parametrize(
    ("key", "named"), [("p//x", "p//"), ("p/./x", "p/./"), ("p/a\tb", "a\\tb")]
)
def test_a_key_that_stops_a_listing_is_named(server, key, named):
    server.odd_keys = [key]
    with pytest.raises(SourceError) as caught:
        canonym.open("s3://data/p", endpoint=server.url)
    assert named in caught.value.cause and caught.value.transient
    assert canonym.open("s3://data/p/s.zarr", endpoint=server.url).nodes
