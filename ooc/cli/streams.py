"""Writing to the standard streams. A result must arrive, but a lost message must never end a run."""

import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress

ERASE_LINE = "\r\x1b[K"


def write_error(text: str) -> None:
    """Write to standard error, or do nothing if the terminal or log is gone.

    It uses no buffer, so a signal handler may call it.
    """
    if sys.__stderr__ is None:  # it was closed at the start, so descriptor 2 is some other file
        return
    with suppress(OSError):
        os.write(2, text.encode(error_encoding(), "backslashreplace"))


def error_encoding() -> str:
    """Return the encoding of standard error."""
    return getattr(sys.__stderr__, "encoding", "ascii")


def say(message: str) -> None:
    """Print a message as one line of standard error, in place of the progress bar if there is one."""
    erase = ERASE_LINE if is_terminal() else ""
    write_error(f"{erase}ooc: {' '.join(message.splitlines())}\n")


def is_terminal() -> bool:
    """Tell whether standard error is a terminal that can draw a line again."""
    return os.isatty(2) and os.environ.get("TERM") != "dumb"


def deliver(text: Iterable[str]) -> None:
    """Print a result, and return only when it is safe to delete the work behind it."""
    if sys.stdout is None:
        raise OSError("standard output is closed")
    try:
        sys.stdout.writelines(text)
        sys.stdout.flush()
        if stat.S_ISREG(os.fstat(1).st_mode):
            from ooc.store.durable import sync_file  # not needed for --help or a pipe

            sync_file(1)
    except OSError as error:
        discard_output()
        raise OSError(error.errno, error.strerror, "standard output") from error


def discard_output() -> None:
    """Send standard output nowhere, or Python would try a failed write again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
