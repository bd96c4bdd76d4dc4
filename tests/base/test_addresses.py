from pathlib import Path

import pytest

from canonym.base.addresses import address_of, local_path, shown_address


@pytest.mark.parametrize(
    ("target", "address"),
    [
        ("-", None),
        ({}, None),
        (Path("-"), "-"),
        ("FILE://localhost/a%20b", "/a b"),
        ("file:///a", "/a"),
        ("file://localhost.example/a", "file://localhost.example/a"),
        ("s3://bucket/a", "s3://bucket/a"),
    ],
)
def test_the_address_of_a_target(target, address):
    assert address_of(target) == address


def test_a_file_named_with_a_tilde_wins_over_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", "/somewhere")
    assert local_path("~/") == "/somewhere"
    Path("~").mkdir()
    assert local_path("~/") == "~"


def test_only_a_url_loses_its_secrets():
    assert shown_address("https://me:a/b@example.org/x?token=1") == "https://example.org/x"
    assert shown_address("me@here?") == "me@here?"
