"""A job's executor on a dask cluster. Only the coordinator keeps what the workers yield."""

import logging
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from ooc.cluster.connection import connect
from ooc.cluster.dispatcher import Dispatcher
from ooc.cluster.membership import Membership
from ooc.cluster.messages import call_on_worker
from ooc.cluster.readings import Readings
from ooc.cluster.scaling import Placeholders
from ooc.cluster.survey import Survey
from ooc.errors import Error, Failed, Stopped
from ooc.jobs.budget import Budget
from ooc.jobs.executor import Reading
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

SILENCE = 60.0  # seconds without an answer after which the scheduler counts as lost
_POLL = 0.5
_LONG_TASK = 30.0  # seconds; a second one in line would save nothing, and might wait while others idle
_SAVE_SECONDS = 13.0  # for the workers' last checkpoints, of the 20 s in which a job must stop
_LEAST_QUEUE = 64  # tasks that wait here, for an adaptive cluster to grow by

log = logging.getLogger("ooc")


class ClusterExecutor:
    """A thread of its own talks to the scheduler, so that the job's thread never waits for the network."""

    def __init__(self, settings: Settings, budget: Budget, pause: Callable[[float], None]) -> None:
        given: Any = settings.scheduler
        self._owned = isinstance(given, str)
        self._client = connect(given, pause) if self._owned else given
        # Not from `scheduler_info`, which would wait for a frozen scheduler without end.
        self._address = self._client.scheduler.address
        self._run, self._settings = f"ooc-{os.urandom(8).hex()}", settings
        longest = max((sweep.seconds * sweep.bundle for sweep in budget.sweeps.values()), default=0.0)
        is_long = longest >= min(_LONG_TASK, settings.checkpoint_every)
        self._depth, self._scratch = 1 if is_long else 2, str(settings.scratch_as_given)
        self._workers, self._readings = Membership(self._client), Readings()
        self._submitted: deque[tuple[Task, Future[Values]]] = deque()
        self._unfinished: list[Future[Values]] = []
        self._news, self._closing = threading.Event(), False
        self._failure: Error | None = None
        survey = Survey(self._client, self._scratch, self._news.set) if is_long else None
        self._dispatcher = Dispatcher(
            self._client, self._run, settings, self._workers, self._readings, survey, self._news.set
        )
        self._client.subscribe_topic(self._run, self._hear)
        self._thread = threading.Thread(target=self._coordinate, name="ooc-coordinator", daemon=True)
        self._thread.start()

    @property
    def slots(self) -> int:
        """Tasks are cut to fit the workers' threads, so only one is taken before a worker has come."""
        workers = len(self._workers.threads)
        return self._depth * workers + max(_LEAST_QUEUE, 2 * workers) if workers else 1

    @property
    def threads(self) -> int:
        """Of the largest worker."""
        return self._settings.threads or max(self._workers.threads.values(), default=1)

    def submit(self, task: Task) -> Future[Values]:
        values = Future[Values]()
        self._unfinished = [*(future for future in self._unfinished if not future.done()), values]
        self._submitted.append((task, values))
        self._news.set()
        return values

    def reading(self) -> Reading:
        if self._client.status != "running" or time.monotonic() - self._workers.refreshed > SILENCE:
            self._end(self._lost())
        elif self._failure:
            self._end(self._failure)
        return self._readings.total()

    def stop(self, *, checkpoint: bool) -> None:
        self._end(Stopped("the sweep was abandoned"))

    def close(self) -> None:
        self.stop(checkpoint=False)
        self._closing = True
        self._news.set()
        until_limit = (self._settings.deadline or math.inf) - time.monotonic()
        self._thread.join(min(_SAVE_SECONDS, max(until_limit, 0) + 1))
        if self._owned:
            with suppress(Exception):
                self._client.close(timeout=2)

    def _coordinate(self) -> None:
        placeholders = Placeholders(self._client)
        try:
            self._dispatch(placeholders)
        except CancelledError:
            self._failure = self._lost()
        except Exception as error:
            lost = isinstance(error, OSError) or self._client.status != "running"
            self._failure = self._lost() if lost else Failed(f"the cluster failed: {error!r}")
        with suppress(Exception):  # workers that miss this notice it themselves
            self._dispatcher.close()
            placeholders.show(0, 0, ())
            self._client.unsubscribe_topic(self._run)
            self._release_workers()

    def _dispatch(self, placeholders: Placeholders) -> None:
        dispatcher, workers = self._dispatcher, self._workers
        next_poll, said = 0.0, False
        while not self._closing:
            self._news.clear()
            if due := time.monotonic() >= next_poll:
                with suppress(OSError):  # until SILENCE has passed
                    workers.refresh()
                next_poll = time.monotonic() + _POLL * (1 + len(workers.threads) / 100)
            while self._submitted:
                dispatcher.add(*self._submitted.popleft())
            dispatcher.collect()
            dispatcher.assign(self._depth)
            if due:
                placeholders.show(dispatcher.waiting, dispatcher.running, workers.threads.values())
                if not workers.ready and not said:
                    log.info(f"waiting for workers to join {self._address}")
                said = not workers.ready
            self._news.wait(next_poll - time.monotonic())

    def _release_workers(self) -> None:
        """Wait for the last checkpoints too: the end of a batch job would cut them short."""
        release = (call_on_worker, VERSION, "release", self._run, self._scratch, self._dispatcher.obsolete)
        busy, deadline = list(self._workers.ready), time.monotonic() + _SAVE_SECONDS
        while busy and time.monotonic() < deadline:
            answers = self._client.run(*release, workers=busy, on_error="ignore")
            if busy := [worker for worker, released in answers.items() if not released]:
                time.sleep(0.1)

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        if "notice" in (message := event[1]):
            log.warning(message["notice"])
        else:
            self._readings.note(message["key"], **message["readings"])

    def _end(self, error: Error) -> None:
        for values in self._unfinished:
            with suppress(InvalidStateError):
                values.set_exception(error)

    def _lost(self) -> Stopped:
        return Stopped(f"stopped because the scheduler at {self._address} is lost, or has dropped the job")
