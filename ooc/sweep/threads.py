"""The threads that run the kernel, each with its own slots."""

import os
import time
from collections.abc import Callable
from concurrent.futures import wait

from ooc._sweep import kernels
from ooc.arrays import Array
from ooc.errors import Refused
from ooc.machine.threads import ThreadPool
from ooc.sweep.paging.pool import allocate

POLL_SECONDS = 0.1  # how soon a stop is noticed


def chosen_kernel() -> str:
    """Name the fastest kernel that this CPU has, unless OOC_KERNEL names another."""
    available = kernels()
    name = os.environ.get("OOC_KERNEL") or available[0]
    if name not in available:
        raise Refused(f"OOC_KERNEL is {name!r}, but this CPU runs only {', '.join(available)}")
    return name


class KernelThreads:
    """A pool of threads that all run the same work. Each has `slots` for the values that it computes."""

    def __init__(self, threads: int, slots: int, planes: int) -> None:
        self.slots = [allocate(slots, planes) for _ in range(threads)]
        self._threads = ThreadPool(threads)
        self.seconds = 0.0  # of processor time so far, for the average thread
        self.wanted_seconds = 0.0  # of wall time at work so far, summed over the threads

    def run(
        self,
        work: Callable[[Array], None],
        cancel: Callable[[], None],
        check: Callable[[], None],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        """Call `work` on every thread. If `check` raises, or a signal handler does, cancel and wait."""
        tasks = []
        try:
            for slots in self.slots:
                tasks.append(self._threads.submit(_timed, work, slots))
            meanwhile()
            while wait(tasks, POLL_SECONDS).not_done:
                check()
        except BaseException:
            cancel()
            wait(tasks)
            raise
        for task in tasks:
            processor, wall = task.result()
            self.seconds += processor / len(tasks)
            self.wanted_seconds += wall

    def close(self) -> None:
        """End the threads."""
        self._threads.shutdown()


def _timed(work: Callable[[Array], None], slots: Array) -> tuple[float, float]:
    """Do the work, and give its processor time and its wall time."""
    processor = time.thread_time()
    wall = time.monotonic()
    work(slots)
    return time.thread_time() - processor, time.monotonic() - wall
