"""Where the searches of an atlas run: in processes on this machine, or on the workers of a dask cluster."""

import logging
import pickle
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Protocol

from ooc import machine
from ooc.commands.atlas.worker import Errand, Outcome, in_own_process, on_dask_worker
from ooc.errors import Refused, Stopped
from ooc.jobs.job import Job
from ooc.jobs.settings import Options, Settings
from ooc.lattice.model import Model
from ooc.machine.threads import ThreadPool
from ooc.methods.p_pol.threshold_search import Aim
from ooc.version import VERSION

LEAST_SHARE = 256 << 20  # of memory, for each search that runs beside others
_OWN_GROWTH = 8 << 20  # of the atlas's own process

log = logging.getLogger("ooc")


class Searches(Protocol):
    """A place that runs several searches at once."""

    on_this_machine: int  # the most that do so

    def slots(self) -> int:
        """Return how many searches to keep submitted."""

    def submit(self, model: Model, aim: Aim, label: str) -> Future[Outcome]:
        """Start a search."""

    def close(self) -> None:
        """Stop the searches under way, which save their work."""


def searches_at_once(threads: int, memory: int) -> int:
    """Return how many searches run side by side in so much memory."""
    return max(min(threads, memory // LEAST_SHARE), 1)


def open_searches(job: Job) -> Searches:
    """Return the place that the job's settings ask for."""
    return _LocalSearches(job) if job.settings.scheduler is None else _ClusterSearches(job)


class _LocalSearches:
    """One process for each thread. They share out the memory and the disk."""

    def __init__(self, job: Job) -> None:
        settings = job.settings
        memory = job.budget.limits.memory - machine.resident_memory() - _OWN_GROWTH
        self.on_this_machine = count = searches_at_once(job.budget.limits.threads, memory)
        self._options = _options(settings, count)
        self._options["memory"] = memory // count
        self._options["scratch"] = settings.scratch
        self._threads = ThreadPool(count)
        self._closed = threading.Event()

    def slots(self) -> int:
        return self.on_this_machine

    def submit(self, model: Model, aim: Aim, label: str) -> Future[Outcome]:
        errand = Errand(model, aim, label, self._options)
        return self._threads.submit(in_own_process, errand, lambda: not self._closed.is_set())

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown()


class _ClusterSearches:
    """One process for each thread of each worker. Dask runs a search again if its worker dies."""

    on_this_machine = 0

    def __init__(self, job: Job) -> None:
        from ooc.cluster.connection import connect

        def pause(seconds: float) -> None:
            time.sleep(seconds)
            job.tick("connecting")

        given: Any = job.settings.scheduler
        self._is_own = isinstance(given, str)
        self._client = connect(given, pause) if self._is_own else given
        self._options = _options(job.settings, 1)
        self._options["scratch"] = job.settings.scratch_as_given
        if memory := job.settings.memory:
            self._options["memory"] = memory if isinstance(memory, int) else f"{float(memory):%}"
        self._submitted: list[Any] = []

    def slots(self) -> int:
        return 1 << 30  # the scheduler holds the queue

    def submit(self, model: Model, aim: Aim, label: str) -> Future[Outcome]:
        from ooc.cluster.connection import call_on_worker, new_key

        errand = pickle.dumps(Errand(model, aim, label, self._options))
        name = f"{on_dask_worker.__module__}.{on_dask_worker.__name__}"
        remote = self._client.submit(call_on_worker, VERSION, name, errand, key=new_key("atlas"))
        self._submitted.append(remote)
        outcome = Future[Outcome]()

        def pass_on(done: Any) -> None:
            try:
                answer = done.result()
            except BaseException as error:  # dask has no class of its own for what may go wrong
                outcome.set_exception(Stopped(f"stopped because the cluster lost a search: {error!r}"))
                return
            if isinstance(answer, str):
                outcome.set_exception(Refused(f"a worker cannot take part: {answer}"))
            else:
                outcome.set_result(answer)

        remote.add_done_callback(pass_on)
        return outcome

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.cancel(self._submitted)
        if self._is_own:
            with suppress(Exception):
                self._client.close(timeout=2)


def _options(settings: Settings, count: int) -> Options:
    """Return what each of so many searches takes over from the atlas."""
    max_disk = settings.max_disk and max(settings.max_disk // count, 1)
    return Options(
        threads=1, shards=settings.shards, max_disk=max_disk, checkpoint_every=settings.checkpoint_every
    )
