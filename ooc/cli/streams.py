"""Writing to the standard streams. A result must arrive, but a lost message must never end a run."""

import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress


class _ErrorStream:
    """Unbuffered, so a signal handler may write to it; silent when the terminal or log is gone."""

    encoding = getattr(sys.__stderr__, "encoding", "ascii")

    def write(self, text: str) -> None:
        if sys.__stderr__ is not None:  # if it was closed at the start, descriptor 2 is some other file
            with suppress(OSError):
                os.write(2, text.encode(self.encoding, "backslashreplace"))

    def flush(self) -> None:
        """Nothing is held back."""


errors = _ErrorStream()


def say(message: str) -> None:
    """One line, in place of a progress bar if there is one."""
    erase = "\r\x1b[K" if is_terminal() else ""
    errors.write(f"{erase}ooc: {' '.join(message.splitlines())}\n")


def is_terminal() -> bool:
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
    """Python would try the failed write again as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
