"""The values that an unfinished job has already found, as lines of text for people.

`ooc status` shows them, and so does a job that ends early. No result is ever built from them.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from types import TracebackType
from typing import TYPE_CHECKING, Self

from ooc.errors import Error
from ooc.store.durable import replacing
from ooc.store.folder import JobFolder
from ooc.store.sealed import seal, unseal

if TYPE_CHECKING:  # the status of a job is read without the engine
    from ooc.jobs.job import Job

_FILE = "values"

log = logging.getLogger("ooc")


class FinishedValues:
    """Keeps a job's finished values in its folder, and logs them if the `with` block ends in an exception."""

    def __init__(self, job: "Job") -> None:
        self._job = job
        self._lines: list[str] = []
        self._written: list[str] = []

    def __enter__(self) -> Self:
        return self

    def note(self, lines: Iterable[str]) -> None:
        """Say what is finished now, in place of all that was said before.

        It is cheap if nothing has changed. Call it after each round of sweeps, since a job gets its folder
        only once it has run for a moment.
        """
        self._lines = list(lines)
        if self._lines != self._written and self._job.has_folder:
            self._write()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None or not self._lines:
            return
        log.warning("these values are finished:")
        for line in self._lines:
            log.warning(line)
        if self._lines != self._written:
            with suppress(OSError, Error):  # the first error is the one to report
                self._job.save()  # this gives a quick job its folder
                self._write()

    def _write(self) -> None:
        folder = self._job.folder.path
        with suppress(OSError):  # the lines follow from the ledger, so they are not worth a failure
            with replacing(folder / _FILE) as file:
                file.write(seal({"lines": self._lines}, folder.name))
            self._written = self._lines


def read_finished_values(folder: JobFolder) -> tuple[str, ...]:
    """Return the lines that the job in this folder noted last. There are none if their file is damaged."""
    with suppress(OSError):
        if note := unseal((folder.path / _FILE).read_bytes(), folder.path.name):
            return tuple(note["lines"])
    return ()
