"""The loader offline: --map, the bundle and the address policy."""

import json
import subprocess
import sys

import pytest

from canonym.base.errors import CanonymError, UnavailableError
from canonym.base.settings import Limits, Settings
from canonym.fetch.loader import DocumentLoader
from canonym.fetch.policy import is_public, may_be_private

BUNDLED = "https://zarr.dev/context/v3.1"


@pytest.fixture
def folder(tmp_path):
    for name in ("secret", "maps/a", "maps/sub/b c", "other/b"):
        file = tmp_path / f"{name}.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps({"is": name}))
    return tmp_path


def mapping(*maps, **options):
    return DocumentLoader(Settings(maps=tuple((url, str(to)) for url, to in maps), **options))


@pytest.mark.parametrize("order", [1, -1])
def test_the_longest_map_entry_wins(folder, order):
    maps = [
        ("https://a.example/", folder / "maps"),
        ("https://a.example/v1", folder / "other"),
        ("https://a.example/v1/exact", folder / "maps/a.json"),
    ]
    loader = mapping(*maps[::order])
    for path, expected in {
        "a.json": "maps/a",
        "a.json?v=2#/is": "maps/a",
        "sub/b%20c.json": "maps/sub/b c",
        "v1/b.json": "other/b",
        "v1/exact": "maps/a",
    }.items():
        assert loader.fetch_json(f"https://a.example/{path}")[1] == {"is": expected}


def test_a_prefix_ends_at_a_path_step(folder):
    loader = mapping(("https://a.example/v1", folder), ("https://b.example", folder))
    assert loader.mapped("https://a.example/v1#top")
    assert loader.mapped("https://a.example/v1/absent.json")
    assert not loader.mapped("https://a.example/v10/a.json")
    assert not loader.mapped("https://b.example.example/a.json")


@pytest.mark.parametrize(
    "path",
    ["../", "sub/../../", "%2e%2e/", "%2E%2E%2F", "%252e%252e/", "..%5c", "..\\", "%00/", "\ud800"],
)
def test_a_mapped_prefix_cannot_be_left(folder, path):
    with pytest.raises(UnavailableError, match="may not leave"):
        mapping(("https://a.example/", folder / "maps")).fetch(
            f"https://a.example/{path}secret.json"
        )


def test_an_absolute_path_stays_below_the_mapped_folder(folder):
    with pytest.raises(UnavailableError, match="cannot read"):
        mapping(("https://a.example/", folder / "maps")).fetch(
            f"https://a.example/{folder}/secret.json"
        )


@pytest.mark.parametrize("online", [False, True])
def test_no_local_file_is_read(folder, monkeypatch, online):
    monkeypatch.chdir(folder)
    file = folder / "secret.json"
    for url in (file.as_uri(), str(file), "secret.json", "", "http://[", "http:///secret.json"):
        with pytest.raises(UnavailableError, match="only valid http and https"):
            DocumentLoader(Settings(online=online, allow_private=True)).fetch(url)


def test_a_map_wins_over_a_catalogue_and_that_over_the_bundle(folder):
    assert "@context" in DocumentLoader(Settings()).fetch_json(BUNDLED)[1]
    (folder / "urls.json").write_text(json.dumps({BUNDLED: "other/b.json"}))
    catalogs = (str(folder / "maps"), str(folder))
    assert mapping(catalogs=catalogs).fetch_json(BUNDLED) == (BUNDLED, {"is": "other/b"})
    loader = mapping((BUNDLED, folder / "maps/a.json"), catalogs=catalogs)
    assert loader.fetch_json(BUNDLED) == (BUNDLED, {"is": "maps/a"})


@pytest.mark.parametrize("text", ["[]", '{"u": 1}', "{"])
def test_a_broken_catalogue_index_is_named(folder, text):
    (folder / "urls.json").write_text(text)
    with pytest.raises(CanonymError, match=r"urls\.json"):
        mapping(catalogs=(str(folder),)).fetch(BUNDLED)


def test_each_caller_gets_its_own_copy():
    loader = DocumentLoader(Settings())
    loader.fetch_json(BUNDLED)[1].clear()
    assert loader.fetch_json(BUNDLED)[1]


def test_a_bad_mapped_file_is_named(folder):
    (folder / "bad.json").write_text("{")
    loader = mapping(("https://a.example/", folder), limits=Limits(document_size=9))
    for name, cause in {"bad.json": "JSON", "no.json": "No such", "secret.json": "limit"}.items():
        with pytest.raises(UnavailableError, match=f"a.example/{name} .mapped to .*{cause}"):
            loader.fetch_json(f"https://a.example/{name}")


def test_offline_says_what_to_do_and_keeps_secrets():
    with pytest.raises(UnavailableError, match=r"^https://a\.example/s: .*--online.*--map") as why:
        DocumentLoader(Settings()).fetch("https://me:hunter2@a.example/s?x=a b&token=hunter2")
    assert "hunter2" not in str(why.value)


def test_offline_with_no_cached_copy_imports_no_http_library():
    script = """
import sys
from canonym.base.errors import UnavailableError
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
try:
    DocumentLoader(Settings()).fetch("https://a.example/s.json")
except UnavailableError:
    print(sorted({"requests", "requests_cache", "urllib3"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "127.9.9.9",
        "0.0.0.0",
        "10.0.0.1",
        "172.16.0.1",
        "192.168.1.1",
        "169.254.1.1",
        "100.64.0.1",
        "224.0.0.1",
        "255.255.255.255",
        "::",
        "::1",
        "fe80::1",
        "fe80::1%eth0",
        "fc00::1",
        "fec0::1",
        "ff02::1",
        "::ffff:127.0.0.1",
        "::10.0.0.1",
        "64:ff9b::10.0.0.1",
        "2002:7f00:1::",
    ],
)
def test_addresses_that_are_not_public(address):
    assert not is_public(address)


@pytest.mark.parametrize(
    "address", ["8.8.8.8", "172.32.0.1", "2606:4700::1", "::ffff:8.8.8.8", "64:ff9b::8.8.8.8"]
)
def test_addresses_that_are_public(address):
    assert is_public(address)


def test_naming_a_url_allows_its_origin_and_no_other():
    settings = Settings(
        contexts=("cf", "http://Intranet/c.jsonld"),
        maps=(("http://from/", "https://mirror:8443/x"),),
    )
    for url in ("http://intranet:80/other", "https://mirror:8443/y"):
        assert may_be_private(url, settings)
    for url in ("https://intranet/", "http://intranet:81/", "http://from/", "cf"):
        assert not may_be_private(url, settings)
    assert not may_be_private("http://intranet@other/", settings)
