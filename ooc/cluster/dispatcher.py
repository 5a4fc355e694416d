"""Handing tasks to workers until each has its values."""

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

from ooc.cluster.membership import Membership
from ooc.cluster.messages import FETCH_SECONDS, Assignment, Reply, call_on_worker
from ooc.cluster.readings import Readings
from ooc.cluster.scaling import sweep_key
from ooc.cluster.survey import Survey
from ooc.errors import Damaged, Failed, Refused
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

MAX_FAILURES = 8  # of one task without getting further: it may be what kills the workers

log = logging.getLogger("ooc")


@dataclass(eq=False)
class _Pending:
    task: Task
    values: Future[Values]
    name: str
    failures: int = 0
    furthest: float = 0.0  # the most rows that a failed attempt did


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
        survey: Survey | None,
        wake: Callable[[], None],
    ) -> None:
        """`wake` is called, from any thread, when there is a reply to collect."""
        self._client, self._run, self._survey = client, run, survey
        self._settings, self._deadline = settings.for_workers(), settings.deadline
        self._workers, self._readings, self._wake = workers, readings, wake
        self._pending: list[_Pending] = []
        self._attempts: list[_Attempt] = []
        self._interrupted: set[str] = set()  # the names of tasks that an attempt may have left files of
        self._finished: set[str] = set()

    @property
    def running(self) -> int:
        return len(self._attempts)

    @property
    def waiting(self) -> int:
        return len(self._waiting())

    @property
    def obsolete(self) -> set[str]:
        """The names of the finished tasks that may still have files somewhere."""
        return self._finished & self._with_files()

    def add(self, task: Task, values: Future[Values]) -> None:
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
        waiting, load = self._waiting(), Counter(attempt.worker for attempt in self._attempts)
        ready = self._survey.update(self._workers.ready) if self._survey else self._workers.ready
        for level in range(depth):
            free = [worker for worker in ready if load[worker] == level]
            random.shuffle(free)
            if survey := self._survey:  # those with checkpoints choose first
                free.sort(key=lambda worker: not survey.found[worker])
            for worker in free:
                if pending := self._choose(worker, waiting):
                    waiting.remove(pending)
                    self._start(pending, worker)
                    load[worker] += 1

    def close(self) -> None:
        for attempt in list(self._attempts):
            self._interrupted.add(attempt.pending.name)
            self._drop(attempt)

    def _waiting(self) -> list[_Pending]:
        served = {attempt.pending for attempt in self._attempts if attempt.worker in self._workers.ready}
        return [pending for pending in self._pending if pending not in served and not pending.values.done()]

    def _choose(self, worker: str, waiting: list[_Pending]) -> _Pending | None:
        """One that it has a checkpoint of, or else one that no other worker has a checkpoint of."""
        if not self._survey or not waiting:
            return next(iter(waiting), None)
        own, anyones = self._survey.found[worker], set[str]().union(*self._survey.found.values())
        best = min(waiting, key=lambda pending: (pending.name not in own, pending.name in anyones))
        return None if best.name not in own and self._survey.is_expecting(worker) else best

    def _with_files(self) -> set[str]:
        return self._interrupted.union(*self._survey.found.values() if self._survey else ())

    def _start(self, pending: _Pending, worker: str) -> None:
        # Those under way count too: their workers may be dead by now.
        with_files = self._with_files() | {attempt.pending.name for attempt in self._attempts}
        request = Assignment(
            self._run,
            self._settings,
            pending.task,
            self._workers.threads[worker],
            None if self._deadline is None else self._deadline - time.monotonic(),
            frozenset(with_files.intersection(other.name for other in self._pending)),
        )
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
            reply: Reply | str = attempt.reply.result(timeout=FETCH_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return Reply(None)
        return Reply(Refused(reply)) if isinstance(reply, str) else reply

    def _settle(self, attempt: _Attempt, reply: Reply) -> None:
        pending, outcome = attempt.pending, reply.outcome
        if reply.readings:
            self._readings.note(attempt.reply.key, **reply.readings)
        row = self._drop(attempt)
        with suppress(InvalidStateError):  # the job has stopped meanwhile
            if isinstance(outcome, list):
                pending.values.set_result(outcome)
                self._finished.add(pending.name)
                return
            problem = f"worker {attempt.worker}: {outcome or 'it left or died'}"
            pending.failures = 1 if row > pending.furthest else pending.failures + 1
            pending.furthest = max(pending.furthest, row)
            self._interrupted.add(pending.name)
            if outcome and not isinstance(outcome, Damaged):
                pending.values.set_exception(type(outcome)(problem))
            elif pending.failures >= MAX_FAILURES:
                failure = Failed(f"one sweep failed {MAX_FAILURES} times; the last time on {problem}")
                pending.values.set_exception(failure)
            else:
                log.warning(f"{problem}; its sweep is queued again")
                self._pending.remove(pending)
                self._pending.append(pending)  # last, so that its worker has time to come back

    def _drop(self, attempt: _Attempt) -> float:
        """Gives the row that it had reached."""
        self._attempts.remove(attempt)
        attempt.reply.release()  # which tells the worker to stop, if it has not finished
        return self._readings.end(attempt.reply.key).row
