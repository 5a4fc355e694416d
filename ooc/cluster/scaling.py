"""Showing an adaptive cluster how much work waits."""

import os
from collections.abc import Collection
from typing import Any

_MOST_PLACEHOLDERS = 1024  # or as many as let the cluster double
_NO_WORKER_HAS = {"ooc-placeholder": 1}


def sweep_key() -> str:
    """A new key. Dask takes the tasks whose keys start alike to last equally long."""
    return f"ooc-0{os.urandom(12).hex()}"


class Placeholders:
    """Tasks that wait in the scheduler but can never run, in place of the sweeps that wait here.

    An adaptive cluster sizes itself by the tasks in the scheduler, and takes each to need one thread.
    A sweep takes all the threads of a worker, so it is shown as that many tasks.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: list[Any] = []

    def show(self, waiting: int, running: int, threads: Collection[int]) -> None:
        """`threads` are those of each present worker."""
        wanted = (waiting + running) * max(threads, default=1) - running if waiting else 0
        wanted = min(wanted, max(_MOST_PLACEHOLDERS, 2 * sum(threads)))
        # A scheduler with a `no-workers-timeout` fails them after a while.
        self._futures.sort(key=lambda future: future.done())
        while self._futures and (len(self._futures) > wanted or self._futures[-1].done()):
            self._futures.pop().release()
        if keys := [sweep_key() for _ in range(wanted - len(self._futures))]:
            self._futures += self._client.map(len, [""] * len(keys), key=keys, resources=_NO_WORKER_HAS)
