"""Timing a whole process, at best of several runs."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

CANONYM = [sys.executable, "-m", "canonym"]
# An installed package has its bytecode, so let the first round write it.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def run_once(command, statuses):
    """No cache survives: each run gets an empty cache folder."""
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env={**ENVIRONMENT, "XDG_CACHE_HOME": cache},
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read().decode()}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, megabytes, usage.ru_utime + usage.ru_stime)


def side_by_side(*commands, rounds=3, statuses=(0,)):
    """The best run of each command. They take turns, so that a slow spell falls on all."""
    runs = [[run_once(command, statuses) for command in commands] for _ in range(rounds)]
    return [min(each) for each in zip(*runs, strict=True)]
