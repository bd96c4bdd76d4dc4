import os
import subprocess
import sys
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from support import ROOT
from support.commands import run_in_process

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "corpus").is_dir():
        pytest.skip("the corpus of other people's files is not beside this checkout")
    return folder.resolve()


@pytest.fixture(scope="session")
def corpus(shared):
    return shared / "corpus"


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def command(tmp_path):
    """Run the command in tmp_path, in this process."""
    return partial(run_in_process, tmp_path)


@pytest.fixture
def run(tmp_path):
    """Run the real command in tmp_path. No run may end in a traceback."""

    def run_command(*args, stdin="", **options):
        done = subprocess.run(
            [sys.executable, "-m", "canonym", *map(str, args)],
            cwd=tmp_path,
            env={**os.environ, "NO_COLOR": "1", "COLUMNS": "300"},
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run_command
