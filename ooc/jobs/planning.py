"""Watching over the planning of a job, which on a large cell can take minutes and gigabytes."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from ooc import machine
from ooc.errors import Stopped
from ooc.jobs.budget import planning_ceiling
from ooc.jobs.progress import Progress
from ooc.jobs.settings import Settings
from ooc.sweep.planner.guard import Guard
from ooc.watch import Check, watching

FIRST_REPORT = 0.5  # seconds; most planning is over by then
REPORT_INTERVAL = 0.1
WORTH_A_LINE = 2.0  # seconds of processor time

log = logging.getLogger("ooc")


@contextmanager
def planning(settings: Settings) -> Iterator[None]:
    """Make all planning in the block obey the stop, the time limit and the memory budget, and report."""
    with ExitStack() as stack:
        stack.enter_context(stoppable(settings))
        stack.enter_context(watching(_Reporter(settings)))
        stack.enter_context(watching(_memory_check(settings)))
        yield


def _memory_check(settings: Settings) -> Check:
    """Return a check of the budget. It reads the limits at its first call, which a small job never makes."""

    @cache
    def guard() -> Check:
        ceiling = planning_ceiling(settings)
        return Guard(ceiling) if ceiling else lambda _: None

    return lambda coming_bytes: guard()(coming_bytes)


@contextmanager
def stoppable(settings: Settings) -> Iterator[None]:
    """Make all planning in the block raise Stopped on request, or at the time limit."""

    def check(_: int) -> None:
        if settings.stop and settings.stop.is_set():
            raise Stopped("stopped on request")
        if settings.deadline and time.monotonic() >= settings.deadline:
            raise Stopped("stopped at the time limit while planning, which the next run begins anew")

    with watching(check):
        yield


class _Reporter:
    """A check that tells the user that planning goes on. How long it will take is not known."""

    def __init__(self, settings: Settings) -> None:
        self._report = settings.progress
        self._began = time.monotonic()
        self._due = self._began + FIRST_REPORT
        self._line_due: float | None = time.thread_time() + WORTH_A_LINE

    def __call__(self, _: int) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + REPORT_INTERVAL
        if self._line_due and time.thread_time() > self._line_due:
            self._line_due = None
            log.info("planning: counting the ways in which this lattice's sites can be connected")
        if self._report:
            self._report(
                Progress(
                    stage="planning",
                    fraction=0.0,
                    sweeps_done=0,
                    sweeps=1,
                    row=0.0,
                    height=0,
                    seconds=now - self._began,
                    seconds_left=0.0,
                    memory_bytes=machine.resident_memory(),
                    disk_bytes=0,
                )
            )
