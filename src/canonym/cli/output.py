"""Results go to standard output or to a file; everything else goes to standard error."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from canonym.base.errors import CanonymError
from canonym.base.files import PARTIAL_SUFFIX, atomic_write
from canonym.base.iri import without_secrets
from canonym.cli.overwriting import protect_watched
from canonym.show.terminal import TerminalStream, safe_text

_MOST_NOTES = 10


@contextmanager
def results_to(output: str | None, coloured: bool = False) -> Iterator[BinaryIO]:
    """Opens standard output, or a file that is written atomically, for UTF-8 bytes.

    A terminal gets no control codes, unless the text is `coloured` and so made safe already.
    """
    try:
        if output is None or output == "-":
            if to_terminal(output) and not coloured:
                yield cast(BinaryIO, TerminalStream(sys.stdout.buffer))
            else:
                yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with atomic_write(output) as file:
                yield file
                protect_watched(output)
    except BrokenPipeError:
        # Python would complain as it flushed the closed pipe on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        if error.filename not in (None, output) and PARTIAL_SUFFIX not in str(error.filename):
            raise
        raise CanonymError(f"cannot write {output or 'the output'}: {error.strerror}") from None


def to_terminal(output: str | None) -> bool:
    return output in (None, "-") and sys.stdout.isatty()


def tell(message: str) -> None:
    print(f"canonym: {safe_text(without_secrets(message))}", file=sys.stderr)


def tell_each(label: str, notes: Iterable[str], see_check: bool = True) -> None:
    """Prints the first few notes, and how many more there are."""
    notes = list(notes)
    for note in notes[:_MOST_NOTES]:
        tell(f"{label}: {note}")
    if len(notes) > _MOST_NOTES:
        hint = "; canonym check lists them" if see_check else ""
        tell(f"{label}: and {len(notes) - _MOST_NOTES:,} more{hint}")
