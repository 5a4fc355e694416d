"""The engine of a dask worker, inside the budget of that worker."""

import math
import os
import shutil
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Any

from distributed import Worker

from ooc import machine
from ooc.cluster.leftovers import TITLE, Leftovers
from ooc.cluster.messages import Assignment
from ooc.errors import Damaged, Refused, Stopped
from ooc.jobs.budget import Budget, Demand, check_scratch, make_budget
from ooc.jobs.executor import LocalExecutor
from ooc.jobs.saved_work import SavedWork
from ooc.jobs.settings import scratch_folder
from ooc.jobs.task import Values
from ooc.store.folder import JobFolder
from ooc.sweep.shape import Shape
from ooc.units import format_size

TICK = 0.1  # seconds between looks at whether a sweep is still wanted
_REPORT_INTERVAL = 1.0  # seconds between readings for the coordinator
_DASK_SHARE = 0.9  # of the worker's memory limit; its nanny ends it at 0.95
_DASK_GROWTH = 24 << 20  # its logs and statistics fill up as it runs


class WorkerEngine:
    """A worker's engine sweeps the tasks of one run and one shape, in a budget that is worked out there."""

    def __init__(self, worker: Worker, assignment: Assignment) -> None:
        self.run = assignment.run
        self.shape = assignment.task.shape
        self._worker = worker
        self._identity = {"command": TITLE, "token": os.urandom(8).hex()}
        settings = replace(
            assignment.settings,
            threads=assignment.settings.threads or min(assignment.threads, machine.available_cpus()),
            scratch=scratch_folder(assignment.settings.scratch_as_given),
        )
        self._folder = JobFolder.of(settings.scratch, TITLE, self._identity)
        self._settings = settings
        self._leftovers = Leftovers(settings.scratch, self._folder)
        self._budget: Budget | None = None
        self._executor: LocalExecutor | None = None
        self._exit = ExitStack()

    def sweep(self, assignment: Assignment, key: str, is_wanted: Callable[[], bool]) -> Values:
        """Compute a task's values, from a checkpoint if one is within reach. `key` is dask's name for it.

        A sweep that is stopped leaves its checkpoint for a later engine, so this one must then be closed.
        """
        task = assignment.task
        saved = SavedWork(self._folder, {"identity": self._identity}, None)

        def claim() -> JobFolder:
            saved.claim()
            return self._folder

        def pause(seconds: float) -> None:
            time.sleep(seconds)
            if not is_wanted():
                raise Stopped("the sweep was abandoned")

        may_go_on = True
        try:
            if task.name in assignment.checkpointed:
                self._leftovers.take_over(task.name, claim, pause)
            values = self._run_task(assignment, key, saved, is_wanted)
            may_go_on = False
            return values
        except Damaged:  # the next attempt must start afresh
            may_go_on = False
            raise
        finally:
            keep = may_go_on and saved.claimed and any(self._folder.sweep(task.name).rglob("manifest-*"))
            if not keep:
                saved.drop_sweep(task)
            saved.close(discard=not keep)
            self._folder.remove_if_empty()

    def readings(self) -> dict[str, Any]:
        """Return how far the engine is and what it uses, as the keywords of `Readings.note`."""
        assert self._executor and self._budget
        threads = self._budget.limits.threads
        reading = replace(self._executor.reading(), threads=threads, peak_memory_bytes=machine.peak_memory())
        return {"engine": self._identity["token"], "reading": asdict(reading)}

    def close(self) -> None:
        """Free the plans and buffers, and let dask manage the worker's memory again."""
        self._exit.close()

    def _run_task(
        self, assignment: Assignment, key: str, saved: SavedWork, is_wanted: Callable[[], bool]
    ) -> Values:
        if self._executor is None:
            self._executor = self._start(assignment)
        executor = self._executor
        assert self._budget
        forecast = self._budget.sweeps[assignment.task.shape]
        if forecast.peak_disk_bytes:
            self._make_room(assignment, saved, forecast.peak_disk_bytes)
        future = executor.submit(assignment.task)
        reported = time.monotonic()
        try:
            while not wait([future], TICK).done:
                if not saved.claimed and self._folder.path.exists():  # it is slower than was forecast
                    self._make_room(assignment, saved, self._folder.size())
                if saved.lock.lost or not is_wanted():
                    executor.stop(checkpoint=saved.claimed and not saved.lock.lost)
                elif time.monotonic() - reported >= _REPORT_INTERVAL:
                    reported = time.monotonic()
                    self._worker.log_event(self.run, {"key": key, "readings": self.readings()})
        except BaseException:
            executor.stop(checkpoint=False)
            wait([future])
            raise
        if saved.lock.lost and future.exception():
            raise Damaged(self._folder.path, "was removed, or taken over by another worker")
        return future.result()

    def _make_room(self, assignment: Assignment, saved: SavedWork, needed: int) -> None:
        """Remove old checkpoints, so that this sweep can have `needed` bytes of disk."""
        saved.claim()  # so that others can tell a live attempt from a dead one
        free = shutil.disk_usage(self._folder.path).free + self._folder.size()
        cap = self._settings.max_disk
        room = math.inf if cap is None else cap - needed
        if free < needed:
            room = 0
        self._leftovers.trim(assignment.checkpointed, room)

    def _start(self, assignment: Assignment) -> LocalExecutor:
        settings = self._settings
        budget = self._fit_budget(assignment.task.shape)
        self._budget = budget
        if isinstance(settings.memory, int) and budget.limits.memory < settings.memory:
            self._notice(f"there is room for only {format_size(budget.limits.memory)}; keeping to that")
        if budget.sweeps[assignment.task.shape].peak_disk_bytes:
            check_scratch(settings.scratch)
        deadline = None if assignment.seconds_left is None else time.monotonic() + assignment.seconds_left
        executor = LocalExecutor(self._folder, budget.limits, deadline, self._notice)
        self._exit.callback(executor.close)
        self._keep_dask_from_pausing()
        return executor

    def _keep_dask_from_pausing(self) -> None:
        """Turn off dask's pausing and spilling until the engine closes."""
        manager = self._worker.memory_manager
        # A worker that paused for the engine's memory would never start the task that frees it.
        # Dask reads these settings once, at the worker's start, and has no public way to change them.
        for name in ("memory_pause_fraction", "memory_spill_fraction"):
            self._exit.callback(setattr, manager, name, getattr(manager, name))
            setattr(manager, name, math.inf if manager.memory_limit else False)

    def _fit_budget(self, shape: Shape) -> Budget:
        """Make a budget under dask's memory limit, or raise Refused."""
        settings = self._settings
        limit = self._worker.memory_manager.memory_limit
        ceiling = machine.Allowance(int(limit * _DASK_SHARE), "dask's --memory-limit") if limit else None
        demand = Demand({shape: 1}, memory_bytes=_DASK_GROWTH)
        budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        within_cap = budget.forecast.peak_disk_bytes <= (settings.max_disk or math.inf)
        if budget.forecast.problem and budget.sweeps[shape].fits and within_cap:  # only free space is short
            self._leftovers.trim(wanted=(), room=0)
            budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        if budget.forecast.problem:
            raise Refused(budget.forecast.problem)
        return budget

    def _notice(self, message: str) -> None:
        self._worker.log_event(self.run, {"notice": f"worker {self._worker.address}: {message}"})
