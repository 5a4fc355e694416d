"""Handing tasks to workers until each has its values."""

import logging
import pickle
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import KilledWorker

from ooc.cluster.membership import Membership
from ooc.cluster.messages import Reply, Request, call_on_worker
from ooc.cluster.readings import Readings
from ooc.cluster.scaling import sweep_key
from ooc.errors import Damaged, Failed, Refused
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

MAX_FAILURES = 8  # of one task: it may be what kills the workers, or outlast their allocations
_FETCH_SECONDS = 5.0  # for a reply; its worker may have frozen since it finished

log = logging.getLogger("ooc")


@dataclass(eq=False)
class _Pending:
    task: Task
    values: Future[Values]
    failures: int = 0


@dataclass(eq=False)
class _Attempt:
    pending: _Pending
    worker: str
    reply: Any  # a future of dask


class Dispatcher:
    """Chooses the workers itself: dask would give one a task for each of its threads, while others idle.

    An attempt on a worker that is frozen or paused is left to run, but its task counts as waiting again.
    The first reply wins. Only one thread may use a dispatcher.
    """

    def __init__(
        self,
        client: Any,
        run: str,
        settings: Settings,
        workers: Membership,
        readings: Readings,
        wake: Callable[[], None],
    ) -> None:
        """`wake` is called, from any thread, when there is a reply to collect."""
        self._client, self._run, self._settings = client, run, settings
        self._workers, self._readings, self._wake = workers, readings, wake
        self._pending: list[_Pending] = []
        self._attempts: list[_Attempt] = []

    @property
    def running(self) -> int:
        return len(self._attempts)

    @property
    def waiting(self) -> int:
        return len(self._waiting())

    def add(self, task: Task, values: Future[Values]) -> None:
        self._pending.append(_Pending(task, values))

    def collect(self) -> None:
        """Take in the replies, and drop the attempts that can give none or are needed no more."""
        for attempt in list(self._attempts):
            if attempt.pending.values.done():
                self._drop(attempt)
            elif attempt.reply.done() and (reply := self._fetch(attempt)):
                self._settle(attempt, reply)
            elif attempt.worker not in self._workers.threads:
                self._settle(attempt, Reply(None))
        self._pending = [pending for pending in self._pending if not pending.values.done()]

    def assign(self, depth: int) -> None:
        """Give each worker up to `depth` tasks, those with the fewest first."""
        waiting, load = self._waiting(), Counter(attempt.worker for attempt in self._attempts)
        for level in range(depth):
            free = [worker for worker in self._workers.ready if load[worker] == level]
            random.shuffle(free)
            for worker in free[: len(waiting)]:
                self._start(waiting.pop(0), worker)
                load[worker] += 1

    def close(self) -> None:
        for attempt in list(self._attempts):
            self._drop(attempt)

    def _waiting(self) -> list[_Pending]:
        served = {attempt.pending for attempt in self._attempts if attempt.worker in self._workers.ready}
        return [pending for pending in self._pending if pending not in served and not pending.values.done()]

    def _start(self, pending: _Pending, worker: str) -> None:
        request = Request(self._run, self._settings, pending.task, self._workers.threads[worker])
        self._readings.begin(key := sweep_key())
        reply = self._client.submit(
            call_on_worker, VERSION, "serve", pickle.dumps(request), key=key, workers=[worker]
        )
        reply.add_done_callback(lambda _: self._wake())
        self._attempts.append(_Attempt(pending, worker, reply))

    def _fetch(self, attempt: _Attempt) -> Reply | None:
        if attempt.worker in self._workers.threads.keys() - self._workers.ready:
            return None
        try:
            reply: Reply | str = attempt.reply.result(timeout=_FETCH_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return Reply(None)
        return Reply(Refused(reply)) if isinstance(reply, str) else reply

    def _settle(self, attempt: _Attempt, reply: Reply) -> None:
        pending, outcome = attempt.pending, reply.outcome
        if reply.readings:
            self._readings.note(attempt.reply.key, **reply.readings)
        self._drop(attempt)
        with suppress(InvalidStateError):  # the job has stopped meanwhile
            if isinstance(outcome, list):
                pending.values.set_result(outcome)
                return
            problem = f"worker {attempt.worker}: {outcome or 'it left or died'}"
            pending.failures += 1
            if outcome and not isinstance(outcome, Damaged):
                pending.values.set_exception(type(outcome)(problem))
            elif pending.failures >= MAX_FAILURES:
                failure = Failed(f"one sweep failed {MAX_FAILURES} times; the last time on {problem}")
                pending.values.set_exception(failure)
            else:
                log.warning(f"{problem}; its sweep waits for another")

    def _drop(self, attempt: _Attempt) -> None:
        self._attempts.remove(attempt)
        self._readings.end(attempt.reply.key)
        attempt.reply.release()  # which tells the worker to stop, if it has not finished
