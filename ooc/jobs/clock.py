"""The time that a run has spent, without the time for which it was suspended."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_LEAST_SUSPENSION = 2.0  # seconds; a busy machine can keep a process waiting for less


class RunClock:
    """A clock that starts at 0, and stands still while the process is suspended.

    Ctrl-Z and a batch system can suspend a process for hours, and no signal need tell it so. The sign is a
    timed wait that ends far too late, although the process did not compute in the meantime. A suspension
    at any other moment cannot be told from a slow disk, so it counts as time spent.
    """

    def __init__(self) -> None:
        self._zero = time.monotonic()

    def seconds(self) -> float:
        """Give the time spent so far."""
        return time.monotonic() - self._zero

    @contextmanager
    def waiting(self, at_most: float) -> Iterator[None]:
        """Watch for a suspension during a block that only waits, for so many seconds at most."""
        wall = time.monotonic()
        processor = time.process_time()
        try:
            yield
        finally:
            overdue = time.monotonic() - wall - at_most
            computed = time.process_time() - processor  # a thread that holds the GIL delays the wait too
            if overdue - computed > _LEAST_SUSPENSION:
                self._zero += overdue - computed
