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

TICK = 0.1
_REPORT_INTERVAL = 1.0
_DASK_SHARE = 0.9  # of the worker's memory limit; its nanny ends it at 0.95
_DASK_GROWTH = 24 << 20  # its logs and statistics fill up as it runs


class WorkerEngine:
    """The engine of one run and shape on this worker, with the budget resolved here."""

    def __init__(self, worker: Worker, request: Assignment) -> None:
        self.key, self._worker, self._run = (request.run, request.task.shape), worker, request.run
        self._identity = {"command": TITLE, "token": os.urandom(8).hex()}
        settings = replace(
            request.settings,
            threads=request.settings.threads or min(request.threads, machine.available_cpus()),
            scratch=scratch_folder(request.settings.scratch_as_given),
        )
        self._folder = JobFolder.of(settings.scratch, TITLE, self._identity)
        self._settings, self._leftovers = settings, Leftovers(settings.scratch, self._folder)
        self._budget: Budget | None = None
        self._executor: LocalExecutor | None = None
        self._exit = ExitStack()

    def sweep(self, request: Assignment, key: str, is_wanted: Callable[[], bool]) -> Values:
        """A sweep that is stopped leaves its checkpoint for a later engine, so this one must be closed."""
        task, saved = request.task, SavedWork(self._folder, {"identity": self._identity}, None)

        def claim() -> JobFolder:
            saved.claim()
            return self._folder

        def pause(seconds: float) -> None:
            time.sleep(seconds)
            if not is_wanted():
                raise Stopped("the sweep was abandoned")

        keep = True
        try:
            if task.name in request.checkpointed:
                self._leftovers.take_over(task.name, claim, pause)
            values = self._run_task(request, key, saved, is_wanted)
            keep = False
            return values
        except Damaged:  # the next attempt must start afresh
            keep = False
            raise
        finally:
            keep = keep and saved.claimed and any(self._folder.sweep(task.name).rglob("manifest-*"))
            if not keep:
                saved.drop_sweep(task)
            saved.close(discard=not keep)
            self._folder.remove_if_empty()

    def readings(self) -> dict[str, Any]:
        assert self._executor and self._budget
        reading, threads = self._executor.reading(), self._budget.limits.threads
        reading = replace(reading, threads=threads, peak_memory_bytes=machine.peak_memory())
        return {"engine": self._identity["token"], "reading": asdict(reading)}

    def close(self) -> None:
        self._exit.close()

    def _run_task(
        self, request: Assignment, key: str, saved: SavedWork, is_wanted: Callable[[], bool]
    ) -> Values:
        executor = self._executor = self._executor or self._start(request)
        assert self._budget
        forecast = self._budget.sweeps[request.task.shape]
        if forecast.peak_disk_bytes:
            self._make_room(request, saved, forecast.peak_disk_bytes)
        future = executor.submit(request.task)
        reported = time.monotonic()
        try:
            while not wait([future], TICK).done:
                if not saved.claimed and self._folder.path.exists():  # it is slower than was forecast
                    self._make_room(request, saved, self._folder.size())
                if saved.lock.lost or not is_wanted():
                    executor.stop(checkpoint=saved.claimed and not saved.lock.lost)
                elif time.monotonic() - reported >= _REPORT_INTERVAL:
                    reported = time.monotonic()
                    self._worker.log_event(self._run, {"key": key, "readings": self.readings()})
        except BaseException:
            executor.stop(checkpoint=False)
            wait([future])
            raise
        if saved.lock.lost and future.exception():
            raise Damaged(self._folder.path, "was removed, or taken over by another worker")
        return future.result()

    def _make_room(self, request: Assignment, saved: SavedWork, needed: int) -> None:
        saved.claim()  # so that others can tell a live attempt from a dead one
        free = shutil.disk_usage(self._folder.path).free + self._folder.size()
        cap = self._settings.max_disk
        room = math.inf if cap is None else cap - needed
        self._leftovers.trim(request.checkpointed, room if free >= needed else 0)

    def _start(self, request: Assignment) -> LocalExecutor:
        settings, manager = self._settings, self._worker.memory_manager
        budget = self._budget = self._fit_budget(request.task.shape)
        if isinstance(settings.memory, int) and budget.limits.memory < settings.memory:
            self._notice(f"there is room for only {format_size(budget.limits.memory)}; keeping to that")
        if budget.sweeps[request.task.shape].peak_disk_bytes:
            check_scratch(settings.scratch)
        deadline = None if request.seconds_left is None else time.monotonic() + request.seconds_left
        executor = LocalExecutor(self._folder, budget.limits, deadline, self._notice)
        self._exit.callback(executor.close)
        # A worker that paused for the engine's memory would never start the task that frees it.
        # Dask reads these settings once, at the worker's start, and has no public way to change them.
        for name in ("memory_pause_fraction", "memory_spill_fraction"):
            self._exit.callback(setattr, manager, name, getattr(manager, name))
            setattr(manager, name, math.inf if manager.memory_limit else False)
        return executor

    def _fit_budget(self, shape: Shape) -> Budget:
        settings, limit = self._settings, self._worker.memory_manager.memory_limit
        ceiling = machine.Allowance(int(limit * _DASK_SHARE), "dask's --memory-limit") if limit else None
        demand = Demand({shape: 1}, memory_bytes=_DASK_GROWTH)
        budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        within_cap = budget.forecast.peak_disk_bytes <= (settings.max_disk or math.inf)
        if budget.forecast.problem and budget.sweeps[shape].fits and within_cap:  # only free space is short
            self._leftovers.trim((), 0)
            budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        if budget.forecast.problem:
            raise Refused(budget.forecast.problem)
        return budget

    def _notice(self, message: str) -> None:
        self._worker.log_event(self._run, {"notice": f"worker {self._worker.address}: {message}"})
