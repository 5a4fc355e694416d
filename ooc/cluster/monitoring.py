"""What the coordinator knows about its workers: which are fit, what they have saved, and what they use."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

from distributed import KilledWorker

from ooc.cluster.connection import FETCH_SECONDS, call_on_worker, new_key
from ooc.jobs.executor import Reading
from ooc.version import VERSION

FROZEN_SECONDS = 60.0  # without a heartbeat; dask itself waits five minutes, and tells no client
_ANSWER_SECONDS = 3.0  # that the other workers wait for a new worker's answer to the survey
_HANDOVER_SECONDS = 1.0  # in which a job hands over its waiting tasks, once a worker has come

log = logging.getLogger("ooc")


class _Heartbeat(NamedTuple):
    """The last sign of life that the scheduler has had from a worker."""

    stamp: float  # by the scheduler's clock, which may differ from ours
    first_seen: float  # by our clock


class Membership:
    """The workers that a scheduler has, and those of them that can take work.

    Each refresh replaces the public attributes whole, so any thread may read them.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._heartbeats: dict[str, _Heartbeat] = {}
        self._frozen: set[str] = set()
        self._paused: set[str] = set()
        self.threads: dict[str, int] = {}  # of every worker, by its address
        self.ready: frozenset[str] = frozenset()  # neither frozen, paused nor retiring
        self.refreshed = time.monotonic()

    def refresh(self) -> None:
        """Ask the scheduler about its workers again."""
        # Some releases of dask cut the list of `scheduler_info` short, so it cannot say who has left.
        threads = self._client.nthreads()
        details = (self._client.scheduler_info(n_workers=-1) or {}).get("workers", {})
        now = time.monotonic()
        for worker, about in details.items():
            self._note_heartbeat(worker, about["last_seen"], now)
            if about["status"] == "running":
                self._paused.discard(worker)
            else:
                self._paused.add(worker)
        self._heartbeats = {worker: beat for worker, beat in self._heartbeats.items() if worker in threads}
        self._frozen.intersection_update(threads)
        self._paused.intersection_update(threads)
        self.threads = threads
        self.ready = frozenset(threads.keys() - self._frozen - self._paused)
        self.refreshed = now

    def _note_heartbeat(self, worker: str, stamp: float, now: float) -> None:
        """Count a worker as frozen while its stamp has not changed for FROZEN_SECONDS."""
        last = self._heartbeats.get(worker)
        if last is None or stamp != last.stamp:
            self._heartbeats[worker] = _Heartbeat(stamp, now)
            if worker in self._frozen:
                self._frozen.remove(worker)
                log.info(f"worker {worker} answers again")
            return
        silence = now - last.first_seen
        if silence >= FROZEN_SECONDS and worker not in self._frozen:
            self._frozen.add(worker)
            log.warning(f"worker {worker} has been silent for {silence:.0f}s; its work moves to another")


class Survey:
    """A survey asks each worker once, when it joins, which checkpoints it can reach.

    `wake` is called, from any thread, when an answer has come.
    """

    def __init__(self, client: Any, scratch: str, wake: Callable[[], None]) -> None:
        self._client = client
        self._scratch = scratch
        self._wake = wake
        self._questions: dict[str, Any] = {}  # futures of dask
        self._asked_at: dict[str, float] = {}
        self._answered_at: dict[str, float] = {}
        self.checkpoints: dict[str, set[str]] = {}  # the names of their tasks, by worker

    def update(self, workers: Collection[str]) -> set[str]:
        """Ask the new workers and read their answers. Return those for which a task can now be chosen."""
        for table in (self._questions, self._asked_at, self._answered_at, self.checkpoints):
            for worker in table.keys() - set(workers):
                del table[worker]
        for worker in workers:
            if worker in self.checkpoints:
                continue
            if worker not in self._questions:
                self._ask(worker)
            elif self._questions[worker].done():
                self._read(worker)
        # Until a worker has answered, another might be given the task that it has a checkpoint of.
        now = time.monotonic()
        if any(now < self._asked_at[worker] + _ANSWER_SECONDS for worker in self._questions):
            return set()
        return set(self.checkpoints)

    def is_expecting(self, worker: str) -> bool:
        """Tell whether the job may be about to hand over a task that this worker has a checkpoint of."""
        is_new = time.monotonic() < self._answered_at[worker] + _HANDOVER_SECONDS
        return is_new and bool(self.checkpoints[worker])

    def all_checkpoints(self) -> set[str]:
        """Return the names of the tasks that any worker has a checkpoint of."""
        return {name for names in self.checkpoints.values() for name in names}

    def _ask(self, worker: str) -> None:
        self._asked_at.setdefault(worker, time.monotonic())
        question = self._client.submit(
            call_on_worker, VERSION, "checkpoints", self._scratch, key=new_key("survey"), workers=[worker]
        )
        question.add_done_callback(lambda _: self._wake())
        self._questions[worker] = question

    def _read(self, worker: str) -> None:
        try:
            names = self._questions.pop(worker).result(timeout=FETCH_SECONDS)
        except (TimeoutError, KilledWorker):
            return
        # A worker without ooc answers in text, and says so again when it gets a sweep.
        self.checkpoints[worker] = names if isinstance(names, set) else set()
        self._answered_at[worker] = time.monotonic()


class Readings:
    """The readings of many workers, combined into one.

    A peak is that of any one worker, as is the budget. Bytes written and work under way are summed.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._peaks = Reading()
        self._written: dict[str, int] = {}  # by engine
        self._under_way: dict[str, Reading] = {}  # by attempt

    def begin(self, attempt: str) -> None:
        """Count an attempt as under way."""
        with self._lock:
            self._under_way[attempt] = Reading()

    def end(self, attempt: str) -> Reading:
        """Stop counting an attempt, and return its last reading."""
        with self._lock:
            return self._under_way.pop(attempt)

    def note(self, attempt: str, engine: str, reading: dict[str, Any]) -> None:
        """Take in a worker's reading. It may come late, after its attempt has ended."""
        new = Reading(**reading)
        with self._lock:
            self._written[engine] = max(self._written.get(engine, 0), new.bytes_written)
            if attempt in self._under_way:
                self._under_way[attempt] = new
            peaks = self._peaks
            self._peaks = Reading(
                kernel=new.kernel or peaks.kernel,
                resumed=new.resumed or peaks.resumed,
                threads=max(new.threads, peaks.threads),
                shards=max(new.shards, peaks.shards),
                peak_memory_bytes=max(new.peak_memory_bytes, peaks.peak_memory_bytes),
                peak_disk_bytes=max(new.peak_disk_bytes, peaks.peak_disk_bytes),
            )

    def total(self) -> Reading:
        """Return the reading of the whole cluster."""
        with self._lock:
            live = self._under_way.values()
            return replace(
                self._peaks,
                row=max((reading.row for reading in live), default=0.0),
                in_flight=sum(reading.in_flight for reading in live),
                disk_bytes=max((reading.disk_bytes for reading in live), default=0),
                bytes_written=sum(self._written.values()),
            )
