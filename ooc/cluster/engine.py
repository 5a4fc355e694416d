"""The engine of a dask worker, inside the budget of that worker."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from typing import Any

from distributed import Worker

from ooc import machine
from ooc.cluster.messages import Request
from ooc.errors import Error, Refused
from ooc.jobs.budget import Demand, check_scratch, make_budget
from ooc.jobs.executor import LocalExecutor
from ooc.jobs.saved_work import SavedWork, remove_if_stopped
from ooc.jobs.settings import scratch_folder
from ooc.jobs.task import Task, Values
from ooc.store.folder import JobFolder
from ooc.units import format_size

TICK = 0.1
_REPORT_INTERVAL = 1.0
_DASK_SHARE = 0.9  # of the worker's memory limit; its nanny ends it at 0.95
_DASK_GROWTH = 24 << 20  # its logs and statistics fill up as it runs
_TITLE = "worker"


class WorkerEngine:
    """The engine of one run and shape on this worker, with the budget resolved here."""

    def __init__(self, worker: Worker, request: Request) -> None:
        self.key, self._worker, self._run = (request.run, request.task.shape), worker, request.run
        self._identity = {"command": _TITLE, "token": os.urandom(8).hex()}
        settings = replace(
            request.settings,
            threads=request.settings.threads or min(request.threads, machine.available_cpus()),
            scratch=scratch_folder(request.settings.scratch_as_given),
            checkpoint_every=math.inf,  # no attempt is ever resumed
        )
        self._folder = JobFolder.of(settings.scratch, _TITLE, self._identity)
        _clear_up_after_the_dead(self._folder)
        limit = worker.memory_manager.memory_limit
        ceiling = machine.Allowance(int(limit * _DASK_SHARE), "dask's --memory-limit") if limit else None
        demand = Demand({request.task.shape: 1}, memory_bytes=_DASK_GROWTH)
        budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        if budget.forecast.problem:
            raise Refused(budget.forecast.problem)
        if isinstance(settings.memory, int) and budget.limits.memory < settings.memory:
            self._notice(f"there is room for only {format_size(budget.limits.memory)}; keeping to that")
        self._threads = budget.limits.threads
        self._writes = budget.sweeps[request.task.shape].peak_disk_bytes > 0
        if self._writes:
            check_scratch(settings.scratch)
        self._executor = LocalExecutor(self._folder, budget.limits, None, self._notice)
        self._exit = ExitStack()
        self._exit.callback(self._executor.close)
        # A worker that paused for the engine's memory would never start the task that frees it.
        # Dask reads these settings once, at the worker's start, and has no public way to change them.
        for name in ("memory_pause_fraction", "memory_spill_fraction"):
            self._exit.callback(setattr, worker.memory_manager, name, getattr(worker.memory_manager, name))
            setattr(worker.memory_manager, name, math.inf if limit else False)

    def sweep(self, task: Task, key: str, is_wanted: Callable[[], bool]) -> Values:
        saved = SavedWork(self._folder, {"identity": self._identity}, None)
        try:
            if self._writes:
                saved.claim()  # so that others can tell a live attempt from a dead one
            future, reported = self._executor.submit(task), time.monotonic()
            while not wait([future], TICK).done:
                if not is_wanted():
                    self._executor.stop(checkpoint=False)
                elif time.monotonic() - reported >= _REPORT_INTERVAL:
                    reported = time.monotonic()
                    self._worker.log_event(self._run, {"key": key, "readings": self.readings()})
            return future.result()
        finally:
            saved.drop_sweep(task)
            saved.close(discard=True)
            self._folder.remove_if_empty()

    def readings(self) -> dict[str, Any]:
        reading = self._executor.reading()
        reading = replace(reading, threads=self._threads, peak_memory_bytes=machine.peak_memory())
        return {"engine": self._identity["token"], "reading": asdict(reading)}

    def close(self) -> None:
        self._exit.close()

    def _notice(self, message: str) -> None:
        self._worker.log_event(self._run, {"notice": f"worker {self._worker.address}: {message}"})


def _clear_up_after_the_dead(own: JobFolder) -> None:
    with suppress(OSError, Error):
        for folder in JobFolder.all_in(own.path.parent):
            if folder.path.name.startswith(f"{_TITLE}-"):
                remove_if_stopped(folder)
