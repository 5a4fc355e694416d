"""What an engine measures of this machine's speed as it works.

Computing is timed by processor time, which other programs hardly change. They still share the caches and
the disk, so a timing also says whether it was taken under load.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ooc.sweep.planner.forecast import SweepForecast
from ooc.sweep.planner.speeds import Cost, Timing
from ooc.sweep.planner.timing import SHARD, moving_within
from ooc.sweep.threads import KernelThreads

LEAST_SHARE = 0.75  # of the processor time that the threads asked for; with less, the machine is under load


class Clocks(NamedTuple):
    """The readings of several clocks in seconds, or the differences of two such readings."""

    wall: float
    process: float  # processor time of all threads
    leader: float  # processor time of the thread that reads the clocks
    kernel: float  # processor time of the average kernel thread
    wanted: float  # wall time for which kernel threads were at work, summed over them

    @classmethod
    def read(cls, threads: KernelThreads | None = None) -> "Clocks":
        """Read all clocks now."""
        kernel, wanted = (threads.seconds, threads.wanted_seconds) if threads else (0.0, 0.0)
        return cls(time.monotonic(), time.process_time(), time.thread_time(), kernel, wanted)

    def since(self, earlier: "Clocks") -> "Clocks":
        """Give the time that has passed on each clock."""
        return Clocks(*(now - then for now, then in zip(self, earlier, strict=True)))


class Stopwatch:
    """A stopwatch adds up the time of each kind of work, here and on the reference machine."""

    def __init__(self) -> None:
        # By the kind of work, its threads, and whether the machine was under load.
        self._here: dict[tuple[str, int, bool], float] = defaultdict(float)
        self._reference: dict[tuple[str, int, bool], float] = defaultdict(float)

    @contextmanager
    def timing(self, cost: Cost, times: float = 1, threads: KernelThreads | None = None) -> Iterator[None]:
        """Time a block that does the work of `cost` so many times, and does not wait for the disk."""
        began = Clocks.read(threads)
        yield
        self._add_computing(cost, times, Clocks.read(threads).since(began))

    def add_leg(self, planned: SweepForecast, taken: Clocks) -> None:
        """Count a whole leg of a sweep through the pool."""
        computing = planned.costs.computing
        moving = planned.costs.moving
        if not moving.seconds:
            self._add_computing(computing, 1, taken)
        elif 2 * planned.shards * SHARD < computing.seconds:  # else it is mostly Python
            under_load = taken.process < LEAST_SHARE * taken.wanted
            self._add(computing, 1, taken.kernel, under_load)
            if 2 * moving.seconds > computing.seconds:  # else it hardly shows
                self._add(moving, 1, moving_within(taken.wall, taken.kernel), under_load)

    def _add(self, cost: Cost, times: float, seconds: float, under_load: bool) -> None:
        """Count that doing the work of `cost` so many times took `seconds`."""
        key = cost.kind, cost.threads, under_load
        self._here[key] += seconds
        self._reference[key] += times * cost.seconds

    def take(self, least_seconds: float) -> list[Timing]:
        """Give a timing for each kind of work that took so long, and was expected to, and forget those."""
        ready = [key for key, here in self._here.items() if min(here, self._reference[key]) > least_seconds]
        timings = []
        for key in ready:
            kind, threads, under_load = key
            timings.append(Timing(kind, threads, self._here.pop(key) / self._reference.pop(key), under_load))
        return timings

    def _add_computing(self, cost: Cost, times: float, taken: Clocks) -> None:
        under_load = taken.process < LEAST_SHARE * max(taken.wanted, taken.wall)
        self._add(cost, times, taken.leader + taken.kernel, under_load)
