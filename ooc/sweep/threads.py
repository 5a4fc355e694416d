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
    """The fastest that this CPU has, unless OOC_KERNEL names another."""
    available = kernels()
    name = os.environ.get("OOC_KERNEL") or available[0]
    if name not in available:
        raise Refused(f"OOC_KERNEL is {name!r}, but this CPU runs only {', '.join(available)}")
    return name


class KernelThreads:
    def __init__(self, threads: int, slots: int, planes: int) -> None:
        self.slots = [allocate(slots, planes) for _ in range(threads)]
        self._threads = ThreadPool(threads)
        self.seconds = 0.0  # of processor time so far, for the average thread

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
        self.seconds += sum(task.result() for task in tasks) / len(tasks)

    def close(self) -> None:
        self._threads.shutdown()


def _timed(work: Callable[[Array], None], slots: Array) -> float:
    began = time.thread_time()
    work(slots)
    return time.thread_time() - began
