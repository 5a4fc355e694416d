"""Turning tasks into values on the workers of a dask cluster. Only the coordinator keeps what they yield."""

import asyncio
import logging
import os
import pickle
import random
import time
from collections import Counter
from collections.abc import Callable, Coroutine
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from distributed import KilledWorker

from ooc.cluster.connection import connect
from ooc.cluster.readings import Readings
from ooc.cluster.worker import Order, Reply
from ooc.errors import Damaged, Error, Failed, Refused, Stopped
from ooc.jobs.budget import Budget
from ooc.jobs.executor import Reading
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

SILENCE = 60.0  # seconds without an answer after which the scheduler counts as lost
MAX_FAILURES = 8  # of one task: it may be what kills the workers, or outlast their allocations
_POLL = 0.5
_LONG_TASK = 30.0  # seconds; a second one in line would save nothing, and might wait while others idle

log = logging.getLogger("ooc")


def _entry_point() -> Callable[[str, str, Any], Any]:
    """A local function travels by value, so it runs on a worker that has no ooc, and can say so."""

    def call(version: str, name: str, argument: Any) -> Any:
        import sys
        from importlib import import_module

        try:
            if (found := import_module("ooc").__version__) == version:
                return getattr(import_module("ooc.cluster.worker"), name)(argument)
            problem = f"has ooc {found}"
        except ImportError as error:
            problem = f"cannot import ooc ({error})"
        return f"it {problem}: install ooc {version} for {sys.executable} there"

    return call


class ClusterExecutor:
    """Its coroutines run on the client's event loop; the job's own thread never waits for the network."""

    def __init__(self, settings: Settings, budget: Budget, pause: Callable[[float], None]) -> None:
        given: Any = settings.scheduler
        self._owned = isinstance(given, str)
        self._client = connect(given, pause) if self._owned else given
        self._address, self._run = self._client.scheduler.address, f"ooc-{os.urandom(8).hex()}"
        self._settings, self._call = settings.for_workers(), _entry_point()
        longest = max((sweep.seconds * sweep.bundle for sweep in budget.sweeps.values()), default=0.0)
        self._depth = 2 if longest < _LONG_TASK else 1
        self._workers: dict[str, int] = {}  # with their threads
        self._load: Counter[str] = Counter()
        self._pending: dict[Future[Values], Future[None]] = {}
        self._readings, self._heard = Readings(), time.monotonic()
        self._client.subscribe_topic(self._run, self._hear)
        self._watcher = self._spawn(self._watch())

    @property
    def slots(self) -> int:
        return max(self._depth * len(self._workers), 1)

    @property
    def threads(self) -> int:
        """Of the largest worker."""
        return self._settings.threads or max(self._workers.values(), default=1)

    def submit(self, task: Task) -> Future[Values]:
        self._pending = {future: runner for future, runner in self._pending.items() if not future.done()}
        future = Future[Values]()
        self._pending[future] = self._spawn(self._fulfil(task, future))
        return future

    def reading(self) -> Reading:
        if self._client.status != "running" or time.monotonic() - self._heard > SILENCE:
            self._end(self._lost())
        return self._readings.total()

    def stop(self, *, checkpoint: bool) -> None:
        self._end(Stopped("the sweep was abandoned"))

    def close(self) -> None:
        self.stop(checkpoint=False)
        with suppress(Exception):  # workers that miss this notice it themselves
            self._watcher.cancel()
            if self._client.status == "running":
                self._client.unsubscribe_topic(self._run)
                release = (self._call, VERSION, "release", self._run)
                self._client.run(*release, on_error="ignore", callback_timeout=3)
        if self._owned:
            with suppress(Exception):
                self._client.close(timeout=2)

    async def _watch(self) -> None:
        waiting = False
        while True:
            with suppress(OSError):
                self._workers, self._heard = await self._client.scheduler.ncores_running(), time.monotonic()
                if not self._workers and not waiting:
                    log.info(f"waiting for workers to join {self._address}")
                waiting = not self._workers
            await asyncio.sleep(_POLL)

    async def _fulfil(self, task: Task, future: Future[Values]) -> None:
        with suppress(InvalidStateError):  # the job has stopped meanwhile
            try:
                future.set_result(await self._compute(task))
            except Error as error:
                future.set_exception(error)
            except (Exception, asyncio.CancelledError) as error:
                cancelled = isinstance(error, CancelledError | asyncio.CancelledError)
                future.set_exception(
                    self._lost()
                    if cancelled or self._client.status != "running"
                    else Failed(f"a worker failed: {error!r}")
                )

    async def _compute(self, task: Task) -> Values:
        for _ in range(MAX_FAILURES):
            while not self._workers:
                await asyncio.sleep(0.02)
            # Dask would give one worker a task for each of its threads, while others have none.
            worker = min(self._workers, key=lambda address: (self._load[address], random.random()))
            if isinstance(outcome := await self._attempt(task, worker), list):
                return outcome
            problem = f"worker {worker}: {outcome or 'it left or died'}"
            if outcome and not isinstance(outcome, Damaged):
                raise type(outcome)(problem)
            log.warning(f"{problem}; its sweep starts again")
        raise Failed(f"one sweep failed {MAX_FAILURES} times; the last time on {problem}")

    async def _attempt(self, task: Task, worker: str) -> Values | Error | None:
        order, key = pickle.dumps(Order(self._run, self._settings, task)), f"ooc-{os.urandom(12).hex()}"
        attempt = self._client.submit(self._call, VERSION, "serve", order, key=key, workers=[worker])
        answer = asyncio.ensure_future(attempt.result())
        self._load[worker] += 1
        self._readings.begin(key)
        try:
            # Even with allow_other_workers, a task waits for ever once its worker was the last to die.
            while not (await asyncio.wait([answer], timeout=_POLL))[0]:
                if worker not in self._workers:
                    return None
            reply: Reply | str = answer.result()
        except KilledWorker:
            return None
        finally:
            answer.cancel()
            attempt.release()  # which tells the worker to stop, if it has not finished
            self._load[worker] -= 1
            self._readings.end(key)
        if isinstance(reply, str):
            return Refused(reply)
        if reply.readings:
            self._readings.note(key, **reply.readings)
        return reply.outcome

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        if "notice" in (message := event[1]):
            log.warning(message["notice"])
        else:
            self._readings.note(message["key"], **message["readings"])

    def _spawn(self, coroutine: Coroutine[None, None, None]) -> Future[None]:
        try:
            return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)
        except RuntimeError:  # the caller has closed the client
            coroutine.close()
            raise self._lost() from None

    def _end(self, error: Error) -> None:
        for future, runner in self._pending.items():
            with suppress(InvalidStateError):
                future.set_exception(error)
            runner.cancel()

    def _lost(self) -> Stopped:
        return Stopped(f"stopped because the scheduler at {self._address} is lost, or has dropped the job")
