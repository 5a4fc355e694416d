"""What runs inside a dask worker: one engine, kept from task to task, for one sweep at a time."""

import logging
import math
import os
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from distributed import Status, Worker, get_worker

from ooc import machine
from ooc.errors import Error, Failed, Refused
from ooc.formats.output import explaining_os_errors
from ooc.jobs.budget import Demand, check_scratch, make_budget
from ooc.jobs.executor import LocalExecutor
from ooc.jobs.saved_work import SavedWork, remove_if_stopped
from ooc.jobs.settings import Settings, scratch_folder
from ooc.jobs.task import Task, Values
from ooc.store.folder import JobFolder
from ooc.units import format_size

IDLE_SECONDS = 60.0  # after which the engine's memory is given back, should the coordinator have died
_TICK, _REPORT_INTERVAL = 0.1, 1.0
_DASK_SHARE = 0.9  # of the worker's memory limit; its nanny ends it at 0.95
_DASK_GROWTH = 24 << 20  # its logs and statistics fill up as it runs
_TITLE = "worker"


@dataclass(frozen=True)
class Order:
    run: str  # names one run of a coordinator, and the topic that it listens to
    settings: Settings
    task: Task


class Reply(NamedTuple):
    outcome: Values | Error | None  # None: the attempt was given up
    readings: dict[str, Any] | None = None


class WorkerEngine:
    """The engine of one run and shape on this worker, with the budget resolved here."""

    def __init__(self, worker: Worker, order: Order) -> None:
        self.key, self._worker, self._run = (order.run, order.task.shape), worker, order.run
        self._identity = {"command": _TITLE, "token": os.urandom(8).hex()}
        settings = replace(
            order.settings,
            threads=order.settings.threads or min(worker.state.nthreads, machine.available_cpus()),
            scratch=scratch_folder(order.settings.scratch_as_given),
            checkpoint_every=math.inf,  # no attempt is ever resumed
        )
        self._folder = JobFolder.of(settings.scratch, _TITLE, self._identity)
        _clear_up_after_the_dead(self._folder)
        limit = worker.memory_manager.memory_limit
        ceiling = machine.Allowance(int(limit * _DASK_SHARE), "dask's --memory-limit") if limit else None
        demand = Demand({order.task.shape: 1}, memory_bytes=_DASK_GROWTH)
        budget = make_budget(demand, settings, self._folder, ceiling=ceiling)
        if budget.forecast.problem:
            raise Refused(budget.forecast.problem)
        if isinstance(settings.memory, int) and budget.limits.memory < settings.memory:
            self._notice(f"there is room for only {format_size(budget.limits.memory)}; keeping to that")
        self._threads = budget.limits.threads
        self._writes = budget.sweeps[order.task.shape].peak_disk_bytes > 0
        if self._writes:
            check_scratch(settings.scratch)
        self._executor = LocalExecutor(self._folder, budget.limits, None, self._notice)
        self._exit = ExitStack()
        self._exit.callback(self._executor.close)
        # A worker that paused for the engine's memory would never start the task that frees it.
        for name in ("memory_pause_fraction", "memory_spill_fraction"):
            self._exit.callback(setattr, worker.memory_manager, name, getattr(worker.memory_manager, name))
            setattr(worker.memory_manager, name, math.inf if limit else False)

    def sweep(self, task: Task, key: str, is_wanted: Callable[[], bool]) -> Values:
        saved = SavedWork(self._folder, {"identity": self._identity}, None)
        try:
            if self._writes:
                saved.claim()  # so that others can tell a live attempt from a dead one
            future, reported = self._executor.submit(task), time.monotonic()
            while not wait([future], _TICK).done:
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


class _EngineHolder:
    """The one place for a engine in this process: the budget has room for no second."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._engine: WorkerEngine | None = None
        self._idle: threading.Timer | None = None

    def serve(self, worker: Worker, order: Order) -> Reply:
        key = worker.get_current_task()

        def is_wanted() -> bool:
            """Dask cannot stop a task, but it marks one whose client has cancelled it or died."""
            state = worker.state.tasks.get(key)
            closing = worker.status in (Status.closing, Status.closed)
            return state is not None and state.state != "cancelled" and not closing

        while not self._turn.acquire(timeout=_TICK):
            if not is_wanted():
                return Reply(None)
        try:
            if not is_wanted():
                return Reply(None)
            with explaining_os_errors():
                engine = self._engine_for(worker, order)
                values = engine.sweep(order.task, str(key), is_wanted)
            self._idle = threading.Timer(IDLE_SECONDS, self.release, [order.run])
            self._idle.daemon = True
            self._idle.start()
            return Reply(values, engine.readings())
        except Error as error:
            self._close()
            return Reply(error if is_wanted() else None)
        except Exception as error:  # left to dask, one that cannot be pickled would never be reported
            self._close()
            logging.getLogger("distributed.worker").exception("a sweep of ooc failed")
            return Reply(Failed(f"{error!r}; its log has the details"))
        finally:
            self._turn.release()

    def release(self, run: str) -> None:
        """If a sweep is under way, it sees to that itself when it ends."""
        if self._turn.acquire(blocking=False):
            try:
                if self._engine and self._engine.key[0] == run:
                    self._close()
            finally:
                self._turn.release()

    def _engine_for(self, worker: Worker, order: Order) -> WorkerEngine:
        if self._idle:
            self._idle.cancel()
        if self._engine is None or self._engine.key != (order.run, order.task.shape):
            self._close()
            self._engine = WorkerEngine(worker, order)
        return self._engine

    def _close(self) -> None:
        engine, self._engine = self._engine, None
        if engine:
            engine.close()


_holder = _EngineHolder()
release = _holder.release


def serve(order: bytes) -> Reply:
    """The order comes pickled, so that the scheduler needs no ooc to pass it on."""
    return _holder.serve(get_worker(), pickle.loads(order))


def _clear_up_after_the_dead(own: JobFolder) -> None:
    with suppress(OSError, Error):
        for folder in JobFolder.all_in(own.path.parent):
            if folder.path.name.startswith(f"{_TITLE}-"):
                remove_if_stopped(folder)
