"""The hook, run by pre-commit itself on the canonym that is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support import ROOT
from support.index_samples import DATA
from support.samples import MULTISCALES, array, declaring, group, write_store


def test_the_hook_checks_what_is_committed_and_notices_a_deletion(tmp_path, monkeypatch):
    pytest.importorskip("pre_commit")
    offered = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    for hook in offered:
        del hook["additional_dependencies"]  # installing them needs the network
        hook |= {"language": "system", "entry": f"'{sys.executable}' -m {hook['entry']}"}
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "home"))
    root = group(declaring(MULTISCALES, multiscales={"layout": [{"asset": "0"}]}))
    write_store(tmp_path / "repository/s.zarr", {"/": root, "/0": array()})
    monkeypatch.chdir(tmp_path / "repository")
    config = {"repos": [{"repo": "local", "hooks": offered}]}
    Path(".pre-commit-config.yaml").write_text(yaml.safe_dump(config))
    Path("tsconfig.json").write_text('{\n  // a comment\n  "include": ["src/**/*"],\n}')
    Path(".gitignore").write_text("build\n")
    os.mkdir("build"), Path("build/torn.json").write_text("{")
    shutil.copy(DATA / "archive" / "spectrum.asdf", ".")

    def git(*arguments):
        author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        subprocess.run(["git", *author, *arguments], check=True, capture_output=True)

    def hooks(name="canonym-check"):
        command = [sys.executable, "-m", "pre_commit", "run", name, "--verbose"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    git("init"), git("add", ".")
    done = hooks()
    assert done.returncode == 0 and "of 2 sources" in done.stdout, done.stdout
    git("commit", "--no-gpg-sign", "-m", "Add a store"), git("rm", "-r", "s.zarr/0")
    done = hooks()
    assert done.returncode == 1 and "link-dangling" in done.stdout
    assert hooks("canonym-normalise").returncode == 0
    write_store(Path("s.zarr"), {"/0": array({"units": "m/s"})}), git("add", ".")
    done = hooks("canonym-normalise")
    assert done.returncode == 1 and '"m s-1"' in done.stdout


def test_metadata_with_a_comment_is_still_an_error(tmp_path, command):
    (tmp_path / "a.json").write_text('{"zarr_format": 3, /* no */ "node_type": "group"}')
    for arguments in (["init"], ["add", "."]):
        subprocess.run(["git", *arguments], cwd=tmp_path, check=True, capture_output=True)
    assert "JSON allows no comment" in command("check", "--tracked", ".").stdout
