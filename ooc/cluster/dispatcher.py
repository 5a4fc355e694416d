"""The dispatcher hands tasks to workers, again and again if need be, until each has its values."""

import logging
import pickle
import random
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import KilledWorker

from ooc.cluster.connection import FETCH_SECONDS, call_on_worker, new_key
from ooc.cluster.messages import Assignment, Reply
from ooc.cluster.monitoring import Membership, Readings, Survey
from ooc.errors import Damaged, Error, Failed, Refused
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

MAX_FAILURES = 8  # of one task without getting further: it may be what kills the workers

log = logging.getLogger("ooc")


@dataclass(eq=False)
class _Pending:
    """A task that has no values yet, and how its attempts have fared."""

    task: Task
    values: Future[Values]
    name: str
    failures: int = 0
    furthest: float = 0.0  # the most rows that a failed attempt did


@dataclass(eq=False)
class _Delivery:
    """One try of a task on one worker."""

    pending: _Pending
    worker: str
    reply: Any  # a future of dask


class Dispatcher:
    """A dispatcher chooses the worker for each task, and collects the replies.

    Left to itself, dask would give one worker a task for each of its threads, while others idle.

    An attempt on a worker that is frozen or paused is left to run, but its task counts as waiting again.
    The first reply wins. Only one thread may use a dispatcher. `wake` is called, from any thread,
    when there is a reply to collect.
    """

    def __init__(
        self,
        client: Any,
        *,
        run: str,
        settings: Settings,
        workers: Membership,
        readings: Readings,
        survey: Survey | None,
        wake: Callable[[], None],
    ) -> None:
        self._client = client
        self._run = run
        self._settings = settings.for_workers()
        self._deadline = settings.deadline
        self._workers = workers
        self._readings = readings
        self._survey = survey
        self._wake = wake
        self._pending: list[_Pending] = []
        self._attempts: list[_Delivery] = []
        self._interrupted: set[str] = set()  # the names of tasks that an attempt may have left files of
        self._finished: set[str] = set()

    @property
    def running(self) -> int:
        """This many attempts are under way."""
        return len(self._attempts)

    @property
    def waiting(self) -> int:
        """This many tasks wait for a worker."""
        return len(self._waiting())

    @property
    def obsolete(self) -> set[str]:
        """These are the names of the finished tasks that may still have files somewhere."""
        return self._finished & self._with_files()

    def add(self, task: Task, values: Future[Values]) -> None:
        """Queue a task. `values` gets its outcome."""
        self._pending.append(_Pending(task, values, task.name))

    def collect(self) -> None:
        """Take in the replies, and drop the attempts that can give none or are needed no more."""
        for attempt in list(self._attempts):
            if attempt.pending.values.done():
                self._interrupted.add(attempt.pending.name)
                self._drop(attempt)
            elif attempt.reply.done() and (reply := self._fetch(attempt)):
                self._settle(attempt, reply)
            elif attempt.worker not in self._workers.threads:
                self._settle(attempt, Reply(None))
        self._pending = [pending for pending in self._pending if not pending.values.done()]

    def assign(self, depth: int) -> None:
        """Give each worker up to `depth` tasks, those with the fewest first."""
        waiting = self._waiting()
        load = Counter(attempt.worker for attempt in self._attempts)
        ready = self._survey.update(self._workers.ready) if self._survey else self._workers.ready
        for level in range(depth):
            free = [worker for worker in ready if load[worker] == level]
            random.shuffle(free)
            if survey := self._survey:  # those with checkpoints choose first
                free.sort(key=lambda worker: not survey.checkpoints[worker])
            for worker in free:
                if pending := self._choose(worker, waiting):
                    waiting.remove(pending)
                    self._start(pending, worker)
                    load[worker] += 1

    def close(self) -> None:
        """Give up every attempt."""
        for attempt in list(self._attempts):
            self._interrupted.add(attempt.pending.name)
            self._drop(attempt)

    def _waiting(self) -> list[_Pending]:
        served = {attempt.pending for attempt in self._attempts if attempt.worker in self._workers.ready}
        return [pending for pending in self._pending if pending not in served and not pending.values.done()]

    def _choose(self, worker: str, waiting: list[_Pending]) -> _Pending | None:
        """Prefer a task that this worker has a checkpoint of, and then one that no worker has one of."""
        if not waiting:
            return None
        if not self._survey:
            return waiting[0]
        own = self._survey.checkpoints[worker]
        anyones = self._survey.all_checkpoints()
        best = min(waiting, key=lambda pending: (pending.name not in own, pending.name in anyones))
        if best.name not in own and self._survey.is_expecting(worker):
            return None
        return best

    def _with_files(self) -> set[str]:
        """Return the names of the tasks that may have files on some worker."""
        surveyed = self._survey.all_checkpoints() if self._survey else set()
        return self._interrupted | surveyed

    def _start(self, pending: _Pending, worker: str) -> None:
        # Those under way count too: their workers may be dead by now.
        with_files = self._with_files() | {attempt.pending.name for attempt in self._attempts}
        assignment = Assignment(
            run=self._run,
            settings=self._settings,
            task=pending.task,
            threads=self._workers.threads[worker],
            seconds_left=None if self._deadline is None else self._deadline - time.monotonic(),
            checkpointed=frozenset(with_files.intersection(other.name for other in self._pending)),
        )
        key = new_key()
        self._readings.begin(key)
        reply = self._client.submit(
            call_on_worker, VERSION, "serve", pickle.dumps(assignment), key=key, workers=[worker]
        )
        reply.add_done_callback(lambda _: self._wake())
        self._attempts.append(_Delivery(pending, worker, reply))

    def _fetch(self, attempt: _Delivery) -> Reply | None:
        """Get a finished attempt's reply from its worker, or return None if it does not answer now."""
        if attempt.worker in self._workers.threads and attempt.worker not in self._workers.ready:
            return None
        try:
            reply: Reply | str = attempt.reply.result(timeout=FETCH_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return Reply(None)
        return Reply(Refused(reply)) if isinstance(reply, str) else reply

    def _settle(self, attempt: _Delivery, reply: Reply) -> None:
        """End an attempt, and pass on its values or deal with its failure."""
        if reply.readings:
            self._readings.note(attempt.reply.key, **reply.readings)
        row = self._drop(attempt)
        with suppress(InvalidStateError):  # the job has stopped meanwhile
            if isinstance(reply.outcome, list):
                attempt.pending.values.set_result(reply.outcome)
                self._finished.add(attempt.pending.name)
            else:
                self._retry_or_fail(attempt, reply.outcome, row)

    def _retry_or_fail(self, attempt: _Delivery, error: Error | None, row: float) -> None:
        """Queue the task again if its worker was lost or its files were damaged. Other errors end it."""
        pending = attempt.pending
        problem = f"worker {attempt.worker}: {error or 'it left or died'}"
        if row > pending.furthest:
            pending.furthest = row
            pending.failures = 0
        pending.failures += 1
        self._interrupted.add(pending.name)
        if error and not isinstance(error, Damaged):
            pending.values.set_exception(type(error)(problem))
        elif pending.failures >= MAX_FAILURES:
            failure = Failed(f"one sweep failed {MAX_FAILURES} times; the last time on {problem}")
            pending.values.set_exception(failure)
        else:
            log.warning(f"{problem}; its sweep is queued again")
            self._pending.remove(pending)
            self._pending.append(pending)  # last, so that its worker has time to come back

    def _drop(self, attempt: _Delivery) -> float:
        """Forget an attempt, and return the row that it had reached."""
        self._attempts.remove(attempt)
        attempt.reply.release()  # which tells the worker to stop, if it has not finished
        return self._readings.end(attempt.reply.key).row
