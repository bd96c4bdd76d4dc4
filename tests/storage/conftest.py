import os

import pytest


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch, tmp_path):
    """Dummy keys, no profile and no proxy, so that no client looks for anything on the network."""
    for name in list(os.environ):
        if name.upper().startswith(("AWS_", "AZURE_", "GOOGLE_")) or "PROXY" in name.upper():
            monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "hunter2")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "NETRC"):
        monkeypatch.setenv(name, str(tmp_path / name))


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The waits between tries, which are recorded and take no time."""
    asked = []
    monkeypatch.setattr("canonym.fetch.pacing.sleep", asked.append)
    return asked
