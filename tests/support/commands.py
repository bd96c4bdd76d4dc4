"""The command, run in this process, which is many times quicker than starting another."""

import gc
import io
import sys
from contextlib import chdir
from subprocess import CompletedProcess
from unittest.mock import patch

from canonym.cli import main


def run_in_process(folder, *args, stdin=""):
    def stream(text=""):
        return io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", write_through=True)

    out, err, status, thresholds = stream(), stream(), 0, gc.get_threshold()
    argv = ["canonym", *map(str, args)]
    with chdir(folder), patch.multiple(sys, argv=argv, stdin=stream(stdin), stdout=out, stderr=err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
        finally:
            gc.set_threshold(*thresholds)
    return CompletedProcess(argv, status, *(each.buffer.getvalue().decode() for each in (out, err)))
