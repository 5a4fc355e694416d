"""How a caller watches a sweep, and stops it."""

import threading
import time
from collections.abc import Callable

from ooc.errors import Stopped

GRACE_SECONDS = 12.0  # for the checkpoint at a stop; Slurm kills 30 s after it warns


class Control:
    """A caller's hold on a sweep.

    The sweep stops when `stop` is set, or before the `deadline` on `time.monotonic`. It tells `report` the
    rows that are done, and gives `notice` one-line messages for the user.
    """

    def __init__(
        self,
        stop: threading.Event | None = None,
        deadline: float | None = None,
        report: Callable[[float], None] | None = None,
        notice: Callable[[str], None] | None = None,
    ) -> None:
        self.stop = stop or threading.Event()
        self.deadline = deadline
        self.report = report or (lambda rows: None)
        self.notice = notice or (lambda message: None)
        self.wants_checkpoint = True  # at a stop
        self._due: float | None = None

    def seconds_left(self) -> float:
        """Give the time until the deadline, which is infinite if there is none."""
        return float("inf") if self.deadline is None else self.deadline - time.monotonic()

    def check(self, margin: float = 0.0) -> None:
        """Raise Stopped if asked to, or if the deadline is within `margin` seconds."""
        if self.stop.is_set():
            raise Stopped("stopped on request")
        if self.seconds_left() <= margin:
            raise Stopped("stopped for the time limit")

    def check_grace(self) -> None:
        """Raise Stopped if a stop is so long overdue that waiting for the disk must end."""
        if self.stop.is_set() or self.seconds_left() <= 0:
            self._due = self._due or time.monotonic()
            if time.monotonic() > self._due + GRACE_SECONDS:
                self.notice("a checkpoint would take too long: the last one stands")
                self.check()
