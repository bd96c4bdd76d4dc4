"""The command line: argument parsing, and the exit status."""

import gc
import os
import sys

import click

from canonym.base.errors import CanonymError, UnknownNameError, UnreadSourcesError
from canonym.cli.signals import ending_on_signals


def main() -> None:
    gc.set_threshold(50_000, 20, 100)  # documents make many containers and few cycles
    try:
        _open_closed_streams()
        from canonym.cli.app import app

        if not gc.get_freeze_count():
            gc.freeze()  # so that no collection, even at exit, looks through the modules
        with ending_on_signals():
            app(prog_name="canonym", standalone_mode=False)
    except (KeyboardInterrupt, click.Abort):
        sys.exit(130)
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except UnreadSourcesError as error:
        _stop(*error.causes)
    except CanonymError as error:
        _stop(str(error), status=1 if isinstance(error, UnknownNameError) else 2)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _stop("out of memory; lower a limit with --limit, or take fewer sources at once")
    except RecursionError:
        _stop("the input is nested too deeply to handle; lower the nesting limit")


def _open_closed_streams() -> None:
    """Replaces any standard stream that the caller closed with the null device."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115 - open until the end


def _stop(*messages: str, status: int = 2) -> None:
    from canonym.cli.output import tell

    for message in messages:
        tell(f"error: {message}")
    sys.exit(status)
