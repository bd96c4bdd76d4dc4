"""Who may use a file is the same after its repair."""

import errno
import os
import struct
import sys

import pytest

import canonym

from support.samples import array, write_store

ACL = "system.posix_acl_access"
# The owner and user 1234 may write; the group may only read, under a mask that allows writing.
ENTRIES = [(0x01, 6, -1), (0x02, 6, 1234), (0x04, 4, -1), (0x10, 6, -1), (0x20, 4, -1)]
VALUE = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in ENTRIES)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it sets Linux's attributes")


@pytest.fixture
def file(tmp_path):
    stale = array() | {"codecs": [{"name": "endian", "configuration": {"endian": "little"}}]}
    file = write_store(tmp_path / "s.zarr", {"/": stale}) / "zarr.json"
    try:
        os.setxattr(file, ACL, VALUE)
        os.setxattr(file, "user.origin", b"a survey")
    except OSError:
        pytest.skip("this disk has no ACLs")
    file.chmod(0o2674)
    return file


def access(file):
    return file.stat().st_mode, {name: os.getxattr(file, name) for name in os.listxattr(file)}


def test_the_acl_attributes_and_setgid_stay(file):
    before = access(file)
    assert canonym.fix(file.parent, write=True).written
    assert access(file) == before


def test_a_folder_s_default_acl_is_not_gained(file):
    os.removexattr(file, ACL)
    os.setxattr(file.parent, "system.posix_acl_default", VALUE)
    before = access(file)
    assert canonym.fix(file.parent, write=True).written
    assert access(file) == before


def test_a_write_that_would_lose_them_is_refused(file, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EPERM, "not permitted")

    before = file.read_bytes()
    monkeypatch.setattr(os, "setxattr", refuse)
    with pytest.raises(canonym.CanonymError, match=f"could not keep its .*{ACL}"):
        canonym.fix(file.parent, write=True)
    assert file.read_bytes() == before and os.listdir(file.parent) == ["zarr.json"]
