"""A job's executor on a dask cluster. Only the coordinator keeps what the workers yield."""

import logging
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from ooc.cluster.connection import call_on_worker, connect, new_key
from ooc.cluster.dispatcher import Dispatcher
from ooc.cluster.monitoring import Membership, Readings, Survey
from ooc.errors import Error, Failed, Stopped
from ooc.jobs.budget import Budget
from ooc.jobs.executor import Reading
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.version import VERSION

SILENCE = 60.0  # seconds without an answer after which the scheduler counts as lost
_POLL = 0.5  # seconds between questions to the scheduler; more with many workers
_LONG_TASK = 30.0  # seconds; a second one in line would save nothing, and might wait while others idle
_SAVE_SECONDS = 13.0  # for the workers' last checkpoints, of the 20 s in which a job must stop
_LEAST_QUEUE = 64  # tasks that wait here, for an adaptive cluster to grow by
_MOST_PLACEHOLDERS = 1024  # or as many as let the cluster double
_UNMET_NEED = {"ooc-placeholder": 1}  # a resource that no worker has

log = logging.getLogger("ooc")


class ClusterExecutor:
    """An executor that has its tasks swept by the workers of a dask cluster.

    A thread of its own talks to the scheduler, so that the job's thread never waits for the network.
    """

    def __init__(self, settings: Settings, budget: Budget, pause: Callable[[float], None]) -> None:
        scheduler: Any = settings.scheduler
        self._owns_client = isinstance(scheduler, str)
        self._client = connect(scheduler, pause) if self._owns_client else scheduler
        # Not from `scheduler_info`, which would wait for a frozen scheduler without end.
        self._address = self._client.scheduler.address
        self._run = f"ooc-{os.urandom(8).hex()}"
        self._settings = settings
        self._scratch = str(settings.scratch_as_given)

        longest = max((sweep.seconds * sweep.bundle for sweep in budget.sweeps.values()), default=0.0)
        has_long_tasks = longest >= min(_LONG_TASK, settings.checkpoint_every)
        self._depth = 1 if has_long_tasks else 2  # the tasks that a worker is given at a time

        self._submitted: deque[tuple[Task, Future[Values]]] = deque()
        self._unfinished: list[Future[Values]] = []
        self._news = threading.Event()  # wakes the coordinating thread
        self._closing = False
        self._failure: Error | None = None
        self._workers = Membership(self._client)
        self._readings = Readings()
        self._dispatcher = Dispatcher(
            self._client,
            run=self._run,
            settings=settings,
            workers=self._workers,
            readings=self._readings,
            survey=Survey(self._client, self._scratch, self._news.set) if has_long_tasks else None,
            wake=self._news.set,
        )
        self._client.subscribe_topic(self._run, self._hear)
        self._thread = threading.Thread(target=self._coordinate, name="ooc-coordinator", daemon=True)
        self._thread.start()

    @property
    def slots(self) -> int:
        """The job may have this many tasks unfinished at a time."""
        workers = len(self._workers.threads)
        if not workers:  # tasks are cut to fit the workers' threads, which are not known yet
            return 1
        return self._depth * workers + max(_LEAST_QUEUE, 2 * workers)

    @property
    def threads(self) -> int:
        """A sweep has this many threads on the largest worker."""
        return self._settings.threads or max(self._workers.threads.values(), default=1)

    def submit(self, task: Task) -> Future[Values]:
        """Queue a task, and return the future of its values."""
        values = Future[Values]()
        self._unfinished = [future for future in self._unfinished if not future.done()]
        self._unfinished.append(values)
        self._submitted.append((task, values))
        self._news.set()
        return values

    def reading(self) -> Reading:
        """Return the reading of all workers. If the cluster is lost, fail the unfinished tasks too."""
        if self._client.status != "running" or time.monotonic() - self._workers.refreshed > SILENCE:
            self._fail_unfinished(self._lost())
        elif self._failure:
            self._fail_unfinished(self._failure)
        return self._readings.total()

    def stop(self, *, checkpoint: bool) -> None:
        """Stop every unfinished task. The workers decide for themselves whether to write a checkpoint."""
        self._fail_unfinished(Stopped("the sweep was abandoned"))

    def close(self) -> None:
        """Stop, wait a little for the workers to save their sweeps, and leave the cluster."""
        self.stop(checkpoint=False)
        self._closing = True
        self._news.set()
        until_limit = (self._settings.deadline or math.inf) - time.monotonic()
        self._thread.join(min(_SAVE_SECONDS, max(until_limit, 0) + 1))
        if self._owns_client:
            with suppress(Exception):
                self._client.close(timeout=2)

    def _coordinate(self) -> None:
        """Dispatch until the executor closes or the cluster fails, and then tidy up on the cluster."""
        placeholders = _Placeholders(self._client)
        try:
            self._dispatch(placeholders)
        except CancelledError:
            self._failure = self._lost()
        except Exception as error:
            lost = isinstance(error, OSError) or self._client.status != "running"
            self._failure = self._lost() if lost else Failed(f"the cluster failed: {error!r}")
        with suppress(Exception):  # workers that miss this notice it themselves
            self._dispatcher.close()
            placeholders.show(waiting=0, running=0, threads=())
            self._client.unsubscribe_topic(self._run)
            self._release_workers()

    def _dispatch(self, placeholders: "_Placeholders") -> None:
        dispatcher = self._dispatcher
        workers = self._workers
        next_poll = 0.0
        was_waiting = False
        while not self._closing:
            self._news.clear()
            is_polling = time.monotonic() >= next_poll
            if is_polling:
                with suppress(OSError):  # until SILENCE has passed
                    workers.refresh()
                next_poll = time.monotonic() + _POLL * (1 + len(workers.threads) / 100)
            while self._submitted:
                dispatcher.add(*self._submitted.popleft())
            dispatcher.collect()
            dispatcher.assign(self._depth)
            if is_polling:
                placeholders.show(dispatcher.waiting, dispatcher.running, workers.threads.values())
                if not workers.ready and not was_waiting:
                    log.info(f"waiting for workers to join {self._address}")
                was_waiting = not workers.ready
            self._news.wait(next_poll - time.monotonic())

    def _release_workers(self) -> None:
        """Free the engines, and wait for their checkpoints, which the end of a batch job would cut off."""
        release = (call_on_worker, VERSION, "release", self._run, self._scratch, self._dispatcher.obsolete)
        busy = list(self._workers.ready)
        deadline = time.monotonic() + _SAVE_SECONDS
        while busy and time.monotonic() < deadline:
            answers = self._client.run(*release, workers=busy, on_error="ignore")
            busy = [worker for worker, released in answers.items() if not released]
            if busy:
                time.sleep(0.1)

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        """Take in a notice or a reading that a worker has sent."""
        _, message = event
        if "notice" in message:
            log.warning(message["notice"])
        else:
            self._readings.note(message["key"], **message["readings"])

    def _fail_unfinished(self, error: Error) -> None:
        for values in self._unfinished:
            with suppress(InvalidStateError):
                values.set_exception(error)

    def _lost(self) -> Stopped:
        return Stopped(f"stopped because the scheduler at {self._address} is lost, or has dropped the job")


class _Placeholders:
    """Tasks that wait in the scheduler but can never run, in place of the sweeps that wait here.

    An adaptive cluster sizes itself by the tasks in the scheduler, and takes each to need one thread.
    A sweep takes all the threads of a worker, so it is shown as that many tasks.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: list[Any] = []

    def show(self, waiting: int, running: int, threads: Collection[int]) -> None:
        """Keep as many placeholders as the sweeps call for. `threads` are those of each present worker."""
        wanted = 0
        if waiting:
            threads_needed = (waiting + running) * max(threads, default=1)
            most = max(_MOST_PLACEHOLDERS, 2 * sum(threads))
            wanted = min(threads_needed - running, most)  # a running sweep is one task already
        # A scheduler with a `no-workers-timeout` fails them after a while. Those go first.
        self._futures.sort(key=lambda future: future.done())
        while self._futures and (len(self._futures) > wanted or self._futures[-1].done()):
            self._futures.pop().release()
        if keys := [new_key() for _ in range(wanted - len(self._futures))]:
            self._futures += self._client.map(len, [""] * len(keys), key=keys, resources=_UNMET_NEED)
