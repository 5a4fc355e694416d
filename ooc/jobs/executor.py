"""Executors turn tasks into values. The one here sweeps in the job's own process."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from ooc.jobs import kept_speeds
from ooc.jobs.task import DecayTask, ModularTask, ProbabilityTask, Task, Values
from ooc.machine.threads import ThreadPool
from ooc.store.folder import JobFolder
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.built import forget_large_plans
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape
from ooc.watch import watching

_WORTH_KEEPING = 0.2  # seconds; the timing of anything shorter is mostly noise
_KEEP_EVERY = 60.0  # seconds, so that a job that is killed has left its timings too

log = logging.getLogger("ooc")


@dataclass(frozen=True)
class Reading:
    """What an executor has done and used, at one moment."""

    kernel: str | None = None
    shards: int = 0
    resumed: bool = False
    row: float = 0.0  # of the sweep under way
    in_flight: float = 0.0  # sweeps' worth of the unfinished tasks that is done
    restored: float = 0.0  # sweeps' worth that came from checkpoints, in all
    disk_bytes: int = 0
    peak_disk_bytes: int = 0
    bytes_written: int = 0
    # These two are set only where another process sweeps.
    threads: int = 0
    peak_memory_bytes: int = 0


class Executor(Protocol):
    """What a job needs of the thing that sweeps for it, here or on a cluster."""

    @property
    def slots(self) -> int:
        """The number of tasks to keep submitted."""

    @property
    def threads(self) -> int:
        """The number of threads that a task should keep busy."""

    def submit(self, task: Task) -> Future[Values]:
        """Start a task, or queue it, and return at once."""

    def reading(self) -> Reading:
        """Say how far the tasks are, and what they have used."""

    def stop(self, *, checkpoint: bool) -> None:
        """Have every unfinished future end soon, with a value or an exception."""

    def close(self) -> None:
        """Release the threads, the memory and the workers."""


class LocalExecutor:
    """An executor that runs one engine at a time, on a thread, so that the caller hears signals at once."""

    slots = 1

    def __init__(
        self,
        folder: JobFolder,
        limits: Limits,
        deadline: float | None,
        notice: Callable[[str], None] = log.warning,
    ) -> None:
        self._folder = folder
        self._limits = limits
        self._deadline = deadline
        self._notice = notice
        self.threads = limits.threads
        self._thread = ThreadPool(1, thread_name_prefix="ooc-sweep")
        self._stop = threading.Event()
        self._control = Control()  # of the sweep under way
        self._shape: Shape | None = None
        self._engine: Engine | None = None
        self._closed = Reading()  # of the engines before this one
        self._row: float | None = None
        self._in_flight = 0.0
        self._restored = 0.0
        self._timings_kept = time.monotonic()

    def submit(self, task: Task) -> Future[Values]:
        """Queue a task, and return at once."""
        return self._thread.submit(self._sweep, task)

    def reading(self) -> Reading:
        """Say how far the sweep under way is, and what all sweeps have used."""
        engine = self._engine
        closed = self._closed
        if engine is None:
            return closed
        return Reading(
            kernel=engine.kernel,
            shards=max(closed.shards, engine.shards),
            resumed=closed.resumed or engine.resumed,
            row=self._row or 0.0,
            in_flight=self._in_flight,
            restored=self._restored,
            disk_bytes=engine.disk.now,
            peak_disk_bytes=max(closed.peak_disk_bytes, engine.disk.peak),
            bytes_written=closed.bytes_written + engine.disk.written,
        )

    def stop(self, *, checkpoint: bool) -> None:
        """Have the sweep under way end soon, and write a checkpoint first if that is asked for."""
        self._control.wants_checkpoint = checkpoint
        self._stop.set()

    def close(self) -> None:
        """Wait for the thread to end, and close the engine."""
        self._thread.shutdown()
        self.free_memory()

    def free_memory(self) -> None:
        """Close the engine and drop its plans, so that the next task has the whole budget."""
        self._close_engine()
        forget_large_plans()

    def _sweep(self, task: Task) -> Values:
        folder = self._folder.sweep(task.name)
        control = Control(self._stop, self._deadline, lambda row: self._advance(task, row), self._notice)
        self._control = control
        with watching(lambda _: control.check()):  # opening an engine may count its plans
            engine = self._engine_for(task.shape)
        try:
            return _values_of(task, engine, folder, control)
        finally:
            self._row = None
            self._in_flight = 0.0

    def _advance(self, task: Task, row: float) -> None:
        """Note the row that a sweep has reached. The first report tells what its checkpoint held."""
        done = task.sweeps * min(row / task.shape.expected_rows, 1)
        if self._row is None and row:
            log.info(f"resuming a sweep from its checkpoint, {row:.1f} of {task.shape.expected_rows} rows in")
            self._restored += done
        self._row = row
        self._in_flight = done
        if time.monotonic() > self._timings_kept + _KEEP_EVERY:
            self._keep_timings()

    def _keep_timings(self) -> None:
        self._timings_kept = time.monotonic()
        if self._engine and (timings := self._engine.stopwatch.take(_WORTH_KEEPING)):
            kept_speeds.keep(timings, self._folder.path)

    def _engine_for(self, shape: Shape) -> Engine:
        if self._engine is None or shape != self._shape:
            self._close_engine()
            if self._shape and shape.width != self._shape.width:
                forget_large_plans()
            self._engine = Engine(shape, self._limits)
            self._shape = shape
        return self._engine

    def _close_engine(self) -> None:
        if (engine := self._engine) is not None:
            self._keep_timings()
            last = replace(self.reading(), row=0.0, in_flight=0.0, disk_bytes=0)
            self._engine = None  # first, or a reading from another thread would count it twice
            self._closed = last
            engine.close()


def _values_of(task: Task, engine: Engine, folder: Path, control: Control) -> Values:
    """Do the sweeps of a task, with their checkpoints in the folder."""
    if isinstance(task, ModularTask):
        return engine.residues(task.prime, task.points, folder, control, task.all_heights)
    if isinstance(task, DecayTask):
        from ooc.sweep.decay import decay  # only this needs flint

        return [list(map(str, decay(engine, task.p, task.digits, folder, control)))]
    assert isinstance(task, ProbabilityTask)
    return [list(map(str, engine.probability(task.p, folder, control, task.all_heights)))]
