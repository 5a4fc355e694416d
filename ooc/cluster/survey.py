"""Which workers can reach which checkpoints."""

import os
import time
from collections.abc import Callable, Collection
from typing import Any

from distributed import KilledWorker

from ooc.cluster.messages import FETCH_SECONDS, call_on_worker
from ooc.version import VERSION

_ANSWERING = 3.0  # seconds that the others wait for a new worker's answer
_GATHERING = 1.0  # seconds in which a job hands over its waiting tasks, once a worker has come


class Survey:
    """Asks each worker once, when it joins."""

    def __init__(self, client: Any, scratch: str, wake: Callable[[], None]) -> None:
        self._client, self._scratch, self._wake = client, scratch, wake
        self._questions: dict[str, Any] = {}  # futures of dask
        self._asked: dict[str, float] = {}
        self._answered: dict[str, float] = {}
        self.found: dict[str, set[str]] = {}  # the names of tasks, by worker

    def update(self, workers: Collection[str]) -> set[str]:
        """Gives the workers for which a task can now be chosen."""
        for table in (self._questions, self._asked, self._answered, self.found):
            for worker in table.keys() - set(workers):
                del table[worker]
        for worker in workers:
            if worker in self.found:
                continue
            if worker not in self._questions:
                self._ask(worker)
            elif self._questions[worker].done():
                self._read(worker)
        # Until a worker has answered, another might be given the task that it has a checkpoint of.
        is_early = any(time.monotonic() < self._asked[worker] + _ANSWERING for worker in self._questions)
        return set() if is_early else set(self.found)

    def is_expecting(self, worker: str) -> bool:
        """Whether the task that it has a checkpoint of may be about to be handed over."""
        return bool(self.found[worker]) and time.monotonic() < self._answered[worker] + _GATHERING

    def _ask(self, worker: str) -> None:
        key = f"checkpoints-0{os.urandom(12).hex()}"
        question = (call_on_worker, VERSION, "checkpoints", self._scratch)
        self._asked.setdefault(worker, time.monotonic())
        self._questions[worker] = self._client.submit(*question, key=key, workers=[worker])
        self._questions[worker].add_done_callback(lambda _: self._wake())

    def _read(self, worker: str) -> None:
        try:
            names = self._questions.pop(worker).result(timeout=FETCH_SECONDS)
        except (TimeoutError, KilledWorker):
            return
        # A worker without ooc answers in text, and says so again when it gets a sweep.
        self.found[worker] = names if isinstance(names, set) else set()
        self._answered[worker] = time.monotonic()
